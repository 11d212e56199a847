// What a report's pages say about the browser.
import type { FileTree, InnerFile, Visit } from "../../analysis/report.ts";
import { type FactLayout, layOutFact } from "./facts.ts";

/** For views/url/browser.eta. */
export interface BrowserCard {
  hasScreenshot: boolean;
  hosts?: FactLayout;
  downloads: InnerFile[];
}

export function browserCardOf(visit: Visit | undefined): BrowserCard | undefined {
  const facts = visit?.body?.facts.browser;
  if (!visit?.body || !facts?.scriptsRun || !Array.isArray(facts.hostsContacted)) return undefined;
  const { children } = visit.body;
  return {
    hasScreenshot: facts.hasScreenshot === true,
    hosts: facts.hostsContacted.length > 0 ? layOutFact("hostsContacted", facts.hostsContacted) : undefined,
    downloads: children.slice(children.length - Number(facts.downloads ?? 0)),
  };
}

/** Whether this file, or one inside it, is a page whose scripts no browser ran. */
export function hasUnrunScripts(file: Partial<Pick<FileTree, "facts" | "children">> | undefined): boolean {
  return file?.facts?.browser?.scriptsRun === false || (file?.children?.some(hasUnrunScripts) ?? false);
}
