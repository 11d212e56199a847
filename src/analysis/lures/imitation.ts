// Domains that pass for another one.
import { domainToUnicode } from "node:url";
import { isWithinEdits, skeleton } from "../url/signs/spelling.ts";
import { type Knowledge, labelOf, ownerOf } from "./knowledge.ts";

const shapeOf = (label: string) => skeleton(label.replaceAll("-", ""));

/** The same to a quick eye, or one slip apart. Short names are often one slip from another firm's. */
export function isNearlySame(host: string, real: string): boolean {
  const [label, realLabel] = [labelOf(host), labelOf(real)];
  if (label === realLabel || realLabel.length < 4) return false;
  const [shape, realShape] = [shapeOf(label), shapeOf(realLabel)];
  return shape === realShape || (realShape.length >= 7 && isWithinEdits(shape, realShape, 1));
}

export interface Imitation {
  of: string;
  /** `borrowed`: the name under another ending or with words added, as the organisation's own side sites have too. */
  kind: "disguised" | "borrowed";
}

export function imitationOfOwn(host: string, knowledge: Knowledge): Imitation | undefined {
  if (knowledge.isOwn(host) || knowledge.isBrands(host) || knowledge.isFreeMail(host)) return undefined;
  const label = labelOf(host);
  const dotted = `.${(domainToUnicode(host) || host).replaceAll("-", ".")}.`;
  for (const own of knowledge.orgDomains) {
    const name = labelOf(own);
    if (name.length < 4 || ownerOf(host) === ownerOf(own)) continue;
    const hasMisspeltPart = label.split("-").some((part) => part !== name && skeleton(part) === skeleton(name));
    const beginsLikeIt = dotted.includes(`.${own.replaceAll("-", ".")}.`) && label !== name;
    if (isNearlySame(host, own) || hasMisspeltPart || beginsLikeIt) return { of: own, kind: "disguised" };
    const holdsName = name.length < 7 ? label.split("-").includes(name) : shapeOf(label).includes(shapeOf(name));
    if (holdsName) return { of: own, kind: "borrowed" };
  }
  return undefined;
}
