import { expect, test } from "vitest";
import { hashOf } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { buildZip } from "../support/zip.ts";

test("without a browser, a report says so if it holds a page with scripts", async () => {
  const member = await (await startServer()).member();
  async function saysNotRun(page) {
    const bytes = buildZip({ "page.html": `<!doctype html><html><body>${page}</body></html>` });
    await member.upload(bytes);
    return (await member.page(`/files/${hashOf(bytes)}`)).html.includes("scripts were not run");
  }
  expect(await saysNotRun("<script>document.title = 1</script>")).toBe(true);
  expect(await saysNotRun('<img src="a.png" onerror="document.title = 1">')).toBe(true);
  expect(await saysNotRun('<a href="&#106;avascript:void 0">Open</a>')).toBe(true);
  expect(await saysNotRun('<p>Minutes, and <a href="https://example.com/?a=1&amp;b=2">a link</a>.')).toBe(false);
});
