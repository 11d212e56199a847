// Links, fields and DDE in one XML part: ECMA-376 (part 1, 17.16 and 18.14; part 2, 6.5) and OpenDocument 1.3, part 3.

import type { Inspector } from "../../../readers.ts";
import { OPENDOCUMENT_NAMESPACE } from "../opendocument.ts";
import { Fields, Links } from "../signs/links.ts";
import { hasRoot, walkXml, type XmlElement } from "../xml.ts";

const OFFICE_ROOT = /^(Relationships|externalLink|document|wordDocument|hdr|ftr|footnotes|endnotes|comments|customUI)$/;
/** The attributes by which a ribbon names its macros, each of which may be in another document: [MS-CUSTOMUI] 3.2. */
const CALLBACK = /^(?:on[A-Z]|get[A-Z]|loadImage$)/;
const OFFICE_NAMESPACE = /openxmlformats\.org|purl\.oclc\.org\/ooxml|schemas\.microsoft\.com\/office|&#/;

export const officeXmlInspector: Inspector = {
  name: "office-xml",
  accepts: (file) =>
    hasRoot(file, OFFICE_ROOT, OFFICE_NAMESPACE) ||
    hasRoot(file, /^document(-content|-styles)?$/, OPENDOCUMENT_NAMESPACE),
  inspect(file) {
    const links = new Links();
    const fields = new Fields(links);
    walkXml(file.text, (element) => {
      readField(element, fields, links);
      readLink(element, links);
    });
    fields.endAll();
    return links.inspection;
  },
};

function readField({ name, attributes, text }: XmlElement, fields: Fields, links: Links): void {
  if (name === "fldSimple") links.field(attributes.instr ?? "");
  if (name === "instrText") fields.text(text);
  if (name === "fldChar" && attributes.fldCharType === "begin") fields.begin();
  if (name === "fldChar" && attributes.fldCharType === "end") fields.end();
}

function readLink({ name, attributes }: XmlElement, links: Links): void {
  for (const [key, macro = ""] of Object.entries(attributes)) {
    if (CALLBACK.test(key)) links.loaded("ribbon", macro.replace(/^[\s'"[]+/, "").replace(/'?![^!]*$/, ""));
  }
  const { Type = "", Target = "", href, val } = attributes;
  if (name === "Relationship" && attributes.TargetMode?.toLowerCase() === "external") {
    if (/\/attachedTemplate$/i.test(Type)) links.loaded("template", Target);
    else if (/\/(oleObject|frame|subDocument)$/i.test(Type)) links.loaded("object", Target);
    else if (/\/image$/i.test(Type) && /^https?:/i.test(Target)) links.embedded(Target);
    else links.clicked(Target);
  } else if (name === "attachedTemplate" && val) {
    links.loaded("template", val);
  } else if (name === "ddeLink") {
    links.dde(`${attributes.ddeService} ${attributes.ddeTopic}`);
  } else if (attributes["dde-application"]) {
    links.dde(`${attributes["dde-application"]} ${attributes["dde-topic"]}`);
  } else if (href && /^(object|object-ole|floating-frame)$/.test(name)) {
    links.loaded("object", href);
  } else {
    const target = href ?? attributes.dest ?? "";
    links.plain(target);
    if (/^(?:a|hlink|event-listener|button)$/.test(name) && target) links.followed(target);
    if (name === "image") links.embedded(target);
  }
}
