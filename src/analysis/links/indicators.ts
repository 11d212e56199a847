import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import type { Indicators } from "../report.ts";
import type { Sample } from "../sample.ts";
import { trailOf } from "../url/trail.ts";
import { INVISIBLE } from "../url/written.ts";
import { searchInPieces } from "./pieces.ts";
import { search } from "./search.ts";

/** Of each kind, which is more than a report shows. `everyIndicator` gives the rest. */
const MOST = 20_000;

/** Names of XML vocabularies and an installer's stock text, which look like links but say nothing about a file. */
const BOILERPLATE =
  /^https?:\/\/(?:(?:schemas\.(?:openxmlformats\.org|microsoft\.com|xmlsoap\.org|android\.com)|www\.w3\.org\/(?:\d{4}|TR|XML|Graphics)|ns\.adobe\.com|purl\.(?:oclc\.)?org\/(?:dc|ooxml)|openoffice\.org\/\d{4}|docs\.oasis-open\.org\/ns)\/|nsis\.sf\.net\/NSIS_Error$)/i;

class Collector {
  readonly #urls = new Set<string>();
  /** Listed last: they are long, and would crowd the real addresses out of a report. */
  readonly #wrappers = new Set<string>();
  readonly #domains = new Set<string>();
  readonly #addresses = new Set<string>();
  readonly #seen = new Set<string>();

  get indicators(): Indicators {
    const urls = [...this.#urls].concat([...this.#wrappers].filter((url) => !this.#urls.has(url)));
    return { urls, domains: [...this.#domains], addresses: [...this.#addresses] };
  }

  get size(): number {
    return Math.max(this.#urls.size, this.#wrappers.size, this.#domains.size, this.#addresses.size);
  }

  clear(): void {
    for (const set of [this.#urls, this.#wrappers, this.#domains, this.#addresses, this.#seen]) set.clear();
  }

  link(written: string): void {
    if (this.#seen.has(written)) return;
    if (this.#seen.size < MOST) this.#seen.add(written);
    for (const { url, service } of trailOf(written)) {
      if (!BOILERPLATE.test(url.href) && this.host(url.hostname)) (service ? this.#wrappers : this.#urls).add(url.href);
    }
  }

  hasHost(name: string): boolean {
    return this.#domains.has(name) || this.#addresses.has(name);
  }

  /** Returns whether it is one. */
  host(written: string): boolean {
    if (this.hasHost(written)) return true;
    const host = (/[^\0-~]/.test(written) ? domainToASCII(written) : written).replace(/^\[|\]$|\.$/g, "");
    if (isIP(host)) keep(this.#addresses, host);
    else if (/^(?:[\w-]+\.)+[a-z][a-z\d-]+$/.test(host)) keep(this.#domains, host);
    else return false;
    return true;
  }
}

function keep(set: Set<string>, value: string): void {
  // A slice would hold on to the whole piece that it came from.
  if (!set.has(value)) set.add(Buffer.from(value).toString());
}

/** The links, domains and addresses in any file: all that its readers found, and the first of the others. */
export function findIndicators(file: Sample, urls: string[], hosts: string[] = []): Indicators {
  const found = new Collector();
  for (const host of hosts) found.host(host);
  for (const url of urls) found.link(url);
  for (const _piece of searchInPieces(file, found)) if (found.size >= MOST) break;
  return found.indicators;
}

/** `found`, and if `findIndicators` may have stopped early, all of the file's in batches. Some come more than once. */
export function* everyIndicator(file: Sample, found: Indicators): Generator<Indicators> {
  yield found;
  if (Object.values(found).every((list) => list.length < MOST)) return;
  const batch = new Collector();
  for (const _piece of searchInPieces(file, batch)) {
    if (batch.size < MOST) continue;
    yield batch.indicators;
    batch.clear();
  }
  yield batch.indicators;
}

/** The canonical links in a command or other text that nobody is invited to click. */
export function linksIn(text: string): string[] {
  const found = new Collector();
  search(text.replace(INVISIBLE, ""), "text", found);
  return found.indicators.urls;
}
