import type { Context } from "../../services/context.ts";
import { countCases } from "../../services/desk/queue.ts";
import type { Caller } from "../../services/visibility.ts";
import type { Tab } from "../navigation.ts";

/** For views/desk/frame.eta. */
export interface DeskFrame {
  tabs: Tab[];
}

export async function deskFrame(context: Context, caller: Caller, shown: string): Promise<DeskFrame> {
  const tab = (name: string, label: string, href: string): Tab => ({ href, label, current: name === shown });
  return {
    tabs: [
      { ...tab("open", "Open", "/desk"), count: await countCases(context, caller, "open") },
      { ...tab("taken", "Taken", "/desk?state=taken"), count: await countCases(context, caller, "taken") },
      tab("closed", "Closed", "/desk?state=closed"),
      tab("list", "Team list", "/desk/list"),
      ...(context.settings.imap ? [tab("set-aside", "Set aside", "/desk/set-aside")] : []),
    ],
  };
}
