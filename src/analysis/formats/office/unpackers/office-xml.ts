// Office documents saved as one XML file: Flat OPC, and Word 2003's WordprocessingML.

import type { Unpacked, Unpacker } from "../../../readers.ts";
import { hasRoot, walkXml } from "../xml.ts";

export const officeXmlUnpacker: Unpacker = {
  name: "office-xml",
  accepts: (file) => hasRoot(file, /^(package|wordDocument)$/, /schemas\.microsoft\.com\/office/),
  *unpack({ text: source }) {
    const parts: Unpacked[] = [];
    try {
      walkXml(source, ({ name, attributes, parent, text, from, to }) => {
        const part = (attributes.name ?? parent?.attributes.name ?? name).replace(/^(\/|wordml:\/\/)/, "");
        if (name === "binaryData" || name === "binData") parts.push({ name: part, bytes: Buffer.from(text, "base64") });
        if (name === "xmlData" && !parent?.parent?.parent) {
          parts.push({ name: part, bytes: Buffer.from(source.slice(from, to)) });
        }
      });
    } catch (error) {
      parts.push({ name: "", error });
    }
    yield* parts;
  },
};
