// Keeps a download's figures current, without reloading what is being typed or read.

while (document.querySelector("[data-under-way]")) {
  await new Promise((resolve) => setTimeout(resolve, 1000));
  const answer = await fetch(location.href).catch(() => undefined);
  if (!answer || answer.status >= 429) continue;
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html");
  // A form's stamp differs at every showing, which is no change to show.
  const stamp = document.querySelector("[name=_once]")?.value;
  if (stamp) for (const input of fresh.querySelectorAll("[name=_once]")) input.value = stamp;
  for (const part of document.querySelectorAll("[data-live]")) {
    const update = fresh.getElementById(part.id);
    if (!update) part.removeAttribute("data-under-way");
    else if (!update.isEqualNode(part)) part.replaceWith(update);
  }
}
