// Follows a running hunt: moves its progress bar, and reloads the page when there is something new to list.
const card = document.querySelector("[data-hunt]");

for (;;) {
  await new Promise((resolve) => setTimeout(resolve, 1500));
  const answer = await fetch(card.dataset.hunt).catch(() => undefined);
  if (!answer || answer.status >= 429) continue;
  const hunt = await answer.json();
  if (`${hunt.status} ${hunt.matches} ${hunt.incomplete}` !== card.dataset.state) break;
  card.querySelector("progress").value = hunt.progress;
  card.querySelector("[data-examined]").textContent = hunt.examined.toLocaleString("en-US");
}
location.reload();
