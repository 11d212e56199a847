import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { clamdEngine } from "../../src/analysis/engines/clamd.ts";
import { analyse, detectorsWith } from "../support/analyse.ts";
import { buildZip } from "../support/zip.ts";

const scanWith = (url, bytes, seconds = 30) =>
  analyse(bytes, { detectors: detectorsWith(clamdEngine({ url, seconds })) });

async function listen(onConnection = () => {}) {
  const server = createServer((socket) => onConnection(socket.on("error", () => {}).resume()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { server, port: server.address().port };
}

async function mock(onConnection) {
  const { server, port } = await listen(onConnection);
  onTestFinished(() => void server.close());
  return `tcp://127.0.0.1:${port}`;
}

describe("a clamd that gives no verdict", () => {
  it.each([
    ["stream: Heuristics.Limits.Exceeded.MaxFiles FOUND\0", "limit"],
    ["stream: Heuristics.Limits.Exceeded.MaxScanTime FOUND\0", "timeout"],
    ["INSTREAM size limit exceeded. ERROR\0", "limit"],
    ["stream: Can't allocate memory ERROR\0", "engine"],
    ["COMMAND READ TIMED OUT\n", "engine"],
    ["stream: OK", "engine"],
    ["", "engine"],
  ])("%j is neither a pass nor a detection", async (reply, cause) => {
    const report = await scanWith(await mock((socket) => socket.end(reply)), "hello");
    expect(report).toMatchObject({ verdict: "incomplete", findings: [], unscanned: [{ cause, engine: "clamav" }] });
  });

  it("is incomplete when down", async () => {
    const { server, port } = await listen();
    server.close();
    expect((await scanWith(`tcp://127.0.0.1:${port}`, "hello")).unscanned[0].reason).toBe(
      "ClamAV could not be reached (ECONNREFUSED).",
    );
  });

  it("is waited for once in a scan when it hangs", async () => {
    let connections = 0;
    const report = await scanWith(await mock(() => connections++), buildZip({ "a.txt": "one", "b.txt": "two" }), 1);
    expect([report.verdict, report.unscanned[0].cause, report.children.length, connections]).toEqual([
      "incomplete",
      "timeout",
      2,
      1,
    ]);
  });

  it("does not make a locked file malicious", async () => {
    const report = await scanWith(
      await mock((socket) => socket.end("stream: Heuristics.Encrypted.Zip FOUND\0")),
      "hello",
    );
    expect(report.securityLevel).toBe(10);
  });
});
