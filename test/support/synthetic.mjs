// A year of made-up submissions, as the server would have stored them. Number n is the same file at every size.
import { hash } from "node:crypto";
import { similarityKeys } from "../../dist/analysis/hashes/similarity.js";
import { fileKind } from "../../dist/services/files/records.js";
import { cardOf } from "../../dist/services/reports/cards.js";
import { term } from "../../dist/services/search/terms.js";
import { urlKind } from "../../dist/services/urls/records.js";

const YEAR = 365 * 24 * 3600 * 1000;
const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const HEX = "0123456789ABCDEF";
const WORDS = `invoice scan report order setup update payment contract photo resume statement receipt quote budget
  delivery notes minutes agenda offer backup install driver manual draft final signed payroll ticket`.split(/\s+/);
const ENTROPY_PROFILE = Array.from({ length: 128 }, (_, at) => Math.round(500 + 290 * Math.sin(at)) / 100);

/** Each as often as it is listed. */
const TYPES = [
  ...Array(5).fill(["pdf", "pdf", "PDF document"]),
  ...Array(4).fill(["peexe", "exe", "Windows program"]),
  ...Array(3).fill(["docx", "docx", "Word document"]),
  ...Array(3).fill(["zip", "zip", "ZIP archive"]),
  ...Array(2).fill(["xlsx", "xlsx", "Excel workbook"]),
  ["html", "html", "HTML page"],
  ["javascript", "js", "JavaScript"],
  ["elf", "bin", "ELF program"],
];

