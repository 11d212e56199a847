import { choice } from "./kinds.ts";

export const confinementSettings = {
  sandbox: choice(
    "SANDBOX",
    "auto",
    "How analysis is [confined](../SECURITY.md#confinement). `require`: refuse to start without bubblewrap; `off`: not at all.",
    ["auto", "require", "off"],
  ),
};
