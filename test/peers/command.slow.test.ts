import { beforeAll, expect, test } from "vitest";
import { hashOf } from "../support/api.ts";
import { runCommand } from "../support/command.ts";
import { eicar } from "../support/eicar.ts";
import { startServer } from "../support/server.ts";
import { CHUNK, downPeer, mockPeer, PEER_KEY, pretender, sample, setPeers } from "./network.ts";

let here, admin;
beforeAll(async () => {
  here = await startServer("sqlite", { PEER_KEY });
  admin = await here.admin();
});

const use = (peers) => setPeers(admin, here.context, peers);
const lazaret = (...args) => runCommand(["peers", ...args], { LAZARET_SERVER: here.url, LAZARET_KEY: admin.token });

test("it lists peers, and says which do not answer", async () => {
  const [Office, Partner] = [await pretender(sample(10)), await downPeer()];
  await use({ Office, Partner });
  const { code, output } = await lazaret();
  expect([code, output.replace(/\d+ ms/, "N ms")]).toEqual([
    2,
    `Office (${Office.url}): answered in N ms\nPartner (${Partner.url}): unavailable: the connection broke off\n`,
  ]);
  await use({});
  expect(await lazaret()).toEqual({ code: 0, output: expect.stringContaining("no peers") });
});

test("it lists every page of their files, as text that cannot drive a terminal", async () => {
  const offers = ["plain.bin", "\u001b[2J\u202egpj.exe"].map((name) => ({ ...sample(10), bytes: undefined, name }));
  const Office = await mockPeer(({ request }) =>
    request.url.includes("cursor=next") ? { items: [offers[1]], cursor: null } : { items: [offers[0]], cursor: "next" },
  );
  const Circle = await mockPeer(() => ({ items: [], cursor: "again" }));
  await use({ Circle, Down: await downPeer(), Office });

  const all = await lazaret("list");
  expect(all.code).toBe(2);
  expect(all.output.trim().split("\n").sort()).toEqual(
    [
      "The list of Circle goes round in a circle.",
      "Down gave no list: the connection broke off.",
      `${offers[0].md5}    10 bytes  plain.bin  (Office, whose opinion is: none)`,
      `${offers[1].md5}    10 bytes  [U+001B][2J[U+202E]gpj.exe  (Office, whose opinion is: none)`,
    ].sort(),
  );
  const one = await lazaret("list", "--json", "office", `${Office.url}/`);
  expect([one.code, one.output.includes("\u202e")]).toEqual([0, false]);
  expect(JSON.parse(one.output)).toMatchObject(offers.map(({ name, sha256 }) => ({ peer: "Office", name, sha256 })));
  expect(await lazaret("list", "nobody")).toEqual({ code: 2, output: expect.stringContaining('no peer "nobody"') });
});

test("it fetches, and ends by our verdict rather than the peer's", async () => {
  const bytes = eicar();
  const found = { bytes, size: bytes.length, md5: hashOf(bytes, "md5"), sha256: hashOf(bytes) };
  const [harmless, broken, absent] = [sample(CHUNK + 1), sample(10), sample(10)];
  await use({
    a: await pretender(found, { verdict: "undetected" }),
    b: await pretender(broken, {}, ({ kind }) => (kind === "chunk" ? Buffer.alloc(10) : undefined)),
  });
  const { code, output } = await lazaret("fetch", found.md5, broken.md5, absent.md5, "abc");
  expect(code).toBe(1);
  expect(output).toContain(`${found.md5}: malicious`);
  expect(output).toMatch(new RegExp(`${broken.md5}: error: No peer could deliver.*b \\(chunk 0 does not match`));
  expect(output).toContain(`${absent.md5}: error: No peer offers this file.`);
  expect(output).toContain("abc: error: Peers know files by MD5");

  await use({ only: await pretender(harmless, { verdict: "malicious" }) });
  const fetched = await lazaret("fetch", "--json", "--private", harmless.sha256.toUpperCase());
  expect(fetched.code).toBe(0);
  expect(JSON.parse(fetched.output)).toMatchObject([
    { verdict: "undetected", md5: harmless.md5, download: { peers: [{ name: "only", bytes: harmless.size }] } },
  ]);
  expect((await here.stranger.get(`/files/${harmless.md5}`)).status).toBe(404);
});

test("a wrong call gets the usage", async () => {
  expect(await lazaret("fetch")).toEqual({ code: 2, output: expect.stringMatching(/^Usage: lazaret peers/) });
});
