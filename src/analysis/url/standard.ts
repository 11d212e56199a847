// The WHATWG URL Standard, in the two places where the parser of some Node versions lags behind it.

const PUNYCODE_HOST = /^(https?:[/\\]*(?:[^/?#\\]*@)?)([\w.-]+)(?=[:/?#\\]|$)/i;

export function toUrl(text: string, base?: string): URL | undefined {
  const url = attempt(text, base) ?? withUndecodableHost(text);
  if (url?.pathname.includes("^")) url.pathname = url.pathname.replaceAll("^", "%5E");
  return url;
}

function attempt(text: string, base?: string): URL | undefined {
  try {
    return new URL(text, base);
  } catch {
    return undefined;
  }
}

/** An ASCII host is valid even where an `xn--` label does not decode. It is parsed under a stand-in. */
function withUndecodableHost(text: string): URL | undefined {
  const [whole = "", front = "", written = ""] = PUNYCODE_HOST.exec(text) ?? [];
  const hostname = written.toLowerCase();
  const standIn = hostname.replaceAll("xn--", "xn__");
  const url = standIn === hostname ? undefined : attempt(front + standIn + text.slice(whole.length));
  if (url?.hostname !== standIn) return undefined;
  const at = url.href.lastIndexOf(url.host, url.href.indexOf("/", "https://".length) - url.host.length);
  return Object.defineProperties(url, {
    hostname: { value: hostname },
    host: { value: url.host.replace(standIn, hostname) },
    href: { value: url.href.slice(0, at) + hostname + url.href.slice(at + standIn.length) },
  });
}
