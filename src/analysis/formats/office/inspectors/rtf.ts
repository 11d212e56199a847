// Fields, links and self-loading objects in Rich Text Format 1.9.1.
import { shorten } from "../../../../format.ts";
import type { Inspector } from "../../../readers.ts";
import type { Sign } from "../../../report.ts";
import { readWrapper, type Wrapper } from "../ole1.ts";
import { Properties } from "../properties.ts";
import { isRtf, readRtf } from "../rtf.ts";
import { Links } from "../signs/links.ts";

export const rtfInspector: Inspector = {
  name: "rtf",
  accepts: isRtf,
  inspect(file) {
    const { objects, texts, updatesObjects } = file.once(readRtf);
    const links = new Links();
    const properties = new Properties();
    const classes = new Set<string>();
    for (const { destination, text } of texts) {
      if (destination === "fldinst") links.field(text);
      else if (destination === "template") links.loaded("template", text);
      else if (destination === "objclass") classes.add(text.trim());
      else properties.set(destination === "operator" ? "lastSavedBy" : destination, text);
    }
    for (const { className, target } of objects.flatMap(readableWrapper)) {
      classes.add(className);
      if (target) links.loaded("object", target);
    }
    const objectClasses = [...classes].slice(0, 20).map((name) => shorten(name, 80));
    const facts = { document: properties.values, rtf: { objects: objects.length, objectClasses } };
    return links.mergedWith({
      facts,
      findings: updatesObjects && objects.length > 0 ? [selfLoading([...classes])] : [],
    });
  },
};

/** The unpacker reports a damaged wrapper. */
function readableWrapper(data: Buffer): Wrapper[] {
  try {
    return [readWrapper(data) ?? []].flat();
  } catch {
    return [];
  }
}

function selfLoading(classes: string[]): Sign {
  const evidence = shorten(["\\objupdate", ...classes].join(", "), 300);
  if (classes.some((name) => /^equation\.[23]/i.test(name))) {
    const reason = "It starts the old, flawed Equation Editor as soon as it is opened.";
    return { name: "Rtf.AutoLoadedEquation", level: 70, technique: "T1203", reason, evidence };
  }
  const reason = "It loads an embedded object as soon as it is opened, without a click.";
  return { name: "Rtf.AutoLoadedObject", level: 50, technique: "T1204.002", reason, evidence };
}
