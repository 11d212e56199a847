// The XML of an OpenDocument file, flat or a package's part: OpenDocument 1.3, part 3.
import type { Unpacked } from "../../readers.ts";
import { embeddedFile } from "./signs/embedded.ts";
import { judgeProject } from "./vba/behaviour.ts";
import { walkXml } from "./xml.ts";

export const OPENDOCUMENT_NAMESPACE = /urn:oasis:names:tc:opendocument|openoffice\.org\/2000/;
const OPENING_EVENT = /(^|:)(load|load-finished|new|create|start-app|view-created|DOMFocusIn)$/i;

/** Gathers macros and embedded data from one document's XML, part by part. */
export class OpenDocumentContent {
  readonly #sources: string[] = [];
  readonly #onOpening: string[] = [];

  *read(xml: string): Iterable<Unpacked> {
    const found: Unpacked[] = [];
    try {
      walkXml(xml, ({ name, attributes, parent, text }) => {
        if (name === "source-code" || (name === "module" && !parent)) {
          const module = attributes.name ?? parent?.attributes.name ?? "Module";
          this.#sources.push(text);
          found.push({ about: { tags: ["macros"] } }, { name: `${module}.bas`, bytes: Buffer.from(text), type: "vba" });
        } else if (name === "binary-data") {
          found.push(...embeddedFile(`${parent?.name}-${found.length + 1}`, Buffer.from(text, "base64")));
        } else if (parent?.parent?.name === "scripts" && OPENING_EVENT.test(attributes["event-name"] ?? "")) {
          const script = attributes.href ?? attributes["macro-name"] ?? "";
          this.#onOpening.push(script.split("?", 1)[0]?.split(/[.$:]/).at(-1) || "script");
        }
      });
    } catch (error) {
      found.push({ name: "", error });
    }
    yield* found;
  }

  judge(): Unpacked {
    return { about: judgeProject(this.#sources, this.#onOpening) };
  }
}
