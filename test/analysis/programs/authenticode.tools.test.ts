import fc from "fast-check";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { programFormats } from "../../../src/analysis/formats/programs/index.ts";
import { analyse, detectorsWith, payload } from "../../support/analyse.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { ruleFor, serve, testIntel } from "../../support/intel.ts";
import { lacksPrograms } from "../../support/needs.ts";
import { buildZip } from "../../support/zip.ts";
import { pe, scan as scanWithoutRoots, versionResource } from "./build.ts";
import { AUTHORITY, CLOCK, changed, datedBy, installer, SIGNER, workshop } from "./signing.ts";

const WORDS = "some harmless words";
const program = pe({ resources: [[3, WORDS]] });
const setup = installer({ Table: WORDS, "Part/Inner": "more words", Tab: "x".repeat(5000) });
/** Where the headers of these programs give the signature's place and size. */
const TABLE_POINTER = 216;

describe.skipIf(lacksPrograms("Authenticode", "openssl", "osslsigncode"))("Authenticode", () => {
  let shop;
  let signed;
  const scan = (bytes, roots = ["root"]) =>
    analyse(bytes, { formats: programFormats, detectors: { ...detectorsWith(), trustedRoots: roots.map(shop.der) } });
  const signatureOf = async (bytes, roots) => (await scan(bytes, roots)).facts.signature;

  beforeAll(() => {
    shop = workshop(temporaryFolder());
    shop.certify("root", "Test Root", AUTHORITY);
    shop.certify("middle", "Test Authority", ["basicConstraints=critical,CA:true,pathlen:0"], { by: "root" });
    shop.certify("maker", "Example Software", SIGNER, { by: "middle", days: 30, isRsa: true });
    shop.certify("clock", "Test Clock", CLOCK, { by: "root", isRsa: true });
    shop.certify("lone", "Example Software", SIGNER);
    shop.certify("twin", "Test Root", AUTHORITY);
    signed = shop.sign(program, "maker");
  });

  test.each([
    ["a 32-bit program", program, []],
    ["a 64-bit program of an odd length", pe({ width: 8, overlay: WORDS }), ["-h", "sha512"]],
    ["an installer", setup, ["-h", "sha1"]],
    ["an installer with signed metadata", setup, ["-add-msi-dse"]],
  ])("%s is trusted, until a byte changes", async (_, plain, options) => {
    const bytes = shop.sign(plain, "maker", ...options);
    const intact = await scan(bytes);
    expect(intact).toMatchObject({ verdict: "undetected", findings: [] });
    expect(intact.facts.signature).toMatchObject({
      status: "trusted",
      signer: "Example Software",
      revocation: "not checked",
      chain: [{ name: "Example Software" }, { name: "Test Authority" }, { name: "Test Root" }],
    });
    expect(intact.tags).toContain("signed");
    const altered = await scan(changed(bytes, WORDS));
    expect(altered).toMatchObject({ verdict: "suspicious", findings: [{ name: "Signature.Altered" }] });
    expect(altered.tags).toContain("invalid-signature");
    expect((await scan(plain)).facts.signature).toBeUndefined();
  });

  test("a name is verified only under a trusted root", async () => {
    const claim = { claimedSigner: "Example Software", claimedIssuer: "Test Authority" };
    expect((await scan(signed)).facts.pe.signature).toEqual({ ...claim, verified: true });
    const { facts, verdict } = await scan(signed, []);
    expect([facts.signature.status, verdict]).toEqual(["unknown-root", "undetected"]);
    expect(facts.pe.signature).toEqual({ ...claim, verified: false });
    expect((await signatureOf(signed, ["twin"])).status).toBe("unknown-root");
    expect((await signatureOf(shop.sign(program, "lone"))).status).toBe("self-signed");
    expect((await signatureOf(shop.sign(program, "lone"), ["lone"])).status).toBe("trusted");
  });

  test("a chain that reaches the root may still not hold", async () => {
    shop.certify("site", "www.example.test", ["extendedKeyUsage=serverAuth"], { by: "middle" });
    shop.certify("forged", "Big Firm", SIGNER, { by: "maker" });
    shop.certify("extra", "One Too Many", AUTHORITY, { by: "middle" });
    shop.certify("deep", "Big Firm", SIGNER, { by: "extra" });
    for (const [bytes, problem] of [
      [shop.sign(program, "site"), /not meant for signing programs/],
      [shop.sign(program, "forged"), /Example Software may not vouch/],
      [shop.sign(program, "deep"), /Test Authority may not vouch/],
      [shop.sign(program, "maker", "-h", "md5"), /MD5/],
    ]) {
      expect(await signatureOf(bytes)).toMatchObject({ status: "untrusted", problem: expect.stringMatching(problem) });
    }
  });

  test("only a trusted timestamp outlasts the certificate", async () => {
    shop.certify("own-clock", "Own Clock", CLOCK, { isRsa: true });
    const dated = shop.sign(program, "maker", ...datedBy("clock"));
    const selfDated = shop.sign(program, "maker", ...datedBy("own-clock"));
    const { timestamp } = await signatureOf(dated);
    const redated = changed(dated, timestamp.time.slice(0, 19).replace(/\D/g, ""));
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 90 * 86_400_000 });
    onTestFinished(() => vi.useRealTimers());
    expect(await signatureOf(dated)).toMatchObject({ status: "trusted", timestamp: { trusted: true } });
    expect(await signatureOf(selfDated)).toMatchObject({ status: "untrusted", timestamp: { trusted: false } });
    expect((await signatureOf(signed)).problem).toMatch(/expired/);
    expect(await signatureOf(redated)).toMatchObject({ status: "untrusted", timestamp: "broken" });
  });

  test("the best of nested signatures leads, unless one of them does not fit", async () => {
    const both = shop.sign(shop.sign(program, "lone", "-h", "sha1"), "maker", "-nest");
    expect(await signatureOf(both)).toMatchObject({ status: "trusted", others: [{ status: "self-signed" }] });
    const resigned = shop.sign(changed(signed, WORDS), "lone", "-nest");
    expect(await signatureOf(resigned)).toMatchObject({ status: "altered", others: [{ status: "self-signed" }] });
  });

  test("appended bytes, a changed signature and a borrowed digest are alterations", async () => {
    const lastByte = Buffer.from(signed);
    lastByte[signed.length - 16] ^= 1;
    const other = shop.sign(changed(program, WORDS), "maker");
    const digestOf = (bytes) => bytes.subarray(bytes.indexOf("05000420", program.length, "hex") + 4).subarray(0, 32);
    const borrowed = changed(signed, WORDS);
    digestOf(other).copy(digestOf(borrowed));
    expect((await signatureOf(Buffer.concat([signed, payload]))).problem).toMatch(/not the one that was signed/);
    for (const bytes of [lastByte, borrowed]) {
      expect(await signatureOf(bytes)).toMatchObject({ status: "altered", problem: expect.stringMatching(/not fit/) });
    }
  });

  test("data hidden beside an intact signature is examined", async () => {
    const stuffed = Buffer.concat([signed, payload]);
    stuffed.writeUInt32LE(signed.readUInt32LE(TABLE_POINTER + 4) + payload.length, TABLE_POINTER + 4);
    const { facts, findings, children } = await scan(stuffed);
    expect([facts.signature.status, findings[0].name]).toEqual(["trusted", "Signature.UnsignedData"]);
    expect(children).toMatchObject([{ name: "data beside the signature" }]);
  });

  test("a good signature cancels no finding", async () => {
    const claimsMicrosoft = pe({ section: "UPX1", resources: [versionResource("Microsoft Corporation")] });
    expect((await scan(shop.sign(claimsMicrosoft, "maker"))).findings[0].name).toBe("Program.FalseVendor");
    expect((await scanWithoutRoots(shop.sign(pe({ resources: [[10, payload]] }), "maker"))).verdict).toBe("malicious");
  });

  test("no cut, and no change outside the checksum and the signature, leaves a program trusted", async () => {
    const whole = shop.sign(program, "maker", ...datedBy("clock"));
    const end = whole.findLastIndex(Boolean);
    const property = fc.asyncProperty(fc.nat(end), fc.integer({ min: 1, max: 255 }), async (at, bits) => {
      expect((await signatureOf(whole.subarray(0, at)))?.status).not.toBe("trusted");
      const corrupt = Buffer.from(whole);
      corrupt[at] ^= bits;
      const { facts, unscanned } = await scan(corrupt);
      expect(unscanned.filter(({ reason }) => reason.includes("authenticode"))).toEqual([]);
      if (facts.signature?.status !== "trusted") return;
      // No digest covers the header's checksum, or the size that it gives for the signature.
      const isInField = (start) => at >= start && at < start + 4;
      expect(at >= program.length || isInField(152) || isInField(220)).toBe(true);
      expect(facts.signature.signer).toBe("Example Software");
    });
    await fc.assert(property, { seed: 17, numRuns: 300 });
  });

  test("a cut or corrupt installer is trusted only with its contents whole", async () => {
    const whole = shop.sign(setup, "maker");
    const places = fc.constantFrom(...[...whole.keys()].filter((at) => whole[at] !== 0 && whole[at] !== 0xff));
    const contents = async (bytes) => (await analyse(bytes)).children.map(({ sha256 }) => sha256);
    const property = fc.asyncProperty(places, fc.boolean(), async (at, isCut) => {
      const bytes = Buffer.from(isCut ? whole.subarray(0, at) : whole);
      bytes[at] ^= 0x55;
      if ((await signatureOf(bytes))?.status !== "trusted") return;
      const before = await contents(setup);
      expect(await contents(bytes)).toEqual(expect.arrayContaining(before));
    });
    await fc.assert(property, { seed: 17, numRuns: 100 });
  });

  test("roots come from the rules folder, as PEM or DER", async () => {
    const files = {
      "roots/ours.CER": shop.der("root"),
      "more.pem": `${shop.read("twin.pem")}${shop.read("lone.pem")}`,
    };
    const { scan, source, intel } = await testIntel({ files: { ...files, "key.pem": shop.read("root.key") } });
    expect((await scan(signed)).facts.signature.status).toBe("trusted");
    expect([source("more.pem").counts.roots, source("key.pem").error]).toEqual([2, "It holds no certificate."]);
    expect(intel.status().protection).toBe("starter rules only");
  });

  test.each([
    ["trusted", () => shop.read("root.pem")],
    ["unknown-root", () => buildZip({ "a.yar": ruleFor("A", "nothing"), "stolen.pem": shop.read("root.pem") })],
  ])("a feed brings roots only if it holds nothing else: %s", async (status, body) => {
    const { url } = await serve({ "/feed": body() });
    const { intel, scan } = await testIntel({ env: { FEEDS: `${url}/feed` }, withStore: true });
    await intel.updateNow();
    expect((await scan(signed)).facts.signature.status).toBe(status);
  });
});
