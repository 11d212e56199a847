import { expect, test } from "vitest";
import { MAX_INDICATORS, onlyIndicators, readIndicators } from "../../src/services/indicators/read.ts";
import { hashOf } from "../support/api.ts";

const [md5, sha1, sha256, sha512] = ["md5", "sha1", "sha256", "sha512"].map((kind) => hashOf("a sample", kind));
const read = (text) => readIndicators(text).indicators.map(({ kind, value }) => `${kind} ${value}`);

test.each([
  [`MD5: ${md5.toUpperCase()}, SHA1=${sha1}; (${sha256})`, [`md5 ${md5}`, `sha1 ${sha1}`, `sha256 ${sha256}`]],
  [`| \`${sha512}\` | loader |\r\n• ${md5}.exe`, [`sha512 ${sha512}`, `md5 ${md5}`]],
  ["It calls hxxps://Bad[.]example/a/b.php?x=1,2.", ["url https://bad.example/a/b.php?x=1,2"]],
  ["(see hxxp[:]//bad(.)example:8080/a_(b))", ["url http://bad.example:8080/a_(b)"]],
  ["hXXps[://]bad [dot] example/x", ["url https://bad.example/x"]],
  ["[the page](https://bad.example/x)", ["url https://bad.example/x"]],
  ["https://a.example/x,https://b.example/y", ["url https://a.example/x", "url https://b.example/y"]],
  ["https://a.example,phishing", ["url https://a.example/"]],
  ["bad[.]example/gate.php", ["url http://bad.example/gate.php"]],
  [
    "**Bad[.]Example**, *.c2.example and www.c3.example.",
    ["domain bad.example", "domain c2.example", "domain www.c3.example"],
  ],
  ["bad\\[.\\]example\u00a0b\u200bad.example BAD.EXAMPLE", ["domain bad.example"]],
  ["bücher.example update[.]zip", ["domain xn--bcher-kva.example", "domain update.zip"]],
  ["-a.example,b.example;203.0.113.7", ["domain a.example", "domain b.example", "ip 203.0.113.7"]],
  ["203.0.113[.]7:443 and 198[.]51[.]100[.]9/32.", ["ip 203.0.113.7", "ip 198.51.100.9"]],
  ["[2001:DB8:0::1]:443 2001[:]db8::2", ["ip 2001:db8::1", "ip 2001:db8::2"]],
  ["From: Pay <Billing[@]Bad[.]example>, x(at)bad(dot)example", ["email billing@bad.example", "email x@bad.example"]],
  ["fxp://files[.]example/a.bin", ["domain files.example"]],
  ["hxxps://bad[.]example/aから取得する。", ["url https://bad.example/a"]],
  ["通信先はbad[.]exampleです。", ["domain bad.example"]],
  [`{"url":"https:\\/\\/bad.example\\/a","md5":"${md5}"}`, ["url https://bad.example/a", `md5 ${md5}`]],
  ["The attack.It used e.g. invoice.pdf.exe, System.Net and C:\\Temp\\run.com at 10:30:15 in version 4.2.1.7.", []],
  ["CVE-2026-12345, T1059.001, 999.1.1.1, 1.2.3, aa:bb:cc:dd:ee:ff", []],
])("%j", (text, expected) => {
  expect(read(text)).toEqual(expected);
});

test("names what it leaves out", () => {
  const { indicators, skipped } = readIndicators(`invoice.zip 203.0.113.0/24 ${sha256.slice(3)}`);
  expect(indicators).toEqual([]);
  expect(skipped.map(({ text }) => text)).toEqual(["invoice.zip", "203.0.113.0/24", sha256.slice(3)]);
});

test("takes 10,000 distinct indicators, and refuses one more", () => {
  const text = Array.from({ length: MAX_INDICATORS }, (_, at) => `- h${at}[.]example`).join("\n");
  expect(read(`${text}\nh1.example`)).toHaveLength(MAX_INDICATORS);
  expect(() => read(`${text}\nanother.example`)).toThrow("more than 10,000 indicators");
});

test("tells a list from a query", () => {
  expect(onlyIndicators(`- ${md5},\n- bad[.]example; hxxp://a.example/x 2001:db8::1`)).toHaveLength(4);
  for (const query of [
    "a.example AND b.example",
    "a.example -b.example",
    "domain:a.example b.example",
    "a.example report",
  ]) {
    expect(onlyIndicators(query), query).toEqual([]);
  }
});