/** A sequence of numbers from 0 to 1 that depends on the seed alone. */
function randomOf(seed) {
  let state = Number.parseInt(hash("md5", seed).slice(0, 8), 16) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

const pick = (random, choices) => choices[Math.floor(random() * choices.length)];

function textOf(random, alphabet, length) {
  let text = "";
  while (text.length < length) text += pick(random, alphabet);
  return text;
}

/** With one of its last 20 characters replaced. */
function edited(random, text, alphabet) {
  const at = text.length - 1 - Math.floor(20 * random());
  return text.slice(0, at) + pick(random, alphabet) + text.slice(at + 1);
}

const MEMBERS = 200;
const addressOf = (n) => `member${n}@example.test`;

/** The submitters. None has a password. */
export const syntheticUsers = () =>
  Array.from({ length: MEMBERS }, (_, n) => ({
    _id: addressOf(n),
    profileId: hash("md5", addressOf(n)),
    username: `member${n}`,
    password: "",
    name: "",
    desc: "",
    role: "member",
    disabled: false,
    quota: null,
    createdAt: Date.now() - YEAR,
  }));

export const hashOf = (n, algorithm = "sha256") => hash(algorithm, `file ${n}`);
const innerHashOf = (n, algorithm = "sha256") => hash(algorithm, `inside ${n}`);
export const isPrivate = (n) => n % 20 === 7;
const hasLink = (n) => n % 3 === 0;
const serialOf = (n) => String(10_000_000 + ((n * 7_654_321) % 89_999_999));
/** Files come in families of eight, but one in fifty is of a single campaign. */
const isOfCampaign = (n) => n % 50 === 0;
const familyOf = (n) => (isOfCampaign(n) ? "campaign" : `family ${n >> 3}`);
const domainOf = (n) => `${hash("md5", familyOf(n)).slice(0, 10)}.example`;
const imphashOf = (n) => hash("md5", `imports of ${familyOf(n)}`);

function newAncestor(family) {
  const random = randomOf(family);
  const [type, extension, typeDescription] = pick(random, TYPES);
  const size = 2 ** (10 + 14 * random());
  const blockSize = 3 * 2 ** Math.round(Math.log2(size / 150));
  const ssdeep = `${blockSize}:${textOf(random, BASE64, 48)}:${textOf(random, BASE64, 24)}`;
  const tlsh = `T1${textOf(random, HEX, 70)}`;
  return { type, extension, typeDescription, size, ssdeep, tlsh };
}

const ancestors = new Map();

function ancestorOf(n) {
  const family = familyOf(n);
  if (ancestors.size > 1000) ancestors.clear();
  if (!ancestors.has(family)) ancestors.set(family, newAncestor(family));
  return ancestors.get(family);
}

/** Relatives are indexed under their ancestor's similarity keys: working out each one's own would triple the fill. */
function keysOf(ancestor) {
  ancestor.keys ??= similarityKeys(ancestor);
  return ancestor.keys;
}

/** One in thirty is malicious, and one in twenty suspicious. */
function outcomeOf(random, engines) {
  const draw = random();
  const outcome = { verdict: "undetected", securityLevel: 0, findings: [], unscanned: [], engines };
  if (draw > 1 / 30 + 1 / 20) return outcome;
  const [verdict, level] = draw < 1 / 30 ? ["malicious", 85] : ["suspicious", 50];
  const name = `${pick(random, ["Loader", "Stealer", "Phish"])}_${Math.floor(200 * random() ** 3)}`;
  const reason = "It matches a rule for a known family of malware.";
  const finding = { name, level, reason, engine: "yara", path: "", source: "synthetic.yar", evidence: "$a at 0x400" };
  return { ...outcome, verdict, securityLevel: level, findings: [finding] };
}

function factsOf(n, type, random) {
  if (type !== "peexe") return { [type]: { producer: "An office suite", parts: Math.ceil(40 * random()) } };
  const section = (name) => ({ name, size: Math.round(random() * 1e5), entropy: Math.round(800 * random()) / 100 });
  const imports = { "KERNEL32.dll": ["CreateFileW", "ReadFile", "WriteFile", "CloseHandle", "Sleep", "ExitProcess"] };
  return { pe: { machine: "x64", imphash: imphashOf(n), sections: [".text", ".data", ".rsrc"].map(section), imports } };
}

function entryOf(n, total, random, analysis) {
  const at = Math.round(Date.now() - YEAR * (1 - n / total));
  const times = random() < 0.1 ? 2 : 1;
  const { verdict, securityLevel } = analysis;
  return {
    userId: addressOf(n % MEMBERS),
    private: isPrivate(n),
    createdAt: at,
    submittedAt: at,
    timesSubmitted: times,
    verdict,
    securityLevel,
    history: [{ at, verdict, securityLevel }],
  };
}

/** The records of a file or URL with one entry. Its card, which takes longest, is made on demand. */
function recordsOf(kind, entry, analysis, { unindexed, moreTerms = () => [] } = {}) {
  const facts = { analysedAt: entry.createdAt, rulesVersion: "synthetic", protection: "Starter rules" };
  const evidence = Object.assign({}, analysis, unindexed, { verdict: undefined, securityLevel: undefined });
  const report = { entryId: null, hasBody: false, brief: JSON.stringify(evidence), ...facts };
  const head = { _id: kind.idOf(entry), entries: [entry], reports: [report], awaited: [] };
  return {
    entry,
    head,
    get card() {
      return cardOf({ kind, head }, [entry], { report: { analysis, ...facts }, marks: moreTerms() });
    },
  };
}

function detailsOf(n, hashAt, type, typeDescription, size) {
  return {
    size,
    type,
    typeDescription,
    md5: hashAt(n, "md5"),
    sha1: hashAt(n, "sha1"),
    sha256: hashAt(n),
    ssdeep: null,
    tlsh: null,
    entropy: 6.5,
    tags: [],
    facts: {},
    indicators: { urls: [], domains: [], addresses: [] },
    children: [],
    verdict: "undetected",
    securityLevel: 0,
  };
}

/** The records of file n, from 1 to `total`. */
export function syntheticFile(n, total) {
  const random = randomOf(`file ${n}`);
  const ancestor = ancestorOf(n);
  const { type } = ancestor;
  const size = Math.round(ancestor.size * (1 + random() / 50));
  const analysis = detailsOf(n, hashOf, type, ancestor.typeDescription, size);
  Object.assign(analysis, outcomeOf(random, ["hash-lists", "yara", "structure"]));
  analysis.facts = factsOf(n, type, random);
  analysis.entropyProfile = ENTROPY_PROFILE;
  if (/docx|xlsx/.test(type) && random() < 0.2) analysis.tags.push("macros");
  if (type === "zip") analysis.children.push({ ...detailsOf(n, innerHashOf, "text", "Text", size), name: "read.me" });
  if (hasLink(n)) analysis.indicators = { urls: [`https://${domainOf(n)}/a`], domains: [domainOf(n)], addresses: [] };

  const fileName = `${pick(random, WORDS)}_${serialOf(n)}.${ancestor.extension}`;
  const { md5, sha1, sha256 } = analysis;
  const entry = {
    _id: n,
    md5,
    sha1,
    sha256,
    sha512: hashOf(n, "sha512"),
    size,
    type,
    fileName,
    otherNames: [],
    shared: false,
    ...entryOf(n, total, random, analysis),
  };
  const digests = { ssdeep: edited(random, ancestor.ssdeep, BASE64), tlsh: edited(random, ancestor.tlsh, HEX) };
  const moreTerms = () => [term.ssdeep(digests.ssdeep), term.tlsh(digests.tlsh), ...keysOf(ancestor)];
  return recordsOf(fileKind, entry, analysis, { unindexed: digests, moreTerms });
}

export function syntheticUrl(n, total) {
  const random = randomOf(`url ${n}`);
  const host = `www.${domainOf(n)}`;
  const url = `https://${host}/${pick(random, WORDS)}?id=${n}`;
  const urlId = hash("sha256", url);
  const analysis = { url, tags: [], facts: {}, ...outcomeOf(random, ["lists", "address"]) };
  const entry = {
    _id: `u${String(n).padStart(12, "0")}`,
    ...entryOf(n, total, random, analysis),
    addr: url,
    url,
    urlId,
    host,
    visitWanted: false,
    destination: urlId,
    aliases: [],
  };
  return recordsOf(urlKind, entry, analysis);
}

/** The numbers of `count` public files that pass `test`, spread over the whole year. */
function sample(total, count, test) {
  const random = randomOf("sample");
  const numbers = [];
  while (numbers.length < count) {
    const n = 1 + Math.floor(random() * total);
    if (!isPrivate(n) && test(n)) numbers.push(n);
  }
  return numbers;
}

/** `count` texts of `length` defanged indicators, of which `seen` are here. One of those is the campaign's domain. */
export function typicalAdvisories(total, count, length, seen) {
  const kinds = [
    [(n) => hashOf(n), () => true],
    [(n) => hashOf(n, "md5"), () => true],
    [(n) => innerHashOf(n), (n) => ancestorOf(n).type === "zip"],
    [(n) => domainOf(n).replace(".", "[.]"), hasLink],
    [(n) => `hxxps://${domainOf(n).replace(".", "[.]")}/a`, hasLink],
  ];
  const random = randomOf(`advisories ${seen}`);
  function draw(at) {
    const [make, test] = kinds[at % kinds.length];
    for (;;) {
      const n = 1 + Math.floor(random() * total) + (at < seen ? 0 : 2 * total);
      if (at >= seen ? !isOfCampaign(n) : !isPrivate(n) && !isOfCampaign(n) && test(n)) return make(n);
    }
  }
  return Array.from({ length: count }, () => {
    const lines = new Set(seen > 0 ? [domainOf(50)] : []);
    while (lines.size < length) lines.add(draw(lines.size));
    return [...lines].map((line) => `- ${line}`).join("\n");
  });
}

/** By label, `count` paths under /api/v1 of one kind of request. Each finds something. */
export function typicalRequests(total, count) {
  const search = (q, order) => `/search?${new URLSearchParams({ q, ...(order && { order }) })}`;
  const each = (make) => Array.from({ length: count }, (_, at) => make(WORDS[at % WORDS.length]));
  const rare = (make, test = () => true) => sample(total, count, (n) => !isOfCampaign(n) && test(n)).map(make);
  const ofType = (type) => (n) => ancestorOf(n).type === type;
  const similar = (n) => `/files/${hashOf(n)}/similar`;
  return {
    "look-up by hash": rare((n) => `/files/${hashOf(n)}`),
    "search: a common word": each(search),
    "search: a rare word": rare((n) => search(serialOf(n))),
    "search: an inner file's hash": rare((n) => search(innerHashOf(n)), ofType("zip")),
    "search: a domain": rare((n) => search(domainOf(n)), hasLink),
    "search: an imphash": rare((n) => search(`imphash:${imphashOf(n)}`), ofType("peexe")),
    "search: verdict:malicious": each(() => search("verdict:malicious")),
    "search: type:pdf verdict:malicious": each(() => search("type:pdf verdict:malicious")),
    "search: a common word, type:document fs:90d+": each((word) => search(`${word} type:document fs:90d+`)),
    "search: a rare word, type:pdf": rare((n) => search(`type:pdf ${serialOf(n)}`), ofType("pdf")),
    "search: (tag:macros OR type:zip) NOT a word": each((word) => search(`(tag:macros OR type:zip) NOT ${word}`)),
    "search: p:1+ size:1MB+": each(() => search("p:1+ size:1MB+")),
    "search: fs:180d-": each(() => search("fs:180d-")),
    "search: type:peexe, largest first": each(() => search("type:peexe", "-size")),
    "similar files: a family of 8": rare(similar),
    "similar files: a campaign of 2%": sample(total, count, isOfCampaign).map(similar),
  };
}
