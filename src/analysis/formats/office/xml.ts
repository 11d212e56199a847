// XML 1.0, read by local names: a document may bind its namespaces to any prefixes.
import { Parser } from "htmlparser2";
import type { Sample } from "../../sample.ts";

const MAX_DEPTH = 2000;

export interface XmlElement {
  name: string;
  attributes: Record<string, string | undefined>;
  parent: XmlElement | undefined;
  /** The text directly inside it. */
  text: string;
  /** Where its content begins and ends in the source. */
  from: number;
  to: number;
}

export const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** Visits each element as it closes. Throws, after visiting what there is, if the document is cut short. */
export function walkXml(source: string, visit: (element: XmlElement) => void): void {
  let current: XmlElement | undefined;
  let depth = 0;
  const parser: Parser = new Parser(
    {
      onopentag(name, given) {
        if (++depth > MAX_DEPTH) throw new Error("its XML is nested too deeply");
        const attributes: XmlElement["attributes"] = {};
        for (const key in given) if (!key.startsWith("xmlns:")) attributes[localName(key)] = given[key];
        const from = parser.endIndex + 1;
        current = { name: localName(name), attributes, parent: current, text: "", from, to: from };
      },
      ontext(text) {
        if (current) current.text += text;
      },
      onclosetag() {
        if (!current) return;
        current.to = parser.startIndex;
        visit(current);
        current = current.parent;
        depth--;
      },
    },
    { xmlMode: true },
  );
  parser.write(source);
  const isCut = depth > 0;
  parser.end();
  if (isCut) throw new Error("its XML is cut short");
}

/** Whether the file is XML whose root has one of these local names and mentions `namespace`. */
export function hasRoot(file: Sample, names: RegExp, namespace: RegExp): boolean {
  return names.test(file.once(rootName)) && namespace.test(file.once(rootTag));
}

const rootName = (file: Sample): string => localName(/^<([^\s/>]*)/.exec(file.once(rootTag))?.[1] ?? "");

function rootTag(file: Sample): string {
  // Blanks and comments can push the root out of the head.
  return /^\s*(?:<|$)/.test(file.headText) ? (firstTag(file.headText) ?? firstTag(file.text) ?? "") : "";
}

function firstTag(source: string): string | undefined {
  for (let at = source.indexOf("<"); at >= 0; ) {
    const end = source.indexOf(source.startsWith("<!--", at) ? "-->" : ">", at);
    if (end < 0) return undefined;
    if (source[at + 1] !== "?" && source[at + 1] !== "!") return source.slice(at, end + 1);
    at = source.indexOf("<", end);
  }
  return undefined;
}
