// The upload form with a script: dropping, a line for each file, and a check by hash. It also works without.

import { sha256 } from "./sha256.js";
import { signedIn } from "./signed-in.js";
import { UploadRow } from "./upload-row.js";

const AT_ONCE = 2;
const HASHES_A_REQUEST = 100;

const form = document.querySelector("[data-upload]");
const input = form.elements.file;
const list = form.querySelector(".uploads");
const zone = form.querySelector(".drop-zone");

/** The rows of the files that are in the input. */
let chosen = [];
/** What came of each row that was sent, by its element, as an item of a batch. */
const outcomes = new WeakMap();
let isBusy = false;
/** Rows that await a verdict, each with its hash and its note. */
const awaited = new Map();

const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

function putInInput(files) {
  const transfer = new DataTransfer();
  for (const file of files) transfer.items.add(file);
  input.files = transfer.files;
}

function listChosen() {
  const before = new Map(chosen.map((row) => [row.file, row]));
  chosen = [...input.files].map((file) => before.get(file) ?? new UploadRow(form, file));
  for (const row of before.values()) row.element.remove();
  // A private file that is chosen again, perhaps after a refusal, stays private.
  const privateNames = [...before.values()].filter((row) => row.privateBox.checked).map((row) => row.file.name);
  for (const row of chosen) row.privateBox.checked ||= !before.has(row.file) && privateNames.includes(row.file.name);
  list.prepend(...chosen.map((row) => row.element));
  list.hidden = list.children.length === 0;
}

function follow(row, hash, standing, note) {
  row.showStanding(hash, standing, note);
  if (standing.verdict) return;
  const isWatching = awaited.size > 0;
  awaited.set(row, { hash, note });
  if (!isWatching) watch();
}

/** One request asks after every file, which leaves the browser's few connections to the uploads. */
async function watch() {
  for (let delay = 0.3; awaited.size > 0; delay = Math.min(delay * 1.5, 3)) {
    await pause(delay);
    const asked = [...awaited].slice(0, HASHES_A_REQUEST);
    const hashes = asked.map(([, { hash }]) => hash);
    const answer = await signedIn((api) => api.checkHashes({ hashes })).catch((error) => error);
    const isLost = answer.status >= 400 && answer.status < 429;
    if (!answer.items && !isLost) continue;
    for (const [index, [row, { hash, note }]] of asked.entries()) {
      const known = answer.items?.[index].known;
      if (known) row.showStanding(hash, known, note);
      else row.end("No verdict", isLost ? answer.message : "It was deleted before its scan ended.");
      if (!known || known.verdict) awaited.delete(row);
    }
  }
}

/** Waits out the server's limits on requests and on its queue. */
async function patiently(row, call) {
  for (;;) {
    try {
      return await signedIn(call);
    } catch (error) {
      if (error.status !== 429 || !error.retryAfter) throw error;
      row.end("Waiting", `${error.message} It will be tried again.`);
      await pause(error.retryAfter);
    }
  }
}

async function checkReadable(file) {
  try {
    await (file.size > 0 ? file.slice(0, 1) : file).arrayBuffer();
  } catch {
    throw new Error("It cannot be read. If it is a folder, choose the files in it.");
  }
  if (file.size === 0) throw new Error("The file is empty.");
}

/** Once a file is in, its box changes the submission. Publishing asks first, on a page of its own. */
function letPrivacyChange(row, { sha256: hash, submissions }) {
  const box = row.privateBox;
  box.checked = submissions?.find(({ own }) => own)?.private ?? box.checked;
  box.addEventListener("change", async () => {
    if (!box.checked) {
      box.checked = true;
      return location.assign(`/files/${hash}/publish?${new URLSearchParams({ next: location.pathname })}`);
    }
    await signedIn((api) => api.changeFile({ hash, private: true })).catch((error) => {
      box.checked = false;
      row.fail("Still public", error);
    });
  });
}

