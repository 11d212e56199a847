import { readdirSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { lockedZip } from "../../src/services/files/locked-zip.ts";
import { PreviewCache } from "../../src/services/previews/cache.ts";
import { auditEvents } from "../../src/store/records/accounts.ts";
import { line, mailWith, pagesPdf } from "../analysis/pictures/build.ts";
import { analyse } from "../support/analyse.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

async function lockedWith(password, bytes) {
  const { stream } = lockedZip([{ name: "note.txt", size: bytes.length, open: async () => [bytes] }], password);
  return Buffer.concat(await stream.toArray());
}

describe.each(storeKinds)("on %s", (kind) => {
  const pdf = pagesPdf([1, 2, 3, 4, 5].map((number) => line(`Sheet ${number}`)));
  const mail = mailWith(
    ["Content-Type: text/plain", "See the file."],
    ["Content-Type: application/pdf; name=a.pdf", pdf],
  );
  const [path, inner] = [`/files/${hashOf(mail)}`, `inner=${hashOf(pdf)}`];
  let server;
  let ana;
  let bob;
  beforeAll(async () => {
    server = await startServer(kind);
    [ana, bob] = [await server.member(), await server.member()];
    await ana.upload(mail, "mail.eml");
  });

  test("a mail and its attachment each have their text and pages", async () => {
    expect((await ana.get(`${path}/preview`)).body).toEqual({
      text: expect.stringMatching(/a\.pdf\nSee the file\.$/),
      pages: 0,
      notes: [],
    });
    expect((await ana.get(`${path}/preview?${inner}`)).body).toMatchObject({
      text: expect.stringContaining("Sheet 5"),
      pages: 5,
    });
    const { body, headers } = await ana.get(`${path}/preview/5?${inner}`);
    expect([headers.get("content-type"), (await sharp(body).metadata()).format]).toEqual(["image/webp", "webp"]);
    for (const page of ["6", "0", "1.5", "x"])
      expect((await ana.get(`${path}/preview/${page}?${inner}`)).status).toBe(404);
    expect((await ana.page(`${path}/preview?${inner}&page=5`)).html).toContain("Page 5 of 5");
    expect(await server.context.db(auditEvents).find({ action: "file-read" })).not.toEqual([]);
  });

  test("an inner file has its bytes, strings, hex and locked zip, and leaves no copy behind", async () => {
    const { body, headers } = await ana.get(`${path}/content?inner=${hashOf(pdf).toUpperCase()}`);
    expect([body, headers.get("content-disposition")]).toEqual([pdf, expect.stringContaining('filename="a.pdf"')]);
    expect((await ana.get(`${path}/hex?${inner}&offset=1&length=3`)).body).toMatchObject({
      hex: "504446",
      size: pdf.length,
    });
    expect((await ana.get(`${path}/strings?${inner}`)).body.items[0].text).toBe("%PDF-1.7");
    const zip = await analyse((await ana.get(`${path}/download.zip?${inner}`)).body, { limits: { pictures: "off" } });
    expect(zip.children).toMatchObject([{ name: "a.pdf", sha256: hashOf(pdf) }]);
    expect(readdirSync(join(server.context.settings.dataDir, "tmp"))).toEqual([]);
  });

  test.each(["preview", "preview/1", "content", "strings", "hex", "download.zip"])(
    "%s follows the rule for bytes",
    async (route) => {
      expect((await bob.get(`${path}/${route}?${inner}`)).status).toBe(403);
      expect((await ana.get(`${path}/${route}?inner=${hashOf("other")}`)).status).toBe(404);
      expect((await ana.get(`${path}/${route}?inner=a.pdf`)).status).toBe(400);
    },
  );

  test("what a password opened is shown to its holder, for as long as it is kept", async () => {
    const secret = uniqueText();
    const zip = await lockedWith("only ana knows", secret);
    const base = `/files/${(await ana.upload(zip, "a.zip", { password: "only ana knows", private: true })).body.sha256}`;
    const asked = `${base}/preview?inner=${hashOf(secret)}`;
    expect((await ana.get(asked)).body.text).toBe(String(secret).trim());
    await bob.upload(zip, "b.zip");
    expect((await bob.get(asked)).status).toBe(404);
    expect((await ana.delete(`${base}/passwords`)).status).toBe(200);
    expect((await ana.get(asked)).body).toMatchObject({ text: "", problem: expect.stringContaining("not kept") });
    expect((await ana.get(`${base}/content?inner=${hashOf(secret)}`)).status).toBe(409);
  });

  test("a preview is made once, and goes with the last entry", async () => {
    const note = uniqueText();
    const base = `/files/${(await ana.upload(note)).body.sha256}`;
    const show = vi.spyOn(server.context.pool, "show");
    await Promise.all([ana.get(`${base}/preview`), ana.get(`${base}/preview`)]);
    expect(show).toHaveBeenCalledTimes(1);
    await ana.delete(base);
    expect((await ana.get(`${base}/preview`)).status).toBe(404);
    await ana.upload(note);
    await ana.get(`${base}/preview`);
    expect(show).toHaveBeenCalledTimes(2);
  });
});

test("the cache gives up what was used longest ago", async () => {
  const cache = new PreviewCache(25);
  const made = [];
  for (const name of "abacab") await cache.get(name, "", async () => ({ size: 10, mayBeKept: made.push(name) > 0 }));
  expect(made.join("")).toBe("abcb");
});
