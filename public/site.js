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

for (const box of document.querySelectorAll("[data-submit-on-enter]")) {
  box.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    box.form.requestSubmit();
  });
}

async function reloadWhenScanned(banner) {
  for (;;) {
    const answer = await fetch(`${banner.dataset.waitFor}?wait=2`).catch(() => undefined);
    if (answer?.status === 202) {
      if ((await answer.json()).status === "running") banner.querySelector("h1").textContent = "Scanning";
    } else if (answer && answer.status < 429) {
      return location.reload();
    } else {
      await new Promise((resolve) => setTimeout(resolve, 3000));
    }
  }
}

document.querySelectorAll("[data-wait-for]").forEach(reloadWhenScanned);
