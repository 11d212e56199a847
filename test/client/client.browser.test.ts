import { describe, expect, it } from "vitest";
import { hashOf } from "../support/api.ts";
import { lacksBrowser, openPage } from "../support/browser.ts";
import { startServer } from "../support/server.ts";

describe.skipIf(lacksBrowser("the client in a browser"))("the client in a browser", () => {
  it("uploads with progress under the login cookie, and throws refusals", async () => {
    const server = await startServer("sqlite", { MAX_FILE_SIZE: "1000000" });
    const page = await openPage(server, await server.member());
    await page.goto("/account");
    // As text, since the test runner would rewrite an import in a function.
    const seen = await page.evaluate(`(async () => {
      const api = (await import("/assets/client.js")).createClient();
      const progress = [];
      const upload = (file) => api.submitFile({ file, wait: 100 }, { onProgress: (step) => progress.push(step) });
      const report = await upload(new File(["From a browser"], "note.txt"));
      const last = progress.at(-1);
      const refused = await upload(new File([new Uint8Array(1000001)], "large")).catch((error) => ({ ...error }));
      return { report, last, refused, deleted: await api.deleteFile({ hash: report.sha256 }) };
    })()`);
    expect(seen.report).toMatchObject({ sha256: hashOf("From a browser"), names: ["note.txt"] });
    expect(seen.last.loaded).toBe(seen.last.total);
    expect(seen.refused).toMatchObject({ status: 413, statusMessage: expect.stringContaining("limit") });
    expect(seen.deleted.statusMessage).toBe("The file was deleted.");
  });
});
