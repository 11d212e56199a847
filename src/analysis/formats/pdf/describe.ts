// Facts, tags and findings for a PDF. A form, a script or an attachment is a fact, not a threat.

import { shorten } from "../../../format.ts";
import { Problem } from "../../problems.ts";
import type { Inspection } from "../../readers.ts";
import type { Sign } from "../../report.ts";
import { absolute } from "../../url/written.ts";
import { tagsThatHold } from "../common/tags.ts";
import type { PdfDocument } from "./document.ts";
import { type Action, type Survey, surveyOf, textOf } from "./survey.ts";

const MAX_LISTED = 50;
const MAX_TEXT = 300;
const INFO_KEYS = {
  title: "Title",
  author: "Author",
  creator: "Creator",
  producer: "Producer",
  created: "CreationDate",
};
const TELLING_NAMES = ["JavaScript", "JS", "OpenAction", "AA", "Launch", "EmbeddedFile", "EmbeddedFiles", "XFA", "URI"];

const INTERPRETER =
  /(?:^|[\\/"\s])(?:cmd|powershell|pwsh|mshta|[wc]script|rundll32|regsvr32|certutil|bitsadmin|msiexec|(?:ba|z)?sh)(?:\.exe)?"?\s+\S/i;
const PROGRAM =
  /\.(?:exe|scr|pif|bat|cmd|ps1|vb[se]|jse?|wsf|hta|lnk|msi|jar|dll|cpl)(?:["\s]|$)|^(?:cmd|powershell)$/i;
const NETWORK_SHARE = /^(?:\\\\+|file:\/\/)[\w-]+\.[\w.-]+[\\/@]/i;

function actionSign({ type, target, isAutomatic }: Action): Sign | undefined {
  const evidence = shorten(target, MAX_TEXT);
  if (type === "Launch" && INTERPRETER.test(target)) {
    const reason = "The PDF asks the viewer to run a system command, which documents have no need to do.";
    return { name: "Pdf.RunsCommand", level: isAutomatic ? 85 : 70, reason, evidence, technique: "T1204.002" };
  }
  if (type === "Launch" && PROGRAM.test(target)) {
    const reason = `The PDF asks the viewer to start a program ${isAutomatic ? "as it opens" : "on a click"}.`;
    return { name: "Pdf.StartsProgram", level: isAutomatic ? 65 : 45, reason, evidence, technique: "T1204.002" };
  }
  if (isAutomatic && NETWORK_SHARE.test(target)) {
    const reason = "The PDF contacts a file share as it opens, which can give away your Windows sign-in.";
    return { name: "Pdf.ContactsShare", level: 60, reason, evidence, technique: "T1187" };
  }
  if (isAutomatic && (type === "URI" || type === "SubmitForm")) {
    const reason = "The PDF goes to a web address as it opens, without a click.";
    return { name: "Pdf.OpensAddress", level: 30, reason, evidence, technique: "T1204.001" };
  }
  return undefined;
}

function signsOf(document: PdfDocument, survey: Survey): Sign[] {
  const signs = survey.actions.flatMap((action) => actionSign(action) ?? []).sort((a, b) => a.level - b.level);
  const disguised = TELLING_NAMES.filter((name) => document.tally.disguisedNames.has(name));
  if (disguised.length > 0) {
    const reason = "The PDF spells its active parts in code, which serves only to hide them from scanners.";
    signs.push({ name: "Pdf.DisguisedNames", level: 45, reason, evidence: disguised.join(", "), technique: "T1027" });
  }
  return [...new Map(signs.map((sign) => [sign.name, sign])).values()];
}

/** Signs in one of a PDF's scripts that only make sense in a viewer. */
export function scriptSigns(script: string): Sign[] {
  const signs: Sign[] = [];
  const launches = (script.match(/exportDataObject\s*\([^)]*/g) ?? []).filter((call) =>
    /nLaunch["']?\s*:\s*["']?[12]/.test(call),
  );
  const program = launches.find((call) => PROGRAM.test(call.replaceAll("'", '"')));
  const launch = program ?? launches[0];
  if (launch) {
    const isProgram = program !== undefined;
    const reason = `A script in the PDF saves an attached ${isProgram ? "program" : "file"} and opens it.`;
    signs.push({
      name: "Pdf.OpensAttachment",
      level: isProgram ? 75 : 35,
      reason,
      evidence: shorten(launch, MAX_TEXT),
      technique: "T1204.002",
    });
  }
  const flawed =
    /Collab\.(?:collectEmailInfo|getIcon)|media\.newPlayer|customDictionaryOpen|util\.printf\s*\(\s*["']%\d{4}/;
  const call = flawed.exec(script)?.[0];
  if (call && /(?:%u[0-9a-f]{4}){2}/i.test(script)) {
    const reason = "A script in the PDF prepares raw memory and calls a viewer function with a known flaw.";
    signs.push({ name: "Pdf.ExploitScript", level: 80, reason, evidence: call, technique: "T1203" });
  }
  return signs;
}

export function describePdf(document: PdfDocument): Inspection {
  const survey = surveyOf(document);
  const { actions, attachments, scripts, keys } = survey;
  const holds = {
    encrypted: document.security !== undefined,
    "js-embedded": scripts.size > 0,
    "file-embedded": attachments.size > 0,
    "flash-embedded": keys.has("RichMediaContent"),
    acroform: keys.has("AcroForm"),
    xfa: keys.has("XFA"),
    autoaction: actions.some(({ isAutomatic }) => isAutomatic),
    "launch-action": actions.some(({ type }) => type === "Launch"),
    "invalid-xref": document.hasInvalidXref,
  };
  const info = Object.entries(INFO_KEYS).flatMap(([fact, key]) => {
    const text = textOf(document.get(document.trailerEntry("Info"), key));
    return text ? [[fact, shorten(text, MAX_TEXT)]] : [];
  });
  const pages = document.get(document.trailerEntry("Root"), "Pages", "Count");
  const notable = actions
    .filter(({ type, isAutomatic }) => isAutomatic || (type !== "URI" && type !== "JavaScript"))
    .slice(0, MAX_LISTED)
    .map(({ type, target, isAutomatic }) => ({ type, target: shorten(target, MAX_TEXT), automatic: isAutomatic }));
  const names = [...attachments.values()].filter(Boolean).slice(0, MAX_LISTED);
  const base = absolute(textOf(document.get(document.trailerEntry("Root"), "URI", "Base")));
  const addresses = (some: Action[]) => [...new Set(some.flatMap((action) => addressOf(action, base)))];
  return {
    tags: tagsThatHold(holds),
    facts: {
      pdf: {
        ...Object.fromEntries(info),
        ...(typeof pages === "number" && { pages }),
        ...(document.security && { encryptionRevision: document.security.revision || null }),
        objects: document.objects.length,
        scripts: scripts.size,
        attachments: names.map((name) => shorten(name, MAX_TEXT)),
        actions: notable,
      },
    },
    urls: addresses(actions),
    links: addresses(actions.filter(({ type }) => type === "URI")).map((url) => ({ url, role: "follow" })),
    findings: signsOf(document, survey),
    gaps: document.hasLongChain
      ? [new Problem("limit", "Its PDF objects refer to one another in too long a chain.")]
      : [],
  };
}

function addressOf({ type, target }: Action, base: string | undefined): string[] {
  if (type === "URI") return [absolute(target, base) ?? []].flat();
  return /^(?:https?|ftp):/i.test(target) ? [target] : [];
}
