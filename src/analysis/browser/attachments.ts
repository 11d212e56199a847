// Pages and SVG pictures that come as files. An analysis process has its parent open them, with no network.
import { isPage } from "../identify/page.ts";
import { Problem } from "../problems.ts";
import type { Inspection, Link, Unpacker } from "../readers.ts";
import type { Sample } from "../sample.ts";
import { attachmentSigns } from "./attachment-signs.ts";
import { MAX_OPENED_BYTES } from "./messages.ts";
import type { Sighting } from "./sighting.ts";

export type OpenFile = (bytes: Buffer, extension: "html" | "svg") => Sighting;

const MAX_OPENED_FILES = 10;

/** Each way in which markup can come to run code. Matching too much costs only time. */
const CODE_CARRIERS = [
  /<(?:[^\s<>:]{1,200}:)?script[\s/>]/i,
  /[\s/"']on[a-z]{3,40}\s*=/i,
  /j\s*a\s*v\s*a\s*s\s*c\s*r\s*i\s*p\s*t\s*:/i,
  // A scheme that is spelled with character references.
  /(?:href|src|action|to|values)\s*=\s*(?:["']\s*)?(?:[a-z]\s*){0,10}&/i,
  // Another document inside this one.
  /<(?:[^\s<>:]{1,200}:)?(?:i?frame|object|embed)[\s/>]|<!ENTITY|<\?xml-stylesheet/i,
];

const mayRunCode = (file: Sample): boolean =>
  file.once(isPage) && CODE_CARRIERS.some((carrier) => carrier.test(file.text));

/** For one scan. Without `open` it only says that scripts were not run. `visited` is a page that a visit runs itself. */
export function pageOpener(open: OpenFile | undefined, visited?: Buffer): Unpacker {
  const sightings = new Map<string, Sighting>();
  return {
    name: "browser",
    accepts: (file) => !(open && file.bytes === visited) && mayRunCode(file),
    *unpack(file) {
      if (!open) {
        yield { about: { facts: { browser: { scriptsRun: false } } } };
        return;
      }
      const sighting = sightings.get(file.hash("sha256")) ?? openWithinLimits(open, file, sightings.size);
      sightings.set(file.hash("sha256"), sighting);
      yield { about: describe(file, sighting) };
      for (const { cause, reason } of sighting.problems) yield { name: "", error: new Problem(cause, reason) };
      for (const { name, bytes } of sighting.downloads) yield { name, bytes };
    },
  };
}

function openWithinLimits(open: OpenFile, file: Sample, openedBefore: number): Sighting {
  if (openedBefore >= MAX_OPENED_FILES) {
    throw new Problem("limit", `Its scripts were not run: a scan opens ${MAX_OPENED_FILES} pages in the browser.`);
  }
  if (file.bytes.length > MAX_OPENED_BYTES) {
    throw new Problem("limit", "Its scripts were not run: it is too large for the browser.");
  }
  // Outside a file that is XML, a browser reads SVG as HTML, which is the more lenient.
  const isSvg = /\.svgz?$/i.test(file.name) || (file.type.tag === "svg" && !/\.[sx]?html?$/i.test(file.name));
  return open(file.bytes, isSvg ? "svg" : "html");
}

function describe(file: Sample, sighting: Sighting): Inspection {
  const { attempts, shown, passwordForms, downloads } = sighting;
  // Links that stand in the text were judged by the page's reader already.
  const computed = (shown?.links ?? []).filter(
    (url) => /^https?:/.test(url) && !file.text.includes(url.replace(/\/$/, "")),
  );
  const links = [
    ...attempts.map(
      ({ url, purpose, carriesPassword }): Link => ({
        url,
        role: purpose === "page" || carriesPassword ? "follow" : "embedded",
      }),
    ),
    ...computed.map((url): Link => ({ url, role: "follow" })),
  ];
  const missing = attempts.filter(({ purpose }) => purpose === "script").length;
  const facts = {
    scriptsRun: true,
    scriptsNotLoaded: missing || undefined,
    title: shown?.title || undefined,
    asksForPassword: passwordForms.length > 0 || undefined,
    saves: downloads.length > 0 ? downloads.map(({ name }) => name) : undefined,
  };
  return { facts: { browser: facts }, findings: attachmentSigns(file, sighting), links, shownText: shown?.text };
}
