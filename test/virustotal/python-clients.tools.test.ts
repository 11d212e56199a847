// The real clients from PyPI. Their default host is VirusTotal's, so each script names ours first.
import { execFile, spawnSync } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, it } from "vitest";
import { hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { temporaryFolder } from "../support/folders.ts";
import { writeFiles } from "../support/intel.ts";
import { lacks } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";

const env = { PATH: process.env.PATH };
const installed = spawnSync("python3", ["-c", "import vt, virus_total_apis, requests"], { env }).status === 0;
const lacksClients = lacks("VirusTotal's Python clients", "vt-py and virustotal-api", installed);

describe.skipIf(lacksClients).each(storeKinds)("VirusTotal's Python clients on %s", (kind) => {
  let server;
  let key;
  beforeAll(async () => {
    server = await startServer(kind);
    const member = await server.member();
    key = (await member.post("/keys", { name: "Scripts" })).body.key;
    // Also starts the analysis process, so that the scripts' scans are quick ones.
    for (let count = 0; count < 4; count++) await member.upload(uniqueText(), `ledger-${count}.txt`);
  });

  /** What the script saw, which it prints as JSON. */
  async function run(script) {
    const sample = join(writeFiles(temporaryFolder(), { "tést file.com": eicar() }), "tést file.com");
    const args = [join(import.meta.dirname, script), server.url, key, sample];
    return JSON.parse((await promisify(execFile)("python3", args, { env })).stdout);
  }

  it("vt-py scans, looks up, searches, downloads, comments and hunts", async () => {
    const polls = [];
    server.app.server.on("request", ({ url }) => url.startsWith("/api/v3/analyses/") && polls.push(url));
    const sha256 = hashOf(eicar());
    expect(await run("vt_py.py")).toEqual({
      file_scan: ["completed", 1],
      url_scan: ["completed", 0],
      by_hash: [sha256, sha256, sha256],
      file: ["tést file.com", "datetime", "malicious"],
      url: "https://python.example/a?b=1",
      search: [3, 2, 1, 0].map((count) => `ledger-${count}.txt`),
      resumed: ["ledger-1.txt", "ledger-0.txt"],
      download: sha256,
      zip: { [sha256]: sha256 },
      comments: [["Seen in #mail", ["mail"]]],
      votes: { harmless: 0, malicious: 1 },
      ruleset: ["Tests", false, []],
      retrohunt: ["finished", [sha256]],
      errors: ["NotFoundError", "NotFoundError", "InvalidArgumentError", "WrongCredentialsError"],
    });
    expect(polls, "one poll for each scan").toHaveLength(2);
  });

  it("virustotal-api scans and reads reports over v2", async () => {
    expect(await run("virustotal_api.py")).toEqual({
      file: [hashOf(eicar()), 1, true],
      several: [1, 0],
      rescan: 1,
      url: ["https://second.example/", 1, 0],
      wrong_key: 403,
    });
  });
});
