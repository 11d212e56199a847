import { describe, expect, test } from "vitest";
import { pe, versionResource } from "../analysis/programs/build.ts";
import { AUTHORITY, CLOCK, changed, datedBy, SIGNER, workshop } from "../analysis/programs/signing.ts";
import { temporaryFolder } from "../support/folders.ts";
import { writeFiles } from "../support/intel.ts";
import { lacksPrograms } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { buildZip } from "../support/zip.ts";

describe.skipIf(lacksPrograms("signed programs on a server", "openssl", "osslsigncode"))("signed programs", () => {
  test("stand the same on the page, in search and in the VirusTotal API", async () => {
    const shop = workshop(temporaryFolder());
    shop.certify("root", "Test Root", AUTHORITY);
    shop.certify("maker", "Example Software", SIGNER, { by: "root" });
    shop.certify("clock", "Test Clock", CLOCK, { by: "root", isRsa: true });
    shop.certify("lone", "<i>Other Software", SIGNER);
    const program = pe({ resources: [versionResource("Example")], overlay: "tail" });
    const genuine = shop.sign(program, "maker", ...datedBy("clock"));
    const RULES_DIR = writeFiles(temporaryFolder(), { "root.pem": shop.read("root.pem") });
    const server = await startServer("sqlite", { RULES_DIR });
    const member = await server.member();

    async function submit(name, bytes) {
      const { sha256 } = (await member.upload(bytes, name)).body;
      const answer = await fetch(`${server.url}/api/v3/files/${sha256}`, { headers: { "x-apikey": member.token } });
      const { html } = await member.page(`/files/${sha256}`);
      return { sha256, html, info: (await answer.json()).data.attributes.signature_info };
    }

    const good = await submit("good.exe", genuine);
    expect(good.html).toMatch(/Signed by.*Intact and trusted.*Example Software.*Revocation.*Not checked/s);
    expect(good.info).toMatchObject({
      verified: "Signed",
      signers: "Example Software; Test Root",
      "counter signers": "Test Clock; Test Root",
      "signing date": expect.stringMatching(/^\d\d:\d\d [AP]M \d\d\/\d\d\/\d{4}$/),
    });
    const altered = await submit("altered.exe", changed(genuine, "tail"));
    const lone = await submit("lone.exe", shop.sign(program, "lone"));
    expect(altered.html).toMatch(/Claims to be from.*Altered/s);
    expect(lone.html).toMatch(/Claims to be from.*Self-signed.*&lt;i&gt;Other/s);
    for (const { html, info } of [altered, lone]) {
      expect(html).not.toContain("Signed by");
      expect([info.verified, info["signers details"][0].status]).toEqual([
        expect.not.stringMatching(/^Signed/),
        "Not verified",
      ]);
    }

    const holder = await submit("holder.zip", buildZip({ "a.exe": genuine }));
    async function found(query) {
      const { items } = (await member.get(`/search?q=${encodeURIComponent(query)}`)).body;
      return new Set(items.map(({ sha256 }) => sha256));
    }
    const hashes = (...files) => new Set(files.map(({ sha256 }) => sha256));
    expect(await found('signer:"EXAMPLE software"')).toEqual(hashes(good, altered, holder));
    expect(await found("signer:example tag:invalid-signature")).toEqual(hashes(altered));
    expect(await found(`signer:${lone.info["signers details"][0].thumbprint}`)).toEqual(hashes(lone));
    expect(await found("signer:nobody")).toEqual(hashes());
  });
});
