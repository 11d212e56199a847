import { once } from "node:events";
import { readdirSync, readlinkSync } from "node:fs";
import { connect } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { files } from "../../src/store/records/submissions.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { eachAtOnce } from "../support/at-once.mjs";
import { lacks } from "../support/needs.ts";
import { newMember } from "../support/server.ts";
import { openTestStore, storeEnv } from "../support/stores.ts";
import { SLOW, until, web, worker } from "./processes.ts";

test("one member's thousand uploads do not hold up another's one", { timeout: SLOW }, async () => {
  const env = { ...storeEnv("sqlite"), RATE_LIMIT: "on" };
  const { url } = await web(env);
  const [bulk, single] = [await newMember(url), await newMember(url)];
  await eachAtOnce(Array(1000).fill(), 8, async () => {
    expect((await bulk.upload(uniqueText(), "a", { wait: 0 })).status).toBe(202);
  });
  const { sha256 } = (await single.upload(uniqueText(), "a", { wait: 0 })).body;
  await worker(env);
  expect((await single.get(`/files/${sha256}?wait=300`)).body.verdict).toBe("undetected");
  const entries = await (await openTestStore(env)).collection(files).find({ verdict: "undetected" });
  const judgedAt = (entry) => entry.history[0].at;
  const last = judgedAt(entries.find((entry) => entry.sha256 === sha256));
  expect(entries.filter((entry) => entry.userId === bulk.email && judgedAt(entry) <= last).length).toBeLessThan(5);
});

describe.skipIf(lacks("Slow clients", "Linux", process.platform === "linux"))("slow clients", { timeout: SLOW }, () => {
  async function impatientServer() {
    const server = await web({ ...storeEnv("sqlite"), CLIENT_TIMEOUT: "3" });
    const member = await newMember(server.url);
    const head = (line, ...more) =>
      [`${line} HTTP/1.1`, "host: x", `x-apikey: ${member.token}`, ...more, "\r\n"].join("\r\n");
    function begin(text) {
      const socket = connect(Number(new URL(server.url).port), "127.0.0.1").on("error", () => {});
      onTestFinished(() => socket.destroy());
      socket.write(text);
      return socket;
    }
    return { server, member, head, begin };
  }

  test("are dropped when they fall silent or trickle, but not for waiting on a scan", async () => {
    const { member, head, begin } = await impatientServer();
    const dropped = (socket) => new Promise((resolve) => socket.resume().on("close", resolve));
    function trickle(socket) {
      const timer = setInterval(() => socket.write("a"), 200);
      return socket.on("close", () => clearInterval(timer));
    }
    const body = (path, type) =>
      head(`POST /api/v1/${path}`, `content-type: application/${type}`, "content-length: 900000");
    const beginnings = ["GET / HTTP/1.1\r\nx-slow: ", body("files", "octet-stream"), body("urls", "json")];
    const [patient] = await Promise.all([
      member.upload(uniqueText(), "waited for", { wait: 8 }),
      dropped(begin("")),
      ...beginnings.flatMap((text) => [dropped(begin(text)), dropped(trickle(begin(text)))]),
    ]);
    expect(patient.status).toBe(202);
    expect((await member.get("/files")).body.items).toMatchObject([{ fileName: "waited for" }]);
  });

  test("are dropped when they stop reading a download, and its file is closed", async () => {
    const { server, member, head, begin } = await impatientServer();
    const bytes = Buffer.alloc(40 << 20, "a");
    await member.upload(bytes, "a", { wait: 0 });
    const folder = `/proc/${server.pid}/fd`;
    const isOpen = () => readdirSync(folder).some((name) => readlinkSync(`${folder}/${name}`).endsWith(hashOf(bytes)));
    const socket = begin(head(`GET /api/v1/files/${hashOf(bytes)}/content`));
    await until(() => expect(isOpen()).toBe(true));
    await until(() => expect(isOpen()).toBe(false));
    await once(socket.resume(), "close");
    expect(socket.bytesRead).toBeLessThan(bytes.length);
  });
});
