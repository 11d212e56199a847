// Sends oversize input to a server with the default limits, under a cap on memory and time.
// Usage: node bench/limits.mjs [--megabytes 1200] [--seconds 150]
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";
import { descendantsOf } from "../test/support/children.mjs";
import { limitsClient, requestLimits } from "../test/support/request-limits.mjs";
import { megabytesOf, QUIET, scratchFolder, secondsOf, startLazaret } from "./serving.mjs";

const MB = 2 ** 20;
const { values: cap } = parseArgs({
  options: { megabytes: { type: "string", default: "1200" }, seconds: { type: "string", default: "150" } },
});

const env = { ...QUIET, DATA_DIR: scratchFolder(), MAX_INNER_FILES: "10000" };
const server = await startLazaret(env);
const email = "bench@example.test";
execFileSync(process.execPath, [join(import.meta.dirname, "../dist/cli/main.js"), "admin", email], { env });
const api = await limitsClient(server.url, { email, token: server.token });

/** Sends `filling` for as long as the server takes it. */
const endless = (path, type, beginning, filling) => async () => {
  const headers = { "x-apikey": server.token, "content-type": type };
  const sending = request(`${server.url}/api/v1${path}`, { method: "POST", headers }).on("error", () => {});
  const block = Buffer.alloc(MB, filling);
  sending.write(beginning);
  const body = new Readable({ read: () => body.push(block) });
  body.pipe(sending);
  const [answer] = await once(sending, "response");
  return { status: answer.statusCode, text: await text(answer).finally(() => sending.destroy()) };
};

const scan = (make) => async () => {
  const { verdict, unscanned } = await server.upload(Readable.from([make()]));
  return { status: verdict, text: unscanned.map((gap) => gap.reason).join(" ") };
};

const json = (path, make) => () => api.call("POST", `/api/v1${path}`, make());
const nested = (depth) => gzipSync(depth > 1 ? nested(depth - 1) : "A harmless note");
const message = (index) =>
  `From a@example.test Mon Jan  1 00:00:00 2024\nFrom: a@example.test\nSubject: ${index}\n\n\n`;
const FILE_PART = '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n';
const MULTIPART = "multipart/form-data; boundary=b";

const oversize = [
  ["an endless file", endless("/files", "application/octet-stream", "a", "a"), 413, /650 MB/],
  ["an endless file in a form", endless("/files", MULTIPART, FILE_PART, "a"), 413, /650 MB/],
  [
    "an endless field in a form",
    endless("/files", MULTIPART, FILE_PART.replace('; filename="a"', ""), "a"),
    413,
    /650 MB/,
  ],
  [
    "an endless part under another name",
    endless("/files", MULTIPART, FILE_PART.replace('"file"', '"b"'), "a"),
    413,
    /650 MB/,
  ],
  ["an endless JSON body", endless("/urls", "application/json", '{"url":"', "a"), 413, /1 MB/],
  ["JSON nested 500,000 deep", json("/urls", () => "[".repeat(500_000) + "]".repeat(500_000)), 400, /JSON/],
  ["40 MB of empty objects", json("/add_file", () => `{"binData":[${"{},".repeat(13 * MB)}1]}`), 413, /too many/],
  ["40 MB of open brackets", json("/add_file", () => "[".repeat(40 * MB)), 413, /too many/],
  ["gzip nested 100 deep", scan(() => nested(100)), "incomplete", /MAX_DEPTH/],
  [
    "gzip of 10 GB",
    scan(() => Buffer.concat(Array(640).fill(gzipSync(Buffer.alloc(16 * MB))))),
    "incomplete",
    /MAX_INNER_FILE_SIZE|MAX_EXPAN/,
  ],
  [
    "a mailbox of 20,000 messages, with MAX_INNER_FILES at 10,000",
    scan(() => Array.from({ length: 20_000 }, (_, index) => message(index)).join("")),
    "incomplete",
    /MAX_INNER_FILES/,
  ],
];

function megabytesInUse() {
  const sizes = [server.pid, ...descendantsOf(server.pid)].map((pid) => {
    try {
      return megabytesOf(pid, "VmRSS");
    } catch {
      return 0;
    }
  });
  return Math.round(sizes.reduce((sum, size) => sum + size));
}

let failures = 0;
for (const [name, send, status, reason] of [...requestLimits, ...oversize]) {
  const deadline = Date.now() + cap.seconds * 1000;
  let answer;
  let peak = 0;
  const seconds = await secondsOf(async () => {
    const answered = send(api).then((given) => (answer = given));
    while (!answer) {
      peak = Math.max(peak, megabytesInUse());
      if (peak > cap.megabytes || Date.now() > deadline) throw new Error(`${name} passed the cap, at ${peak} MB`);
      await Promise.race([answered, sleep(20)]);
    }
  });
  const isRight = answer.status === status && reason.test(answer.text);
  if (!isRight) failures++;
  console.log(`${name}: ${answer.status}, ${seconds.toFixed(2)} s, ${peak} MB`, isRight ? "" : `WRONG: ${answer.text}`);
}
const { verdict } = await server.upload(Readable.from(["An ordinary note"]));
console.log(`An ordinary file afterwards: ${verdict}`);
process.exit(failures > 0 || verdict !== "undetected" ? 1 : 0);
