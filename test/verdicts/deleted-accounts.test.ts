import { describe, expect, test, vi } from "vitest";
import { users } from "../../src/store/records/accounts.ts";
import { files, urls } from "../../src/store/records/submissions.ts";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { PASSWORD, startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { quiet } from "./support.ts";

const leave = (member) => member.post("/delete_user", { userEmail: member.email });

describe.each(storeKinds)("deleting an account on %s", (kind) => {
  test("during its private submission leaves nothing to whoever takes the address next", async () => {
    const server = await startServer(kind);
    const { context } = server;
    const bytes = uniqueText();
    const upload = (member) => member.upload(bytes, "secret.txt", { private: true });
    for (const [part, step, submit] of [
      [context.db(files), "find", upload],
      [context.store.contents, "adopt", upload],
      [context.db(files), "put", upload],
      [context.db(urls), "put", (member) => member.submitUrl("https://secret.example.test/", { private: true })],
    ]) {
      const member = await server.member();
      const account = { userEmail: member.email, username: "next", password: PASSWORD };
      const original = part[step].bind(part);
      vi.spyOn(part, step).mockImplementationOnce(async (...given) => {
        expect((await leave(member)).status).toBe(200);
        expect((await server.stranger.post("/signup", account)).status).toBe(200);
        return original(...given);
      });
      expect((await submit(member)).status, step).toBe(401);
      vi.restoreAllMocks();
      await quiet(server);
      const next = apiClient(server.url, (await server.stranger.post("/login", account)).body.AccessToken);
      expect((await next.get(`/files/${hashOf(bytes)}/content`)).status).toBe(404);
      expect([await context.db(files).count({}), await context.db(urls).count({})]).toEqual([0, 0]);
      expect(await context.store.contents.size(hashOf(bytes))).toBeUndefined();
    }
  });

  test("by two administrators at once leaves one of them", async () => {
    const server = await startServer(kind, {}, { work: false });
    const admins = [await server.admin(), await server.admin()];
    await server.member();
    const answers = await Promise.all(admins.map(leave));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect(await server.context.db(users).count({ role: "admin", disabled: false })).toBe(1);
  });

  test("with many entries is answered at once, and finished after a restart", async () => {
    const first = await startServer(kind, {}, { work: false });
    const member = await first.member();
    const addresses = Array.from({ length: 101 }, (_, n) => `https://example.test/${n}`);
    for (const [n, url] of addresses.entries()) await member.post("/urls", { url, private: n > 0 });
    expect((await leave(member)).status).toBe(200);
    expect((await member.get("/urls")).status).toBe(401);
    expect(await first.context.db(urls).count({ userId: member.email })).toBe(101);
    await first.stop();

    const second = await startServer(kind, first.env);
    await quiet(second);
    expect(await second.context.db(urls).find({})).toMatchObject([{ userId: "Deleted_User", verdict: "undetected" }]);
    expect(await second.context.db(users).count({})).toBe(0);
  });
});
