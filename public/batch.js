// Keeps a batch's rows up to date until the last has its verdict.
const rows = document.querySelector("[data-results]").children;
const progress = document.querySelector("[data-progress]");

for (let delay = 400; ; delay = Math.min(delay * 1.5, 3000)) {
  await new Promise((resolve) => setTimeout(resolve, delay));
  const answer = await fetch(location.href).catch(() => undefined);
  if (!answer || answer.status >= 429) continue;
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  const list = page.querySelector("[data-results][data-pending]");
  if (!list) break;
  // Rows that have not changed stay, and so does the focus in them.
  for (const [index, row] of [...list.children].entries()) {
    if (row.textContent !== rows[index].textContent) rows[index].replaceWith(row);
  }
  const { textContent } = page.querySelector("[data-progress]");
  if (textContent !== progress.textContent) progress.textContent = textContent;
}
location.reload();
