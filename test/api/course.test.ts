import { beforeAll, describe, expect, test } from "vitest";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { storeKinds, withMongo } from "../support/stores.ts";

const digestOf = (bytes) => hashOf(bytes, "sha512").toUpperCase();
const addFile = (member, bytes, fileName = "a.txt") =>
  member.post("/add_file", { userEmail: member.email, fileName, binData: [...bytes] });
const addUrl = (member, urlAddress) => member.post("/add_url", { userEmail: member.email, urlAddress });

describe.each(storeKinds)("the course routes on %s", (kind) => {
  let server, stranger, alice, bob, admin;
  beforeAll(async () => {
    server = await startServer(kind);
    stranger = server.stranger;
    [alice, bob, admin] = await Promise.all([server.member("alice"), server.member("bob"), server.admin()]);
  });

  const account = { userEmail: "edi@example.test", username: "edi", password: "pw" };
  const badAccounts = [
    ...[
      "",
      "edi",
      "edi@",
      "@example.test",
      "a b@example.test",
      "a@@example.test",
      "a@example..test",
      7,
      null,
      { $ne: "" },
    ].map((userEmail) => ({ ...account, userEmail })),
    ...["", null, undefined, 5, { $gt: "" }].map((password) => ({ ...account, password })),
  ];

  test("signup makes one account an address, whatever its case and spaces", async () => {
    const made = await stranger.post("/signup", { ...account, userEmail: " Edi@Example.TEST ", name: "E", desc: null });
    expect(made).toMatchObject({ status: 200, body: { statusMessage: "The account was created." } });
    expect((await stranger.post("/signup", account)).status).toBe(401);
    const login = await stranger.post("/login", { userEmail: "EDI@example.test\n", password: "pw" });
    expect(login.body).toEqual({ AccessToken: expect.stringMatching(/^[0-9a-f]{64}$/) });
  });

  test.each(["/signup", "/login"])("%s answers 400 to a bad address or password", async (path) => {
    for (const body of badAccounts) {
      const answer = await stranger.post(path, body);
      expect(answer.status, JSON.stringify(body)).toBe(400);
      expect(answer.body.statusMessage).toMatch(/e-mail|userEmail|password/);
    }
  });

  test("login answers alike to a wrong address and a wrong password", async () => {
    const wrongPassword = await stranger.post("/login", { userEmail: alice.email, password: "no" });
    const wrongAddress = await stranger.post("/login", { userEmail: "nobody@example.test", password: "no" });
    expect(wrongPassword.status).toBe(401);
    expect(wrongAddress.body).toEqual(wrongPassword.body);
  });

  test("a token works in each of the three headers", async () => {
    for (const headers of [
      { AccessToken: bob.token },
      { authorization: `Bearer ${bob.token}` },
      { "x-apikey": bob.token },
    ]) {
      expect((await stranger.call("GET", "/account", undefined, headers)).body.userEmail).toBe(bob.email);
    }
  });

  test.each(["/delete_user", "/add_url", "/delete_url", "/add_file", "/delete_file"])(
    "%s answers 401 before anything else",
    async (path) => {
      expect((await stranger.post(path, { userEmail: alice.email })).status).toBe(401);
      expect((await stranger.call("POST", path, "{", { "content-type": "application/json" })).status).toBe(401);
      expect((await apiClient(server.url, "0".repeat(64)).post(path, { userEmail: alice.email })).status).toBe(401);
      for (const userEmail of [alice.email, "not an address", undefined, { $ne: null }]) {
        expect((await bob.post(path, { userEmail })).status).toBe(401);
      }
    },
  );

  test("empty input is 400", async () => {
    const userEmail = alice.email;
    const cases = [
      ["/add_url", { urlAddress: " " }],
      ["/delete_url", { urlAddress: "" }],
      ["/add_file", { fileName: "a", binData: [] }],
      ["/add_file", { fileName: "", binData: [1] }],
      ["/add_file", { fileName: "a", binData: [256] }],
      ["/add_file", { fileName: "a", binData: "abc" }],
      ["/delete_file", { fileSHA512Digest: "" }],
    ];
    for (const [path, body] of cases)
      expect((await alice.post(path, { userEmail, ...body })).status, JSON.stringify(body)).toBe(400);
    expect((await admin.post("/delete_user", { userEmail: "invalid" })).status).toBe(400);
  });

  test("a URL is added once, read at once as typed, and deleted", async () => {
    const carol = await server.member();
    expect([(await addUrl(carol, "123.net")).status, (await addUrl(carol, "123.net")).status]).toEqual([200, 200]);
    const entry = {
      _id: expect.any(String),
      userId: carol.email,
      addr: "123.net",
      aliases: [],
      securityLevel: expect.any(Number),
    };
    expect((await carol.get("/url_info?urlAddress=123.net")).body).toMatchObject(entry);
    expect((await carol.get(`/user_urls?userEmail=${carol.email.toUpperCase()}`)).body).toMatchObject([entry]);
    const seen = (await stranger.get("/url_info?urlAddress=HTTP://123.net/")).body;
    expect(seen).toMatchObject({ addr: "123.net", aliases: [] });
    expect(seen).not.toHaveProperty("userId");
    expect((await carol.post("/delete_url", { userEmail: carol.email, urlAddress: "123.net" })).status).toBe(200);
    for (const query of ["?urlAddress=123.net", "?urlAddress=", "", "?urlAddress=not+a+url"]) {
      expect((await carol.get(`/url_info${query}`)).status).toBe(404);
    }
  });

  test("another's spelling of a URL is withheld where it could name them", async () => {
    await addUrl(
      alice,
      `https://eur01.safelinks.protection.outlook.com/?url=https%3A%2F%2Fwrapped.example.test%2F&data=${alice.email}`,
    );
    expect((await bob.get("/url_info?urlAddress=https://wrapped.example.test/")).body.addr).toBe(
      "https://wrapped.example.test/",
    );
  });

  test("a file is added once, read at once, judged, and deleted", async () => {
    const carol = await server.member();
    const bytes = eicar();
    expect([(await addFile(carol, bytes)).status, (await addFile(carol, bytes)).status]).toEqual([200, 200]);
    const entry = {
      _id: expect.any(Number),
      userId: carol.email,
      fileName: "a.txt",
      binData: [...bytes],
      digest: digestOf(bytes),
    };
    expect((await carol.get(`/file_info?fileSHA512Digest=${entry.digest.toLowerCase()}`)).body).toMatchObject(entry);
    await carol.get(`/files/${entry.digest}?wait=100`);
    const judged = { ...entry, status: "done", verdict: "malicious", securityLevel: 100 };
    expect((await carol.get(`/user_files?userEmail=${carol.email}`)).body).toEqual([judged]);
    expect((await carol.post("/delete_file", { userEmail: carol.email, fileSHA512Digest: entry.digest })).status).toBe(
      200,
    );
    for (const digest of [entry.digest, "xyz", ""])
      expect((await carol.get(`/file_info?fileSHA512Digest=${digest}`)).status).toBe(404);
    expect(await server.context.store.contents.size(hashOf(bytes))).toBeUndefined();
  });

  test("file_info gives the caller's own entry, else the oldest, with only what they may see", async () => {
    const bytes = uniqueText();
    const path = `/file_info?fileSHA512Digest=${digestOf(bytes)}`;
    await addFile(alice, bytes, "first.txt");
    const keysFor = async (caller) => Object.keys((await caller.get(path)).body).sort();
    expect(await keysFor(stranger)).toEqual(["_id", "digest", "securityLevel", "status", "verdict"]);
    expect(await keysFor(bob)).toEqual(["_id", "digest", "fileName", "securityLevel", "status", "verdict"]);
    await addFile(bob, bytes, "second.txt");
    expect((await bob.get(path)).body).toMatchObject({ fileName: "second.txt", userId: bob.email });
    expect((await admin.get(path)).body).toMatchObject({ fileName: "first.txt", userId: alice.email });

    await alice.post("/delete_file", { userEmail: alice.email, fileSHA512Digest: digestOf(bytes) });
    expect((await bob.get(path)).body.binData).toEqual([...bytes]);
    await admin.post("/delete_file", { userEmail: admin.email, fileSHA512Digest: digestOf(bytes) });
    expect((await bob.get(path)).status).toBe(404);
  });

  test("a large file has a link in place of binData", async () => {
    const bytes = Buffer.alloc(1024 * 1024 + 1, "large ");
    await addFile(alice, bytes);
    const { body } = await alice.get(`/file_info?fileSHA512Digest=${digestOf(bytes)}`);
    expect(body).not.toHaveProperty("binData");
    expect((await alice.get(body.contentUrl.replace("/api/v1", ""))).body.equals(bytes)).toBe(true);
  });

  test.each(["/user_files", "/user_urls"])("%s never fails", async (path) => {
    await Promise.all([addFile(alice, uniqueText()), addUrl(alice, "listed.example.test")]);
    for (const query of [
      "",
      "?userEmail=",
      "?userEmail=x",
      "?userEmail=a&userEmail=b",
      "?userEmail=no@example.test",
      `?userEmail=${alice.email}`,
    ]) {
      for (const caller of [stranger, bob])
        expect(await caller.get(path + query)).toMatchObject({ status: 200, body: [] });
    }
    expect((await admin.get(`${path}?userEmail=${alice.email}`)).body.length).toBeGreaterThan(0);
  });

  test("delete_user passes entries to Deleted_User, deletes private ones and ends tokens", async () => {
    const carol = await server.member();
    const [kept, secret] = [uniqueText(), uniqueText()];
    await Promise.all([
      addFile(carol, kept),
      addUrl(carol, "kept.example.test"),
      carol.upload(secret, "s", { private: true }),
    ]);
    expect((await carol.post("/delete_user", { userEmail: carol.email })).status).toBe(200);
    expect((await carol.get("/account")).status).toBe(401);
    expect((await stranger.post("/login", { userEmail: carol.email, password: PASSWORD })).status).toBe(401);
    expect((await admin.get(`/file_info?fileSHA512Digest=${digestOf(kept)}`)).body.userId).toBe("Deleted_User");
    expect((await admin.get("/url_info?urlAddress=kept.example.test")).body.userId).toBe("Deleted_User");
    expect((await admin.get(`/files/${hashOf(secret)}`)).status).toBe(404);
    expect(await server.context.store.contents.size(hashOf(secret))).toBeUndefined();
  });

  if (kind === "mongodb") {
    test("users holds the address as _id and a hashed password, and no token is stored as it is", () =>
      withMongo(server.env.MONGODB_URL, async (database) => {
        expect((await database.collection("users").findOne({ _id: alice.email })).password).toMatch(/^\$argon2id\$/);
        expect(JSON.stringify(await database.collection("tokens").find().toArray())).not.toContain(alice.token);
      }));
  }
});
