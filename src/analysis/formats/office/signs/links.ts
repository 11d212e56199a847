// What a document fetches or starts by itself: linked templates and objects, DDE, and Word's fields (ECMA-376, 17.16).

import { shorten } from "../../../../format.ts";
import { Problem } from "../../../problems.ts";
import type { Inspection, Link } from "../../../readers.ts";
import type { Sign } from "../../../report.ts";
import { findUrls, SCRIPT_HOST } from "./macros.ts";

/** A web address, or a share on a host that is named by its address or reached over WebDAV. */
const REMOTE = /^\s*((https?|ftp):|(file:)?[\\/]{2,5}(\d+\.\d+\.\d+\.\d+|[^\\/@]+@(ssl|\d+)[^\\/]*)[\\/])/i;
const PRIVATE_SHARE = /^\s*(file:)?[\\/]+(10|127|192\.168|172\.(1[6-9]|2\d|3[01]))\./i;
const HANDLER = /^\s*(ms-msdt:|script:|javascript:|vbscript:|search-ms:|mhtml:\s*https?:)/i;
const COMMAND_LINE = /^(?!https?:|mailto:)\S+\s+([-/]|https?:)/i;
const MOST_OF_A_KIND = 5;
const DEEPEST_FIELD = 32;
const ACTIVE_FIELD = /^\s*(?:dde|link|include)/i;

const REMOTE_SIGNS = {
  template: {
    name: "Office.RemoteTemplate",
    level: 55,
    technique: "T1221",
    reason: "On opening it loads a template from the internet, which can bring macros that are not in this file.",
  },
  object: {
    name: "Office.RemoteObject",
    level: 55,
    technique: "T1559.001",
    reason: "It loads an object from the internet, whose content is not in this file.",
  },
  ribbon: {
    name: "Office.RemoteRibbon",
    level: 55,
    technique: "T1137",
    reason: "Its toolbar runs a macro from a document on the internet, which is not in this file.",
  },
  content: {
    name: "Office.RemoteContent",
    level: 25,
    reason: "It fills in part of its content from the internet.",
  },
};

/** Gathers a document's links, and the findings about them. */
export class Links {
  readonly #urls = new Set<string>();
  readonly #links: Link[] = [];
  readonly #findings: Sign[] = [];
  /** A field that can fetch or start something was read only in part. */
  hasCutField = false;

  get inspection(): Inspection {
    return this.mergedWith({});
  }

  /** Its findings and links, added to those of `other`. */
  mergedWith(other: Inspection): Inspection {
    const urls = [...(other.urls ?? []), ...this.#urls];
    const findings = [...(other.findings ?? []), ...this.#findings];
    const cut = this.hasCutField
      ? [new Problem("limit", `Its fields are nested more than ${DEEPEST_FIELD} deep.`)]
      : [];
    const gaps = [...(other.gaps ?? []), ...cut];
    return { ...other, urls, links: [...(other.links ?? []), ...this.#links], findings, gaps };
  }

  /** A hyperlink that the reader is invited to follow. */
  followed(url: string): void {
    this.#links.push({ url, role: "follow" });
  }

  /** A picture that is loaded from its address. */
  embedded(url: string): void {
    if (REMOTE.test(url)) this.#links.push({ url, role: "embedded" });
  }

  /** Any addresses in the text, for the lists. */
  plain(target: string): void {
    for (const url of findUrls([target])) this.#urls.add(url);
  }

  /** A hyperlink, or the action of a shape on a slide. */
  clicked(target: string): void {
    const command = target.replaceAll("%20", " ");
    this.plain(target);
    if (!COMMAND_LINE.test(command) || !SCRIPT_HOST.test(command)) return;
    const reason = "One of its links runs a system command instead of opening a page.";
    this.#add({ name: "Office.CommandLink", level: 65, technique: "T1204.001", reason }, command);
  }

  loaded(kind: keyof typeof REMOTE_SIGNS, target: string): void {
    this.plain(target);
    if (HANDLER.test(target) || (kind === "object" && /^https?:.*\.html?!/i.test(target))) {
      const reason = "On opening it hands a link to a part of Windows that can run code.";
      this.#add({ name: "Office.HandlerLink", level: 80, technique: "T1203", reason }, target);
    } else if (REMOTE.test(target) && !PRIVATE_SHARE.test(target)) {
      this.#add(REMOTE_SIGNS[kind], target);
    }
  }

  /** `command` is the program's name and then its topic. */
  dde(command: string): void {
    this.plain(command);
    const sign =
      (/\bcmd\b/i.test(command) && /\/[ckr]/i.test(command)) || SCRIPT_HOST.test(command)
        ? {
            name: "Office.DdeCommand",
            level: 80,
            reason: "It asks to run a system command when its links are updated.",
          }
        : { name: "Office.Dde", level: 30, reason: "It asks another program for data when its links are updated." };
    this.#add({ ...sign, technique: "T1559.002" }, command);
  }

  field(instruction: string): void {
    // QUOTE spells out text as character codes, and nested in DDE it hides the command.
    const spelled = instruction.replace(/\bQUOTE\s([\d\s]*\d)/gi, (_, codes: string) =>
      codes
        .trim()
        .split(/\s+/)
        .map((code) => String.fromCharCode(Number(code)))
        .join(""),
    );
    const [, keyword = "", rest = ""] = /^\s*([a-z]+)(.*)/is.exec(spelled) ?? [];
    const target = /"([^"]*)"/.exec(rest)?.[1] ?? rest.trim();
    if (/^dde(auto)?$/i.test(keyword)) this.dde(rest.trim());
    else if (/^link$/i.test(keyword)) this.loaded("object", target);
    else if (/^include(text)?$/i.test(keyword)) this.loaded("content", target);
    else this.plain(rest);
    // A switch before the first quotes makes them a bookmark's name or a tip.
    if (/^hyperlink$/i.test(keyword) && !/^\s*\\[lo]/.test(rest)) this.followed(target);
    if (/^includepicture$/i.test(keyword)) this.embedded(target);
  }

  #add(sign: Sign, text: string): void {
    const evidence = shorten(text, 300);
    const alike = this.#findings.filter(({ name }) => name === sign.name);
    if (alike.length < MOST_OF_A_KIND && alike.every((other) => other.evidence !== evidence)) {
      this.#findings.push({ ...sign, evidence });
    }
  }
}

/** Word's fields nest: an inner field's instruction is also part of the one around it. */
export class Fields {
  readonly #open: string[] = [];
  readonly #links: Links;

  constructor(links: Links) {
    this.#links = links;
  }

  get isOpen(): boolean {
    return this.#open.length > 0;
  }

  begin(): void {
    if (this.#open.length >= DEEPEST_FIELD) {
      // Binary data has runs of the mark that begins a field, so depth alone is no gap.
      this.#links.hasCutField ||= this.#open.some((instruction) => ACTIVE_FIELD.test(instruction));
      this.end();
    }
    this.#open.push("");
  }

  text(text: string): void {
    const instruction = this.#open.pop() ?? "";
    this.#open.push(instruction + text.replace(/\s+/g, " "));
  }

  end(): void {
    const instruction = this.#open.pop() ?? "";
    this.#links.field(instruction);
    if (this.isOpen && instruction) this.text(` ${instruction} `);
  }

  endAll(): void {
    while (this.isOpen) this.end();
  }
}
