// The form for addresses: a link that is pasted or dropped anywhere on its page goes into it.
const box = document.querySelector("[data-takes-links]");

function take(event, transfer) {
  const isForAField = event.target.closest?.("textarea, input:not([type=file], [type=checkbox])");
  if (isForAField || transfer.types.includes("Files")) return;
  // Left alone, the browser would open a dropped link.
  event.preventDefault();
  const text = transfer.getData("text/plain").trim();
  if (!text) return;
  box.value = [box.value.trimEnd(), text].filter(Boolean).join("\n");
  box.focus();
}

document.addEventListener("paste", (event) => take(event, event.clipboardData));
for (const name of ["dragover", "drop"]) document.addEventListener(name, (event) => take(event, event.dataTransfer));

box.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) box.form.requestSubmit();
});

box.form.querySelector("[data-needs-script]").hidden = false;