async function upload(row, password) {
  const { file } = row;
  if (file.size > Number(form.dataset.maxSize))
    throw new Error(`The file is larger than the limit of ${form.dataset.maxSizeText}. It can be checked by hash.`);
  const send = (api) =>
    api.submitFile({ file, password, private: row.privateBox.checked }, { onProgress: row.begin("Uploading") });
  const report = await patiently(row, send);
  outcomes.set(row.element, { label: file.name, id: report.sha256 });
  letPrivacyChange(row, report);
  follow(row, report.sha256, report, report.seenBefore ? "Seen before" : "Uploaded");
  return report;
}

async function checkByHash(row) {
  const hash = await sha256(row.file, row.begin("Hashing, in your browser"));
  const [{ known }] = (await patiently(row, (api) => api.checkHashes({ hashes: [hash] }))).items;
  if (known) follow(row, hash, known, "Found by its hash. Nothing was uploaded.");
  else row.end("Not known", `That says nothing of its safety: scan it to find out. SHA-256: ${hash}`);
}

function setBusy(value) {
  isBusy = value;
  for (const control of form.querySelectorAll("button, [type=file], [type=checkbox]")) control.disabled = value;
}

/** Gives each chosen row's result, where it did not fail. */
async function forEachChosen(failure, work) {
  const waiting = [...chosen];
  const results = new Map();
  for (const row of waiting) {
    awaited.delete(row);
    row.begin("Waiting");
  }
  async function lane() {
    for (let row = waiting.shift(); row; row = waiting.shift()) {
      try {
        await checkReadable(row.file);
        results.set(row, await work(row));
      } catch (error) {
        row.fail(failure, error);
        outcomes.set(row.element, { label: row.file.name, error: error.message });
      }
    }
  }
  setBusy(true);
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
  setBusy(false);
  return results;
}

/** Gives several files an address of their own, so that Back and a reload show them again. */
async function recordBatch() {
  const items = [...list.children].flatMap((element) => outcomes.get(element) ?? []);
  if (items.length < 2) return;
  const isPrivate = form.elements.private.checked || chosen.some((row) => row.privateBox.checked);
  const save = (_api, _csrf) => {
    const body = new URLSearchParams({ _csrf, items: JSON.stringify(items), private: isPrivate });
    return fetch("/upload/batch", { method: "POST", body });
  };
  const answer = await signedIn(save).catch(() => undefined);
  if (answer?.ok && answer.url.includes("/batches/")) history.replaceState(null, "", answer.url);
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  listChosen();
  const password = form.elements.password.value;
  const reports = await forEachChosen("Not scanned", (row) => upload(row, password));
  const only = chosen.length === 1 && reports.get(chosen[0]);
  // What failed stays chosen, for another try.
  chosen = chosen.filter((row) => !reports.has(row));
  putInInput(chosen.map((row) => row.file));
  if (chosen.length === 0) form.elements.password.value = "";
  await recordBatch();
  if (only) location.assign(`${only.seenBefore ? "/upload/seen" : "/files"}/${only.sha256}`);
});

form.querySelector("[data-check-hashes]").addEventListener("click", () => {
  listChosen();
  if (input.reportValidity()) forEachChosen("Not checked", checkByHash);
});

input.addEventListener("change", listChosen);

form.elements.private.addEventListener("change", ({ target }) => {
  for (const row of chosen) row.privateBox.checked = target.checked;
});

/** Nothing is sent yet, since a file may have to be private. Enter sends it. */
function addFiles(files) {
  putInInput([...input.files, ...files]);
  listChosen();
  form.querySelector("button.primary").focus();
}

document.addEventListener("paste", ({ clipboardData: { files } }) => files.length > 0 && !isBusy && addFiles(files));

// The whole page takes a drop: one that missed the zone would make the browser open the suspicious file.
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("over", name === "dragover" && !isBusy);
    if (name === "dragover" && isBusy) event.dataTransfer.dropEffect = "none";
    if (name === "drop" && !isBusy) addFiles(event.dataTransfer.files);
  });
}

addEventListener("beforeunload", (event) => isBusy && event.preventDefault());

for (const part of form.querySelectorAll("[data-needs-script]")) part.hidden = false;
listChosen();
