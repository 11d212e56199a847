import { describe, expect, test } from "vitest";
import { uniqueText } from "../support/api.ts";
import { freePort } from "../support/mongod.ts";
import { lacksPrograms } from "../support/needs.ts";
import { withMongo } from "../support/stores.ts";
import { mongodFolder, ownMongod, underTraffic } from "./databases.ts";
import { readiness, SLOW, until } from "./processes.ts";

describe.skipIf(lacksPrograms("Losing mongod", "mongod"))("losing mongod", { timeout: SLOW }, () => {
  test("is 503 everywhere, and service resumes when it returns", async () => {
    const [folder, port] = [mongodFolder(), await freePort()];
    const mongod = await ownMongod(folder, port);
    await underTraffic(mongod.url, async (server, member) => {
      await mongod.kill();
      const [upload, list, page, ready, health] = await Promise.all([
        ...[member.upload(uniqueText()), member.get("/files"), member.page("/")],
        ...[readiness(server), fetch(`${server.url}/healthz`)],
      ]);
      expect([upload, list, page, ready, health].map(({ status }) => status)).toEqual([503, 503, 503, 503, 200]);
      for (const text of [upload.body.statusMessage, page.html, ready.statusMessage]) {
        expect(text).toContain("The database is not answering");
      }
      expect(upload.headers.get("retry-after")).toBe("5");
      await ownMongod(folder, port);
    });
  });

  test("a replica set of three goes on without its primary", async () => {
    const members = new Map();
    for (let count = 0; count < 3; count++) {
      const port = await freePort();
      const options = ["--replSet", "trio", "--oplogSize", "200"];
      members.set(`127.0.0.1:${port}`, await ownMongod(mongodFolder(), port, options));
    }
    const hosts = [...members.keys()];
    const replSetInitiate = { _id: "trio", members: hosts.map((host, _id) => ({ _id, host })) };
    await withMongo(`mongodb://${hosts[0]}/admin?directConnection=true`, (admin) => admin.command({ replSetInitiate }));
    const url = `mongodb://${hosts.join(",")}/lazaret?replicaSet=trio`;
    const primary = async () => (await withMongo(url, (database) => database.command({ hello: 1 }))).primary;
    await until(primary);
    await underTraffic(url, async () => {
      const lost = await primary();
      await members.get(lost).kill();
      await until(async () => expect(hosts.filter((host) => host !== lost)).toContain(await primary()));
    });
  });
});
