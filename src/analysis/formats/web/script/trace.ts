// What a page's scripts would do with the strings that they build: go somewhere, send, copy, or write more of the page.
import type { Page } from "../page.ts";
import { type Browser, ScriptReader } from "./reader.ts";
import { Closure, type Fields, GAP, TooMuchWork, textOf, Unknown, type Value } from "./values.ts";

export interface Trace {
  /** Where the browser is sent. The address is empty where it is decoded from something that could not be worked out. */
  redirects: { address: string; isUnasked: boolean }[];
  /** Where data is sent. */
  requests: string[];
  /** Other addresses that it gives to the page's elements. */
  addresses: string[];
  /** What it puts on the clipboard, or into a field that it may then copy. */
  copied: string[];
  /** Markup that it adds to the page. */
  written: string[];
}

const LOCATION = /(?:^|\.)location(?:\.href)?$/;
const NAVIGATES = /(?:^|\.)location\.(?:replace|assign)$|^(?:open|navigate|navigation\.navigate)$/;
const REQUESTS = /^(?:fetch|WebSocket|navigator\.sendBeacon|axios(?:\.\w+)?|(?:\$|jQuery)\.(?:ajax|post|get\w*))$/;
const FINDS_ELEMENT = /^(?:document\.(?:getElementById|querySelector)|\$|jQuery)$/;
const DECODED = /\b(?:atob|unescape|decrypt|fromCharCode|decode)\b/;
/** Callbacks of these run without the reader doing anything, or anything that they mean. */
const RUNS_SOON =
  /^(?:set(?:Timeout|Interval)|requestAnimationFrame|queueMicrotask|Promise|\$|jQuery)$|\.(?:then|finally|ready)$/;
const UNASKED_EVENT = /^(?:on)?(?:load|DOMContentLoaded|pageshow|readystatechange|error|begin|mousemove)$/;
/** Enough for a countdown to end, which an animation never does. */
const MOST_TICKS = 31;

class Tracer implements Browser {
  readonly trace: Trace = { redirects: [], requests: [], addresses: [], copied: [], written: [] };
  readonly #elements: Fields = new Map();
  readonly #reader: ScriptReader;
  readonly #soon: Closure[] = [];
  readonly #firstAction: string | undefined;
  #isUnasked = true;

  constructor({ elements, firstAction }: Page) {
    this.#firstAction = firstAction;
    for (const [id, attributes] of elements) {
      const text = attributes.textContent;
      const data = Object.entries(attributes).flatMap(([name, value]): [string, Value][] =>
        name.startsWith("data-") ? [[name.slice(5), value]] : [],
      );
      const content: [string, Value][] = text ? ["value", "innerText", "innerHTML"].map((name) => [name, text]) : [];
      const fields: Fields = new Map([...content, ...Object.entries(attributes), ["dataset", new Map(data)]]);
      this.#elements.set(id, new Unknown("element", fields));
    }
    // An element's id is a global name, but does not take the place of the browser's own.
    const named = [...this.#elements].filter(
      ([id]) => !/^(?:location|document|window|top|self|atob|open|fetch)$/.test(id),
    );
    this.#reader = new ScriptReader(this, new Map(named));
  }

