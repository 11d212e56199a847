// The ways to look at one inner file, for views/file/inner-bar.eta.
import type { Source } from "../../services/files/source.ts";
import { helpers } from "../helpers.ts";
import type { Tab } from "../navigation.ts";

export interface InnerBar {
  name: string;
  views: Tab[];
  download: string;
  lockedZip: string;
}

export function innerBarOf(
  { sha256, inner, name }: Pick<Source, "sha256" | "inner" | "name">,
  shown?: "preview" | "strings" | "hex",
): InnerBar | undefined {
  if (!inner) return undefined;
  const linkTo = (page: string, view?: string) => helpers.link(`/files/${sha256}/${page}`, { inner, view });
  const views = [
    { href: linkTo("preview"), label: "Preview", current: shown === "preview" },
    { href: linkTo("content"), label: "Strings", current: shown === "strings" },
    { href: linkTo("content", "hex"), label: "Hex", current: shown === "hex" },
  ];
  return { name, views, download: linkTo("download"), lockedZip: linkTo("download.zip") };
}
