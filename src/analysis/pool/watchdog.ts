// A thread of each analysis process. It runs even while the main thread is stuck in a loop.
import { writeSync } from "node:fs";
import { workerData } from "node:worker_threads";
import { OUT_OF_MEMORY } from "./messages.ts";
import { Outbox } from "./outbox.ts";

const INTERVAL_MS = 50;
const REPORTED_WORK_MS = 200;
const { parentId, maxMemory, memory } = workerData as {
  /** Not given under bubblewrap, which ends an orphan itself. */
  parentId?: number;
  maxMemory: number;
  memory: SharedArrayBuffer;
};
const outbox = new Outbox(memory);

function isOrphan(): boolean {
  if (parentId === undefined) return false;
  // Windows keeps the id of a dead parent; elsewhere an orphan gets a new one.
  if (process.platform !== "win32") return process.ppid !== parentId;
  try {
    return !process.kill(parentId, 0);
  } catch {
    return true;
  }
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

let reportedMs = cpuMs();

function reportWork(): void {
  const milliseconds = cpuMs() - reportedMs;
  if (milliseconds < REPORTED_WORK_MS) return;
  reportedMs += milliseconds;
  outbox.add({ kind: "worked", milliseconds });
}

setInterval(() => {
  if (isOrphan()) process.kill(process.pid, "SIGKILL");
  reportWork();
  outbox.flush();
  // The resident size covers Buffers, WebAssembly and native code, which V8's own limit does not.
  if (process.memoryUsage.rss() <= maxMemory) return;
  try {
    writeSync(2, `${OUT_OF_MEMORY}\n`);
  } finally {
    process.kill(process.pid, "SIGKILL");
  }
}, INTERVAL_MS);
