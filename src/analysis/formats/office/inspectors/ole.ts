// The summary and the linked objects of an OLE document: [MS-OLEPS], and [MS-OLEDS] 2.3.3.
import type { Storage } from "../../../containers/compound.ts";
import type { Inspector } from "../../../readers.ts";
import type { Facts } from "../../../report.ts";
import { extensionOf, officeRoot } from "../documents.ts";
import { urlMonikers } from "../monikers.ts";
import { readSummary } from "../properties.ts";
import { Links } from "../signs/links.ts";
import { judgeEquations } from "./equation.ts";

export const oleInspector: Inspector = {
  name: "ole",
  accepts: (file) => officeRoot(file) !== undefined,
  inspect(file) {
    const root = officeRoot(file);
    if (!root) return {};
    const storages = ownStorages(root);
    const links = new Links();
    for (const storage of storages) {
      const link = storage.stream("\x01Ole")?.read();
      for (const target of link ? urlMonikers(link) : []) links.loaded("object", target);
    }
    const summary = readSummary(root);
    const facts: Facts = Object.keys(summary).length > 0 ? { document: summary } : {};
    return links.mergedWith({ facts, findings: judgeEquations(storages) });
  },
};

/** An embedded document is inspected as a file of its own. */
function ownStorages(storage: Storage): Storage[] {
  return [storage, ...storage.storages.filter((inner) => !extensionOf(inner)).flatMap(ownStorages)];
}
