// Comforts on top of pages that work without them.

function addCopyButton(source) {
  const text = source.textContent.trim();
  const button = Object.assign(document.createElement("button"), { type: "button", className: "copy", title: "Copy" });
  button.setAttribute("aria-label", "Copy");
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(text);
    button.classList.add("copied");
    setTimeout(() => button.classList.remove("copied"), 1200);
  });
  if (source.matches("a")) source.after(button);
  else source.append(button);
}

// Browsers offer the clipboard on HTTPS and localhost only.
if (navigator.clipboard) document.querySelectorAll("[data-copy]").forEach(addCopyButton);

for (const time of document.querySelectorAll("time")) {
  time.title = time.textContent;
  time.textContent = new Date(time.dateTime).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

async function reloadWhenScanned(banner) {
  const api = (await import("./client.js")).createClient();
  const [kind, id] = banner.dataset.waitFor.split("/").slice(-2);
  for (;;) {
    try {
      const { status } = await (kind === "urls" ? api.getUrl({ id, wait: 2 }) : api.getFile({ hash: id, wait: 2 }));
      if (status === "done") return location.reload();
      if (status === "running" && banner.dataset.verdict === "pending")
        banner.querySelector("h1").textContent = "Scanning";
    } catch (error) {
      // The reloaded page explains a refusal. A busy or absent server is worth waiting for.
      if (error.status >= 400 && error.status < 429) return location.reload();
      await new Promise((resolve) => setTimeout(resolve, 3000));
    }
  }
}

document.querySelectorAll("[data-wait-for]").forEach(reloadWhenScanned);
