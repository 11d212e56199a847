import { byteSize, choice, integer, optionalText } from "./kinds.ts";

export const confinementSettings = {
  sandbox: choice(
    "SANDBOX",
    "auto",
    "How analysis is [confined](../SECURITY.md#confinement). `require`: refuse to start without bubblewrap; `off`: not at all.",
    ["auto", "require", "off"],
  ),
  browserPath: optionalText(
    "BROWSER_PATH",
    "A Chromium that [opens pages](browser.md) and runs their scripts. It needs bubblewrap.",
  ),
  browserSeconds: integer("BROWSER_TIMEOUT", 30, "Seconds for one page in the browser.", { max: 600 }),
  browserMemory: byteSize(
    "BROWSER_MEMORY",
    "1.5GB",
    "Memory for the browser of one page; past it, the browser is killed.",
  ),
};
