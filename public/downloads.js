// Keeps a download's figures current, without reloading what is being typed or read.

while (document.querySelector("[data-under-way]")) {
  await new Promise((resolve) => setTimeout(resolve, 1000));
  const answer = await fetch(location.href).catch(() => undefined);
  if (!answer || answer.status >= 429) continue;
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
  for (const part of document.querySelectorAll("[data-live]")) {
    const update = fresh.getElementById(part.id);
    if (!update) part.removeAttribute("data-under-way");
    else if (!update.isEqualNode(part)) part.replaceWith(update);
  }
}
