import { beforeAll, describe, expect, test } from "vitest";
import { subjectsWithComment, subjectsWithTag } from "../../src/services/community/search.ts";
import { users } from "../../src/store/records/accounts.ts";
import { communityCollections } from "../../src/store/records/community.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

describe.each(storeKinds)("on %s", (kind) => {
  let server;
  let ana;
  let bob;
  let admin;
  let links = 0;
  beforeAll(async () => {
    server = await startServer(kind);
    [ana, bob, admin] = [await server.member("ana"), await server.member("bob"), await server.admin("ops")];
  });

  /** A new subject: `submit` enters it for a member, and gives its path. */
  const subjects = {
    file() {
      const bytes = uniqueText();
      return async (member, options = {}) => `/files/${(await member.upload(bytes, "a.txt", options)).body.sha256}`;
    },
    url() {
      const address = `https://site.example.test/${links++}`;
      return async (member, options = {}) => `/urls/${(await member.submitUrl(address, options)).body.id}`;
    },
  };
  const userOf = (member) => server.context.db(users).get(member.email);
  const profileOf = async (member) => `/people/${(await userOf(member)).profileId}`;
  const texts = async (member, path) => (await member.get(`${path}/comments`)).body.items.map(({ text }) => text);
  const overview = async (member, path) => (await member.get(`${path}/community`)).body;
  const SILENT = { comments: 0, tags: [], votes: { harmless: 0, malicious: 0, own: null } };

  async function found(member, word) {
    const caller = { user: await userOf(member), address: "" };
    return [
      await subjectsWithComment(server.context, caller, word),
      await subjectsWithTag(server.context, caller, word),
    ];
  }

  async function sayEverything(member, path, word) {
    await member.post(`${path}/tags`, { tags: [word] });
    await member.put(`${path}/vote`, { verdict: "malicious" });
    return (await member.post(`${path}/comments`, { text: `About #${word}` })).body.id;
  }

  describe.each(Object.keys(subjects))("a %s", (name) => {
    test("takes comments, whose #words are tags, from members alone", async () => {
      const path = await subjects[name]()(ana);
      const text = "Seen in #Mail, (#Фишинг) and #case-7.\r\nhttps://a.example.test/#top is no tag";
      const { body } = await bob.post(`${path}/comments`, { text: ` ${text} ` });
      expect(body).toMatchObject({ text: text.replace("\r", ""), tags: ["mail", "фишинг", "case-7"] });
      expect((await overview(ana, path)).tags.map(({ tag }) => tag)).toEqual(["case-7", "mail", "фишинг"]);
      expect((await admin.get(`${path}/comments`)).body.items[0].author).toEqual({
        username: "bob",
        profileId: (await userOf(bob)).profileId,
      });
      expect((await server.stranger.get(`${path}/comments`)).status).toBe(401);
      expect((await ana.delete(`/comments/${body.id}`)).status).toBe(403);
      expect((await bob.delete(`/comments/${body.id}`)).status).toBe(200);
      expect(await overview(ana, path)).toMatchObject(SILENT);
    });

    test("has one vote a member, which leaves the verdict alone", async () => {
      const path = await subjects[name]()(ana);
      await Promise.all([1, 2, 3].map(() => bob.put(`${path}/vote`, { verdict: "harmless" })));
      await ana.put(`${path}/vote`, { verdict: "malicious" });
      expect((await overview(bob, path)).votes).toEqual({ harmless: 1, malicious: 1, own: "harmless" });
      const changed = await bob.put(`${path}/vote`, { verdict: " Malicious" });
      expect(changed.body).toEqual({ harmless: 0, malicious: 2, own: "malicious" });
      expect((await ana.get(path)).body.verdict).toBe("undetected");
      expect((await bob.delete(`${path}/vote`)).body).toEqual({ harmless: 0, malicious: 1, own: null });
      expect((await bob.get(`${path}/votes`)).body.items).toMatchObject([{ author: { username: "ana" } }]);
    });

    test("keeps what was written in private from whoever submits it later", async () => {
      const submit = subjects[name]();
      const path = await submit(ana, { private: true });
      const word = `secret-${name}`;
      const id = await sayEverything(ana, path, word);
      expect((await bob.get(`${path}/comments`)).status).toBe(404);
      expect((await bob.post(`${path}/comments`, { text: "" })).status).toBe(404);
      await submit(bob);
      expect(await overview(bob, path)).toMatchObject(SILENT);
      expect((await bob.get(`${path}/votes`)).body.items).toEqual([]);
      expect(await found(bob, word)).toEqual([[], []]);
      expect((await bob.get(`${await profileOf(ana)}/comments?limit=1`)).body).toEqual({ items: [], cursor: null });
      for (const target of [`/comments/${id}`, `${path}/tags/${word}`])
        expect((await bob.delete(target)).status).toBe(404);
      const subject = [path.split("/")[2]];
      for (const member of [ana, admin]) {
        expect(await texts(member, path)).toEqual([`About #${word}`]);
        expect(await found(member, `#${word.toUpperCase()}`)).toEqual([subject, subject]);
      }
    });

    test("does not show, by its old discussion, that someone still holds it in private", async () => {
      const submit = subjects[name]();
      const path = await submit(bob);
      await sayEverything(bob, path, `old-${name}`);
      await submit(ana, { private: true });
      await bob.delete(path);
      expect(await texts(bob, await profileOf(bob))).not.toContain(`About #old-${name}`);
      await submit(bob);
      expect(await overview(bob, path)).toMatchObject(SILENT);
      expect(await found(bob, `old-${name}`)).toEqual([[], []]);
      expect(await texts(ana, path)).toEqual([`About #old-${name}`]);
    });

    test("keeps its discussion until its last entry goes", async () => {
      const submit = subjects[name]();
      const path = await submit(ana);
      await sayEverything(admin, path, "kept");
      await submit(bob);
      await ana.delete(path);
      expect(await overview(ana, path)).toMatchObject({ comments: 1, votes: { malicious: 1 } });
      await bob.delete(path);
      for (const collection of communityCollections)
        expect(await server.context.db(collection).count({ subject: path.split("/")[2] })).toBe(0);
    });
  });

  test("tags are counted by member, and removed by their giver or an administrator", async () => {
    const path = await subjects.file()(ana);
    await ana.post(`${path}/tags`, { tags: ["#Loader, case:7", "loader"] });
    await ana.post(`${path}/tags`, { tags: ["LOADER"] });
    expect((await bob.post(`${path}/tags`, { tags: ["loader"] })).body.tags).toEqual([
      { tag: "loader", count: 2, removable: true },
      { tag: "case:7", count: 1, removable: false },
    ]);
    expect((await bob.delete(`${path}/tags/case:7`)).status).toBe(403);
    expect((await bob.delete(`${path}/tags/Loader`)).body.tags.map(({ count }) => count)).toEqual([1, 1]);
    expect((await admin.delete(`${path}/tags/loader`)).body.tags).toMatchObject([{ tag: "case:7" }]);
  });

  test("bad input is refused with its cause, and stores nothing", async () => {
    const path = await subjects.file()(ana);
    const many = Array.from({ length: 21 }, (_, index) => `#t${index}`);
    for (const [answer, cause] of [
      [await ana.post(`${path}/comments`, { text: " \n" }), /empty/],
      [await ana.post(`${path}/comments`, { text: "x".repeat(10_001) }), /longer than 10000/],
      [await ana.post(`${path}/comments`, { text: many.join(" ") }), /at most 20 tags/],
      [await ana.post(`${path}/tags`, { tags: ["good", "<b>"] }), /"<b>" cannot be a tag/],
      [await ana.post(`${path}/tags`, { tags: ["x".repeat(65)] }), /longer than 64/],
      [await ana.put(`${path}/vote`, { verdict: "fine" }), /"harmless" or "malicious"/],
      [await ana.get(`${path}/comments?cursor=x`), /cursor/],
      [await ana.get("/domains/192.0.2.1/comments"), /not a domain/],
      [await ana.get("/addresses/example.test/comments"), /not an IPv4 or IPv6 address/],
    ])
      expect(answer).toMatchObject({ status: 400, body: { statusMessage: expect.stringMatching(cause) } });
    expect(await overview(ana, path)).toMatchObject(SILENT);
  });

  test("comments are paged, under any of a file's hashes", async () => {
    const bytes = uniqueText();
    await ana.upload(bytes);
    for (const text of ["one", "two", "three"]) await bob.post(`/files/${hashOf(bytes)}/comments`, { text });
    for (const path of [`/files/${hashOf(bytes, "md5").toUpperCase()}`, await profileOf(bob)]) {
      const first = (await ana.get(`${path}/comments?limit=2`)).body;
      const second = (await ana.get(`${path}/comments?limit=1&cursor=${first.cursor}`)).body;
      expect([...first.items, ...second.items].map(({ text }) => text)).toEqual(["three", "two", "one"]);
    }
  });

  test.each([
    ["/domains/Bücher[.]Example.test.", "/domains/xn--bcher-kva.example.test"],
    ["/addresses/2001:DB8:0::1", "/addresses/[2001:db8::1]"],
    ["/addresses/::ffff:192.0.2.7", "/addresses/192.0.2.7"],
    ["/domains/Intranet", "/domains/intranet"],
  ])("%s is discussed however it is spelled", async (one, other) => {
    await sayEverything(admin, one, "host");
    expect(await overview(bob, other)).toMatchObject({ comments: 1, tags: [{ tag: "host" }], votes: { malicious: 1 } });
    expect(await found(bob, "host")).toEqual([[], []]);
  });

  test("a profile lists what the caller may see, and ends with its account", async () => {
    const cleo = await server.member("cleo");
    const profile = await profileOf(cleo);
    const open = await subjects.file()(cleo);
    const submitHidden = subjects.url();
    const hidden = await submitHidden(cleo, { private: true });
    await subjects.file()(cleo, { private: true });
    await sayEverything(cleo, open, "open");
    await sayEverything(cleo, hidden, "hidden");
    await submitHidden(bob);
    const lists = (member) =>
      Promise.all(["files", "urls", "comments"].map(async (list) => (await member.get(`${profile}/${list}`)).body));
    expect((await lists(bob)).map(({ items }) => items.length)).toEqual([1, 0, 1]);
    expect((await lists(cleo)).map(({ items }) => items.length)).toEqual([2, 1, 2]);
    const { body } = await bob.get(profile);
    expect(body.username).toBe("cleo");
    expect(JSON.stringify([body, await lists(bob)])).not.toContain(cleo.email);

    await cleo.post("/delete_user", { userEmail: cleo.email });
    expect((await bob.get(profile)).status).toBe(404);
    expect((await bob.get(`${open}/comments`)).body.items).toMatchObject([{ author: { username: "Deleted_User" } }]);
    expect((await overview(bob, open)).votes.malicious).toBe(0);
    expect(await overview(admin, hidden)).toMatchObject(SILENT);
  });
});
