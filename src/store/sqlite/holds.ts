import { randomUUID } from "node:crypto";
import { mkdir, readdir, rename, rm, stat, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { ignoreMissing } from "../disk.ts";

const HEARTBEAT = "alive";
const ENDED = ".ended";

export interface Hold {
  /** Laid out like DATA_DIR, with the files that have been deleted since the hold began. */
  folder: string;
  /** Rejects if the hold was swept away. */
  renew(): Promise<void>;
  release(): Promise<void>;
}

/** A running backup has a folder here. Whoever deletes a content, in any process, first links it into each. */
export class Holds {
  readonly #folder: string;

  constructor(dataDir: string) {
    this.#folder = join(dataDir, "holds");
  }

  async begin(): Promise<Hold> {
    const folder = join(this.#folder, randomUUID());
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeFile(join(folder, HEARTBEAT), "");
    const renew = (): Promise<void> => utimes(join(folder, HEARTBEAT), new Date(), new Date());
    const heartbeat = setInterval(() => renew().catch(() => {}), 10_000);
    const release = async (): Promise<void> => {
      clearInterval(heartbeat);
      // Deleters go on linking into a hold for as long as they see it, and it would never be empty.
      await rename(folder, folder + ENDED).catch(ignoreMissing);
      await rm(folder + ENDED, { recursive: true, force: true, maxRetries: 3 });
    };
    return { folder, renew, release };
  }

  async folders(): Promise<string[]> {
    return (await this.#everyFolder()).filter((folder) => !folder.endsWith(ENDED));
  }

  async #everyFolder(): Promise<string[]> {
    return ((await readdir(this.#folder).catch(ignoreMissing)) ?? []).map((name) => join(this.#folder, name));
  }

  async sweep(before: number): Promise<void> {
    for (const folder of await this.#everyFolder()) {
      const sign = await stat(join(folder, HEARTBEAT))
        .catch(() => stat(folder))
        .catch(ignoreMissing);
      if (sign && sign.mtimeMs < before) await rm(folder, { recursive: true, force: true });
    }
  }
}
