import { TOTP } from "otpauth";
import { apiClient, hashOf } from "./api.ts";
import { PASSWORD } from "./server.ts";

/** The cookies and redirects of a browser, without one. */
export function visitor(server, member) {
  const cookies = new Map(member ? [["lazaret_login", member.token]] : [["lazaret_visitor", "visitor"]]);
  /** Follows redirects, but not to an address that holds `stopAt`. */
  async function open(address, { body, stopAt } = {}) {
    const url = new URL(address, server.url);
    if (stopAt && url.pathname.includes(stopAt)) return { url };
    const cookie = [...cookies].map((pair) => pair.join("=")).join("; ");
    const response = await fetch(url, { method: body ? "POST" : "GET", body, headers: { cookie }, redirect: "manual" });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    const html = await response.text();
    const location = response.headers.get("location");
    return location ? open(new URL(location, url), { stopAt }) : { status: response.status, url, html };
  }
  function send(path, fields) {
    const _csrf = hashOf(`form:${cookies.get("lazaret_login") ?? cookies.get("lazaret_visitor")}`);
    return open(path, { body: new URLSearchParams({ _csrf, ...fields }) });
  }
  return { cookies, open, send, api: () => apiClient(server.url, cookies.get("lazaret_login")) };
}

/** What an authenticator app shows, `steps` half minutes from now. */
export const codeOf = (secret, steps = 0) => new TOTP({ secret }).generate({ timestamp: Date.now() + steps * 30_000 });

/** Uses up the current code, so the next to give is `codeOf(secret, 1)`. */
export async function enrol(member) {
  const { secret } = (await member.post("/account/second-factor/secret")).body;
  const code = codeOf(secret);
  const { recoveryCodes } = (await member.post("/account/second-factor/on", { password: PASSWORD, code })).body;
  return { secret, code, recoveryCodes };
}

export const linkIn = (mail) => new URL(/http\S+/.exec(mail.text)[0]).pathname;
