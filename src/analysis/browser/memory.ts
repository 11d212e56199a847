import { readdir, readFile } from "node:fs/promises";

const read = (path: string): Promise<string> => readFile(path, "latin1").catch(() => "");

/** The bytes that a process and all below it hold, without the program files that they share. For Linux. */
export async function memoryOfTree(pid: number | string): Promise<number> {
  const threads = await readdir(`/proc/${pid}/task`).catch(() => []);
  const lists = await Promise.all(threads.map((thread) => read(`/proc/${pid}/task/${thread}/children`)));
  const below = await Promise.all((lists.join(" ").match(/\d+/g) ?? []).map(memoryOfTree));
  const own = [...(await read(`/proc/${pid}/status`)).matchAll(/^(?:RssAnon|RssShmem|VmSwap):\s+(\d+)/gm)];
  return [...below, ...own.map(([, kilobytes]) => Number(kilobytes) * 1024)].reduce((sum, bytes) => sum + bytes, 0);
}
