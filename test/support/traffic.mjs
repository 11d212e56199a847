// Members who upload and delete while servers come and go, and who remember every answer that they got.
import { hash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";

const MARKER = "lazaret-traffic-marker";
export const MARKER_RULE = `rule Traffic_Marker { strings: $a = "${MARKER}" condition: $a at 0 }\n`;
const SIZES = [100, 100, 3000, 3000, 60_000, 600_000, 2_500_000];
/** So few that members upload and delete the same bytes at the same moment. */
const COMMON_FILES = 12;
const REST = 400;

/** Whole numbers below a limit, in an order that depends on the seed alone. */
export function seeded(seed) {
  let count = 0;
  return (limit) => hash("md5", `${seed} ${count++}`, "buffer").readUInt32LE() % limit;
}

/** Harmless text. Every fourth is marked, and so has to end `malicious`. */
function sampleOf(name) {
  const random = seeded(name);
  const isMarked = random(4) === 0;
  const bytes = Buffer.alloc(SIZES[random(SIZES.length)], `${isMarked ? MARKER : "Minutes"} of meeting ${name}\n`);
  return { bytes, sha256: hash("sha256", bytes), verdict: isMarked ? "malicious" : "undetected" };
}

async function call(url, token, method, path, body) {
  const type = Buffer.isBuffer(body) ? "application/octet-stream" : "application/json";
  const response = await fetch(`${url}/api/v1${path}`, {
    method,
    headers: { "x-apikey": token, ...(body && { "content-type": type }) },
    body: !body || Buffer.isBuffer(body) ? body : JSON.stringify(body),
  });
  const bytes = Buffer.from(await response.arrayBuffer());
  return { status: response.status, bytes, json: () => JSON.parse(bytes) };
}

export class Traffic {
  /** The servers to send to. Callers change it as servers start and stop. */
  urls = [];
  answered = { uploads: 0, deletes: 0, urls: 0 };
  /** Uploads that were answered with their verdict. */
  verdicts = 0;
  /** Requests that broke off, or were answered 503 or 507. */
  refused = { brokenOff: 0, 503: 0, 507: 0 };
  /** Set while a test only waits, as for a lease or an election: members then rest between requests. */
  isCalm = false;
  #members = [];
  #faults = [];
  #isRunning = false;
  #loops;

  /** The servers need MARKER_RULE among their rules. */
  static async signUp(urls, seed, count = 4) {
    const traffic = Object.assign(new Traffic(), { urls });
    for (let index = 0; index < count; index++) {
      const account = { userEmail: `member${index}@example.test`, username: `member${index}`, password: "traffic" };
      await call(urls[0], "", "POST", "/signup", account);
      const token = (await call(urls[0], "", "POST", "/login", account)).json().AccessToken;
      const name = `${seed}-${index}`;
      // The first waits for each verdict. The others do so now and then, which keeps the queue within bounds.
      const habits = { random: seeded(name), waitsOneIn: index === 0 ? 1 : 4, patience: index === 0 ? 120 : 10 };
      traffic.#members.push({ name, token, ...habits, step: 0, files: new Map(), addresses: new Set() });
    }
    return traffic;
  }

  start() {
    this.#isRunning = true;
    this.#loops = this.#members.map(async (member) => {
      while (this.#isRunning) {
        await this.#act(member);
        for (let rested = 0; this.isCalm && rested < REST; rested += 50) await sleep(50);
      }
    });
  }

  async stop() {
    this.#isRunning = false;
    await Promise.all(this.#loops);
  }

  async #act(member) {
    const { random, files } = member;
    const own = `${member.name}-${member.step++}`;
    const choice = random(10);
    if (choice === 0) {
      const url = `https://example.test/${random(2) ? own : random(COMMON_FILES)}`;
      const answer = await this.#send(member, [200, 202], "POST", "/urls", { url });
      if (!answer) return;
      member.addresses.add(answer.json().id);
      this.answered.urls++;
      return;
    }
    const name = choice < 6 ? own : `common-${random(COMMON_FILES)}`;
    const { bytes, sha256 } = sampleOf(name);
    if (choice < 8) {
      // Without an answer, either outcome is right.
      if (files.get(name) !== "kept") files.set(name, "unknown");
      const wait = name === own && random(member.waitsOneIn) === 0 ? member.patience : 0;
      const query = `name=notes.txt&private=${random(5) === 0}&wait=${wait}`;
      const answer = await this.#send(member, [200, 202], "POST", `/files?${query}`, bytes);
      if (!answer) return;
      files.set(name, "kept");
      this.answered.uploads++;
      if (answer.status === 200 && name === own) this.verdicts++;
    } else {
      const expected = { kept: [200], unknown: [200, 404] }[files.get(name)] ?? [404];
      if (files.has(name)) files.set(name, "unknown");
      const answer = await this.#send(member, expected, "DELETE", `/files/${sha256}`);
      if (!answer) return;
      files.delete(name);
      if (answer.status === 200) this.answered.deletes++;
    }
  }

  async #send(member, expected, ...request) {
    const url = this.urls[member.step % this.urls.length];
    const answer = url && (await call(url, member.token, ...request).catch(() => undefined));
    if (expected.includes(answer?.status)) return answer;
    const outcome = answer?.status ?? "brokenOff";
    if (!(outcome in this.refused)) this.#faults.push(`${request[0]} ${request[1]}: ${outcome} ${answer.bytes}`);
    else if (url) this.refused[outcome]++;
    await sleep(50);
  }

  /** What went wrong, as the members can tell through the API. */
  async faults() {
    await Promise.all(this.#members.map((member) => this.#check(member)));
    return this.#faults;
  }

  async #check({ token, files, addresses }) {
    const get = (path) => call(this.urls[0], token, "GET", path);
    const listed = new Set();
    for (let cursor = ""; cursor !== undefined; ) {
      const page = (await get(`/files?limit=300${cursor && `&cursor=${encodeURIComponent(cursor)}`}`)).json();
      for (const { sha256 } of page.items) listed.add(sha256);
      cursor = page.cursor ?? undefined;
    }
    for (const [name, state] of files) {
      const { bytes, sha256, verdict } = sampleOf(name);
      if (!listed.delete(sha256)) {
        if (state === "kept") this.#faults.push(`${name} is lost`);
        continue;
      }
      const report = (await get(`/files/${sha256}?wait=120`)).json();
      if (report.verdict !== verdict) {
        const reasons = report.unscanned?.map(({ reason }) => reason).join(" ");
        this.#faults.push(`${name} is ${report.verdict ?? "unscanned"}, not ${verdict}. ${reasons}`);
      }
      const download = await get(`/files/${sha256}/content`).catch(() => undefined);
      if (!download?.bytes.equals(bytes)) this.#faults.push(`${name} is torn`);
    }
    for (const sha256 of listed) this.#faults.push(`${sha256} was deleted, and is back`);
    for (const id of addresses) {
      if (!(await get(`/urls/${id}?wait=120`)).json().verdict) this.#faults.push(`URL ${id} is lost or unscanned`);
    }
  }
}
