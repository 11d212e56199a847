import { expect, test } from "vitest";
import { npm, xpi } from "../analysis/packages/build.ts";
import { pe } from "../analysis/programs/build.ts";
import { startServer } from "../support/server.ts";
import { buildZip } from "../support/zip.ts";

test("a report leads with the package or the signature, as text, and only for members", async () => {
  const server = await startServer();
  const member = await server.member();
  const pathOf = async (bytes) => `/files/${(await member.upload(bytes, "sample")).body.sha256}`;
  const hooked = await pathOf(npm({ postinstall: "echo <b>ready</b>" }));
  expect((await member.page(hooked)).html).toMatch(/npm package.*widget.*After installing.*echo &lt;b&gt;ready/s);
  expect((await server.stranger.page(hooked)).html).not.toContain("widget");
  const holder = await pathOf(buildZip({ "a.xpi": xpi({ permissions: ["clipboardRead"] }), "b.exe": pe() }));
  expect((await member.page(`${holder}/inside/0`)).html).toMatch(/What it may do.*Read what you copy/s);
  expect((await member.page(`${holder}/inside/1`)).html).toContain("Not signed");
});
