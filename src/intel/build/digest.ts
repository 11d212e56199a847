import type { IndexLayout } from "../../analysis/engines/list-index.ts";
import { archiveFormats } from "../../analysis/formats/archives/index.ts";
import { sampleOf } from "../../analysis/identify/index.ts";
import { TooLarge } from "../../analysis/problems.ts";
import { decodeText } from "../../analysis/text.ts";
import { formatBytes } from "../../format.ts";
import type { Cache } from "../cache.ts";
import { roleOf } from "../folder.ts";
import { holdsCertificates, readCertificates } from "../lists/certificates.ts";
import { Collector, type Skipped } from "../lists/collector.ts";
import { readJsonList } from "../lists/json-list.ts";
import { readTextList } from "../lists/text-list.ts";
import type { RuleProblem } from "./includes.ts";
import { type Checker, checkRuleFiles, ruleText } from "./rule-files.ts";

/** What one list, archive or download holds. In the cache, KEY.json is this, beside KEY.list and KEY.yara. */
export interface Digest extends IndexLayout, Skipped {
  rules: number;
  /** Trusted root certificates, each as base64. */
  roots?: string[];
  problems: RuleProblem[];
}

export interface DigestOptions extends Checker {
  cache: Cache;
  maxBytes: number;
}

const NAMED_ENTRIES = ["zip", "tar", "7zip", "rar"];
const MAX_DEPTH = 3;
const MAX_FILES = 50_000;
const HEAD_BYTES = 1 << 20;
const RULE_HEAD = /^[ \t]*(?:(?:private|global)\s+){0,2}rule\s+\w+[\w\s:]*(?:\{|\/[/*])/m;

export async function digest(key: string, bytes: Buffer, isFeed: boolean, options: DigestOptions): Promise<Digest> {
  const { cache, maxBytes } = options;
  const collector = new Collector(isFeed);
  const texts = new Map<string, () => string>();
  const ruleNames: string[] = [];
  const roots = new Set<string>();
  let room = maxBytes;

  function addRules(name: string, text: string): void {
    texts.set(name, () => text);
    ruleNames.push(name);
  }

  async function read(name: string, content: Buffer, depth: number): Promise<void> {
    const role = name ? roleOf(name) : "archive";
    if (role === "rules") return addRules(name, ruleText(content));
    if (!role) return void texts.set(name, () => ruleText(content));
    const file = await sampleOf(content, name);
    const unpacker =
      file.type.group === "compressed" && archiveFormats.unpackers.find((candidate) => candidate.accepts(file));
    if (!unpacker) return readPlain(name, content);
    if (depth >= MAX_DEPTH) throw new Error(`it has more than ${MAX_DEPTH} levels of archives`);
    for await (const item of unpacker.unpack(file, {
      maxBytes: () => room,
      isListed: () => false,
      maxFiles: () => MAX_FILES,
      passwords: [],
    })) {
      if ("error" in item) throw item.error;
      if ("about" in item) continue;
      room -= item.bytes.length;
      if (room < 0) throw new TooLarge();
      // What gzip and its like hold has no name of its own to go by.
      await read(NAMED_ENTRIES.includes(file.type.tag) ? item.name : name, item.bytes, depth + 1);
    }
  }

  function readPlain(name: string, content: Buffer): void {
    const head = decodeText(content.subarray(0, HEAD_BYTES)).trimStart();
    collector.file = name || undefined;
    if (/^<(?:!doctype|html|head|body|\?xml)/i.test(head)) {
      collector.bad(1, head.replace(/\n.*/s, ""), "It is a web page, not a list.");
    } else if (/^(?:\{\s*["}]|\[\s*["{\]])/.test(head)) {
      for (const [rule, text] of readJsonList(content, collector)) addRules(rule, text);
    } else if (RULE_HEAD.test(head)) {
      addRules(name, ruleText(content));
    } else if (holdsCertificates(content, head) || roleOf(name) === "roots") {
      for (const root of readCertificates(content, collector)) roots.add(root);
    } else {
      readTextList(content, collector);
    }
  }

  await read("", bytes, 0).catch((error) => {
    throw error instanceof TooLarge
      ? new Error(`it unpacks to more than ${formatBytes(maxBytes)} (FEED_MAX_SIZE)`)
      : error;
  });
  const { files, count, problems } = checkRuleFiles(ruleNames, (name) => texts.get(name)?.(), options, isFeed);
  // Whatever could fail when all feeds are compiled together fails here, while the last good copy is still in use.
  if (isFeed && count > 0) options.runtime.compile(files.map(({ source }, at) => ({ namespace: `${at}`, source })));
  const { layout, parts } = collector.writer.finish();
  const summary: Digest = { ...layout, ...collector.skipped, rules: count, problems };
  // Among rules or indicators, a certificate is more likely an attacker's than one to trust.
  if (roots.size > 0 && count === 0 && Object.keys(layout.counts).length === 0) summary.roots = [...roots];
  await cache.write(`${key}.list`, ...parts);
  await cache.write(`${key}.yara`, JSON.stringify(files));
  await cache.write(`${key}.json`, JSON.stringify(summary));
  return summary;
}
