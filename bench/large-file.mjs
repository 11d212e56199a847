// A 500 MB upload beside a 50 MB one, what it costs the web process, and memory at rest.
import { randomBytes } from "node:crypto";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { eachAtOnce } from "../test/support/at-once.mjs";
import { descendantsOf } from "../test/support/children.mjs";
import { megabytesOf, secondsOf, startLazaret } from "./serving.mjs";

function* form(megabytes) {
  yield '--b\r\nContent-Disposition: form-data; name="file"; filename="large.bin"\r\n\r\n';
  for (let sent = 0; sent < megabytes; sent++) yield randomBytes(2 ** 20);
  yield "\r\n--b--\r\n";
}

const server = await startLazaret();
const resident = () => [server.pid, ...descendantsOf(server.pid)].map((pid) => megabytesOf(pid, "VmRSS"));
const showMemory = (when) => {
  const each = resident().map(Math.round);
  console.log(`Resident memory ${when}: ${each.reduce((sum, one) => sum + one)} MB (${each.join(" + ")})`);
};
await sleep(3000);
showMemory("after the start");
await eachAtOnce([1, 2, 3, 4], 4, (number) => server.upload(Readable.from([`warm-up ${number}`])));
await sleep(3000);
showMemory("with both analysis processes started");
await sleep(65_000);
showMemory("after a minute without work");

async function timeOf(megabytes) {
  return secondsOf(async () => {
    const { verdict } = await server.upload(Readable.from(form(megabytes)), 300, "multipart/form-data; boundary=b");
    if (verdict !== "undetected") throw new Error(`${megabytes} MB of random bytes were ${verdict}`);
  });
}
const before = megabytesOf(server.pid, "VmRSS");
const [small, large] = [await timeOf(50), await timeOf(500)];
console.log(`50 MB ${small.toFixed(1)} s, 500 MB ${large.toFixed(1)} s: ${(large / small).toFixed(1)}× the time`);
console.log(
  `The web process's peak was ${Math.round(megabytesOf(server.pid, "VmHWM") - before)} MB above its memory before`,
);
await server.stop();
