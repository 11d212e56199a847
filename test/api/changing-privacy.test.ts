import { beforeAll, describe, expect, test } from "vitest";
import { uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

describe.each(storeKinds)("on %s", (kind) => {
  let server, ann, bob;
  beforeAll(async () => {
    server = await startServer(kind);
    [ann, bob] = [await server.member("ann"), await server.member("bob")];
  });
  const commentsFor = async (member, path) => (await member.get(`${path}/comments`)).body.items.map(({ text }) => text);
  const searchBy = async (member, query) => (await member.get(`/search?q=${query}`)).body.items.length;

  test("a file made private leaves others' sight and the peers' list, and comes back unshared", async () => {
    const { sha256, md5 } = (await ann.upload(uniqueText(), "payroll.txt")).body;
    const path = `/files/${sha256}`;
    await ann.put(`${path}/shared`);
    await bob.post(`${path}/comments`, { text: "Seen it" });
    expect((await bob.patch(path, { private: true })).status).toBe(403);
    expect((await (await server.admin()).patch(path, { private: true })).status).toBe(403);
    expect((await ann.patch(path, {})).body.statusMessage).toBe("private is missing.");

    const hidden = await ann.patch(`/files/${md5}`, { private: true });
    expect(hidden.body).toMatchObject({ verdict: "undetected", shared: false, submissions: [{ private: true }] });
    expect([(await bob.get(path)).status, (await bob.patch(path, { private: false })).status]).toEqual([404, 404]);
    expect([await searchBy(bob, "payroll"), (await bob.get("/shared")).body.items]).toEqual([0, []]);

    expect((await ann.patch(path, { private: false })).body.shared).toBe(false);
    expect([await searchBy(bob, "payroll"), await commentsFor(bob, path)]).toEqual([1, ["Seen it"]]);
  });

  test("publishing shows neither what was written in private nor a discussion that had ended", async () => {
    const bytes = uniqueText();
    const path = `/files/${(await ann.upload(bytes, "a.txt", { private: true })).body.sha256}`;
    await ann.post(`${path}/comments`, { text: "For myself" });
    await bob.upload(bytes);
    await bob.post(`${path}/comments`, { text: "Gone with my file" });
    await bob.delete(path);

    await ann.patch(path, { private: false });
    await ann.post(`${path}/comments`, { text: "For all" });
    expect(await commentsFor(bob, path)).toEqual(["For all"]);
    expect(await commentsFor(ann, path)).toContain("For myself");
    await bob.upload(bytes);
    expect(await commentsFor(bob, path)).toEqual(["For all"]);
  });

  test("a URL's entry changes by itself, and the audit log says so", async () => {
    const path = `/urls/${(await ann.submitUrl("https://once.example.test/?token=1")).body.id}`;
    await ann.patch(path, { private: true });
    expect((await bob.get(path)).status).toBe(404);
    await bob.submitUrl("https://once.example.test/?token=1");
    expect((await bob.get(path)).body.submissions).toHaveLength(1);
    await ann.patch(path, { private: false });
    expect((await bob.get(path)).body.submissions).toHaveLength(2);
    const { items } = (await (await server.admin()).get("/admin/audit")).body;
    expect(items.map(({ action }) => action)).toEqual(expect.arrayContaining(["url-made-private", "url-made-public"]));
  });
});
