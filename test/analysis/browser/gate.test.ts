import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect, createServer } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { Gate } from "../../../src/analysis/browser/gate.ts";
import { listen } from "../url/sites.ts";

async function openGate(options) {
  const gate = await Gate.open({
    allow: ["127.0.0.1/32"],
    maxBytes: 1000,
    resolve: async () => ["127.0.0.1"],
    ...options,
  });
  onTestFinished(() => gate.close());
  return gate;
}

/** Asks for a connection as Chromium does. */
async function tunnel(gate, host, port) {
  const socket = connect(gate.path).on("error", () => {});
  socket.write(Buffer.from([5, 1, 0]));
  await once(socket, "data");
  socket.write(Buffer.from([5, 1, 0, 3, host.length, ...Buffer.from(host), port >> 8, port & 255]));
  const [answer] = await once(socket, "data");
  return { socket, isGranted: answer[1] === 0 };
}

test("the gate makes no connection to a special address, however spelled, or to a port that is not for the web", async () => {
  const connect = vi.fn(() => Promise.reject(new Error("not connected")));
  const gate = await openGate({ connect });
  const refused = [
    ["127.0.0.2", 80],
    ["2130706434", 80],
    ["::1", 80],
    ["[::ffff:127.0.0.2]", 80],
    ["site.test", 25],
    ["a b", 80],
  ];
  for (const [host, port] of refused) expect((await tunnel(gate, host, port)).isGranted).toBe(false);
  expect(connect).not.toHaveBeenCalled();
  await tunnel(gate, "site.test", 443);
  expect(connect).toHaveBeenCalledWith("127.0.0.1", 443, expect.anything());
});

test("the gate cuts a page off at its limit, and leaves nothing on disk", async () => {
  const port = await listen(createServer((socket) => socket.pipe(socket)));
  const gate = await openGate();
  const { socket } = await tunnel(gate, "site.test", port);
  socket.write("hello");
  expect(String(await once(socket, "data"))).toBe("hello");
  socket.write(Buffer.alloc(2000));
  await new Promise((resolve) => socket.resume().on("close", resolve));
  expect(gate.problem.message).toContain("URL_FETCH_MAX_SIZE");
  await gate.close();
  expect(existsSync(gate.path)).toBe(false);
});