  /** First what runs as the page opens, then what waits for the reader. */
  follow({ scripts, clickScripts }: Page): void {
    for (const [at, code] of scripts.entries()) if (!clickScripts.has(at)) this.#read(code);
    const turns = new Map<unknown, number>();
    for (const closure of this.#soon) {
      const turn = turns.get(closure.node) ?? 0;
      turns.set(closure.node, turn + 1);
      if (turn < MOST_TICKS) this.#enter(closure);
    }
    this.#isUnasked = false;
    for (const at of clickScripts) this.#read(scripts[at] ?? "");
    for (const closure of this.#reader.uncalled.values()) this.#enter(closure);
  }

  set(target: Unknown, name: string, value: Value): void {
    const { trace } = this;
    if (LOCATION.test(`${target.path}.${name}`)) this.#redirect(value);
    else if (value instanceof Closure && UNASKED_EVENT.test(name) && name.startsWith("on")) this.#soon.push(value);
    else if (typeof value !== "string") return;
    else if (name === "action" || (name === "src" && target.path === "Image()")) trace.requests.push(value);
    else if (name === "href" || name === "src") trace.addresses.push(value);
    else if (/^(?:(?:inner|outer)HTML|srcdoc)$/.test(name)) trace.written.push(value);
    else if (/^(?:value|textContent|innerText)$/.test(name)) trace.copied.push(value);
    else if (name === "content" && /^\d+\s*;/.test(value)) this.#redirect(value.replace(/^[^;]*;\s*(?:url=)?/i, ""));
  }

  call({ path }: Unknown, self: Value, values: Value[]): Value {
    const { trace } = this;
    const [first, second] = values;
    const method = path.slice(path.lastIndexOf(".") + 1);
    const fields = self instanceof Unknown ? self.fields : undefined;
    if (path === "setInterval" && first instanceof Closure) this.#soon.push(...Array(MOST_TICKS).fill(first));
    if (RUNS_SOON.test(path) || (typeof first === "string" && UNASKED_EVENT.test(first))) {
      for (const value of values) if (value instanceof Closure) this.#soon.push(value);
    }
    if (/^(?:eval|setTimeout|(?:.*\.constructor|Function))$/.test(path) && typeof first === "string") {
      return this.#read(textOf(path === "setTimeout" ? first : values.at(-1)));
    }
    if (NAVIGATES.test(path)) this.#redirect(first);
    else if (REQUESTS.test(path)) trace.requests.push(textOf(first instanceof Map ? first.get("url") : first));
    else if (method === "open") trace.requests.push(textOf(second));
    else if (/^(?:write|writeln|html|insertAdjacentHTML)$/.test(method)) trace.written.push(textOf(values.at(-1)));
    else if (method === "writeText" || method === "setData") trace.copied.push(textOf(values.at(-1)));
    else if (method === "click" && fields?.has("href") && !fields.has("download")) this.#redirect(fields.get("href"));
    else if (method === "submit" && this.#isUnasked) this.#redirect(fields?.get("action") ?? this.#firstAction);
    else if (method === "getAttribute" && fields?.has(textOf(first))) return fields.get(textOf(first));
    else if (/^(?:setAttribute|attr)$/.test(method) && self instanceof Unknown && values.length > 1) {
      self.fields.set(textOf(first), second);
      this.set(self, textOf(first), second);
    } else if (FINDS_ELEMENT.test(path)) {
      return first instanceof Unknown
        ? first
        : (this.#elements.get(textOf(first).replace(/^#/, "")) ?? new Unknown("element"));
    }
    return new Unknown(`${path}()`);
  }

  #redirect(value: Value): void {
    const isDecoded = value instanceof Unknown && DECODED.test(value.path);
    if (typeof value !== "string" && !isDecoded) return;
    this.trace.redirects.push({ address: isDecoded ? "" : textOf(value) || "#", isUnasked: this.#isUnasked });
  }

  #enter(closure: Closure): void {
    this.#reader.call(
      closure,
      Array.from(closure.node.params, () => new Unknown()),
    );
  }

  #read(code: string): Value {
    try {
      return this.#reader.read(code.replace(/^\s*(?:javascript:|<!\[CDATA\[)|\]\]>\s*$/gi, "").replaceAll(GAP, "_"));
    } catch (error) {
      // A browser, too, goes on to the next script.
      if (error instanceof SyntaxError) return undefined;
      throw error;
    }
  }
}

/** `isWhole` is false where the scripts were too long or too tangled to follow to their end. */
export function traceScripts(page: Page): Trace & { isWhole: boolean } {
  const tracer = new Tracer(page);
  try {
    tracer.follow(page);
    return { ...tracer.trace, isWhole: true };
  } catch (error) {
    if (error instanceof TooMuchWork || error instanceof RangeError) return { ...tracer.trace, isWhole: false };
    throw error;
  }
}

/** A string from a trace as an address, if at least its host is known. */
export function knownPart(address: string): string | undefined {
  const [known = ""] = address.trim().split(GAP, 1);
  const isWeb = /^(?:(?:https?|wss?):)?\/\/[^/]/i.test(known);
  return isWeb && (!address.includes(GAP) || /\/\/[^/?#]+(?:[/?#]|\.[a-z]{2,}$)/i.test(known)) ? known : undefined;
}
