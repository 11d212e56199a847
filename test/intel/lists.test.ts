import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Lists } from "../../src/analysis/engines/lists.ts";
import { Collector } from "../../src/intel/lists/collector.ts";
import { readJsonList } from "../../src/intel/lists/json-list.ts";
import { readTextList } from "../../src/intel/lists/text-list.ts";
import { temporaryFolder } from "../support/folders.ts";
import { hashOf } from "../support/intel.ts";

const [MD5, SHA1, SHA256, SHA512] = ["md5", "sha1", "sha256", "sha512"].map((name) => hashOf("sample", name));
const folder = temporaryFolder();
let made = 0;

function listOf(content, { isFeed = false, read = readTextList } = {}) {
  const collector = new Collector(isFeed);
  read(Buffer.from(content), collector);
  const { layout, parts } = collector.writer.finish();
  const path = join(folder, `${made++}.list`);
  writeFileSync(path, Buffer.concat(parts));
  const list = { ...layout, path, source: "test", isFeed };
  const lists = new Lists({ lists: [list] });
  const levelOf = (url) => lists.checkUrl(url)[0]?.level;
  return { lists, levelOf, counts: layout.counts, ...collector.skipped };
}

const utf16be = (text) => Buffer.from(text, "utf16le").swap16();

describe("a list as people save it", () => {
  const rows = [SHA256, "bad.example.test", "https://pages.example.test/evil", "192.0.2.7"];
  const clean = `${rows.join("\n")}\n`;
  it.each([
    ["clean", clean],
    ["CRLF", rows.join("\r\n")],
    ["CR", rows.join("\r")],
    ["capitals", clean.toUpperCase()],
    ["UTF-8 with a mark", `\ufeff${clean}`],
    ["UTF-16LE", Buffer.from(`\ufeff${rows.join("\r\n")}`, "utf16le")],
    ["UTF-16LE without a mark", Buffer.from(clean, "utf16le")],
    ["UTF-16BE", utf16be(`\ufeff${clean}`)],
    ["Latin-1 comments", Buffer.from(`# caf\xe9\n${clean}`, "latin1")],
    ["spaces and blank lines", rows.map((row) => ` \t${row}\u00a0 \n\n`).join("")],
    ["comments", `# a\n; b\n// c\n! d\n${rows.map((row) => `${row} # seen in May\n`).join("")}`],
    ["double quotes", rows.map((row) => `"${row}"\n`).join("")],
    ["quotes and commas", rows.map((row) => `'${row}',\n`).join("")],
    ["bullets", rows.map((row) => `- ${row}\n`).join("")],
    ["a header row", `Indicator\n${clean}`],
    ["a header and columns", `Seen;IOC;Notes\n${rows.map((row) => `2026-01-15;${row};"a; b"\n`).join("")}`],
    ["columns without a header", rows.map((row, at) => `${at},"${row}",phishing\n`).join("")],
    ["tabs", rows.map((row) => `${row}\tbad thing\n`).join("")],
    ["defanged", clean.replaceAll(".", "[.]").replace("https", "hxxps")],
  ])("%s", (_name, content) => {
    const { lists, levelOf, counts, badLines } = listOf(content);
    expect({ counts, badLines }).toEqual({ counts: { sha256: 1, domain: 1, url: 1, address: 1 }, badLines: 0 });
    expect(lists.checkHash(SHA256.toUpperCase())).toHaveLength(1);
    const urls = ["http://bad.example.test/", "https://pages.example.test/evil", "http://192.0.2.7/x"];
    expect([...urls, "https://pages.example.test/"].map(levelOf)).toEqual([85, 90, 75, undefined]);
  });

  it("finds the header under a title, and skips rows that are only context", () => {
    const rows = [
      "Report of May,,",
      ",,",
      "type,value,score",
      `sha256,${SHA256},60.0`,
      `imphash,${MD5},`,
      "filename,invoice.zip,",
    ];
    const { lists, counts, badLines } = listOf(rows.join("\n"));
    expect([counts, badLines, lists.checkHash(SHA256)[0].level]).toEqual([{ sha256: 1 }, 1, 60]);
  });

  it("reads each line in its own encoding", () => {
    const mixed = Buffer.concat([Buffer.from("bücher.example\n"), Buffer.from("café.example\n", "latin1")]);
    expect(["http://bücher.example/", "http://café.example/"].map(listOf(mixed).levelOf)).toEqual([85, 85]);
  });

  it("counts bad lines and says where they are", () => {
    const { badLines, examples, counts } = listOf(
      `${MD5}\nnot a url\n${SHA1.slice(1)}\nsee example.test for more\n${SHA512}`,
    );
    expect([badLines, counts]).toEqual([3, { md5: 1, sha512: 1 }]);
    expect(examples.map(({ line }) => line)).toEqual([2, 3, 4]);
  });

  it("drops the hashes of an empty file, a newline and foo, and says so", () => {
    const trivial = [hashOf(""), hashOf("\n", "md5"), hashOf("foo\n", "sha1")];
    const { lists, dropped, examples } = listOf([...trivial, SHA256].join("\n"));
    expect(trivial.flatMap((hex) => lists.checkHash(hex))).toEqual([]);
    expect([dropped, examples[0].reason]).toEqual([3, "It is the hash of an empty or trivial file."]);
  });

  it("never throws, whatever the lines", () => {
    const pieces = fc.constantFrom(
      ...'" , ; | \n \t : / [ ] . % 0 é http:// ::1 /33 url 0.0.0.0 a.test'.split(" "),
      " ",
      MD5,
    );
    const text = fc.array(pieces, { maxLength: 20 }).map((parts) => parts.join(""));
    const reads = (content) => expect(() => readTextList(Buffer.from(content), collector)).not.toThrow();
    const collector = new Collector(true);
    fc.assert(
      fc.property(text, (content) => void reads(content)),
      { seed: 4, numRuns: 3000 },
    );
  });
});

describe("hash formats", () => {
  it("reads ClamAV lines, whose size has to match", () => {
    const { lists } = listOf(`${MD5}:6:Test.A\n${SHA256}:*:Test.B:73\n`);
    expect([6, 7, undefined].map((size) => lists.checkHash(MD5, size)[0]?.name)).toEqual([
      "Test.A",
      undefined,
      "Test.A",
    ]);
    expect(lists.checkHash(SHA256, 99)[0].name).toBe("Test.B");
  });

  it("reads signature-base's comments and scores, and checksum files", () => {
    const { lists } = listOf(
      `${MD5};Dropper; see the report\n${SHA1};60;driver.sys\n${SHA256} *a.exe\nSHA512 (b.exe) = ${SHA512}`,
    );
    expect(
      [MD5, SHA1, SHA256, SHA512].flatMap((hex) => lists.checkHash(hex)).map(({ level, reason }) => [level, reason]),
    ).toEqual([
      [95, "This exact file is on the list test: Dropper; see the report."],
      [60, "This exact file is on the list test: driver.sys."],
      [95, "This exact file is on the list test: a.exe."],
      [95, "This exact file is on the list test: b.exe."],
    ]);
  });

  it("reads MalwareBazaar, and not its import hashes", () => {
    const imphash = hashOf("imports", "md5");
    const { lists, counts } =
      listOf(`####\n# MalwareBazaar, recent #\n#\n# "first_seen_utc","sha256_hash","md5_hash","sha1_hash","file_name","signature","imphash"
"2026-01-15 08:00:00", "${SHA256}", "${MD5}", "${SHA1}", "bill, final.exe", "ExampleBot", "${imphash}"\n# Number of entries: 1`);
    expect(counts).toEqual({ md5: 1, sha1: 1, sha256: 1 });
    expect([MD5, imphash].map((hex) => lists.checkHash(hex)[0]?.name)).toEqual(["ExampleBot", undefined]);
  });

  it("finds each of many entries, and nothing else, in an index that is read from disk", () => {
    const hex = (number) => number.toString(16).padStart(64, "0");
    const numbers = Array.from({ length: 10_000 }, (_, at) => at);
    const { lists } = listOf([...numbers, 7, 7].map((number) => `${hex(2 * number)}:*:N${number}`).join("\n"));
    expect(numbers.flatMap((number) => lists.checkHash(hex(2 * number))).map(({ name }) => name)).toEqual(
      numbers.map((number) => `N${number}`),
    );
    expect(numbers.flatMap((number) => lists.checkHash(hex(2 * number + 1)))).toEqual([]);
  });
});

describe("link formats", () => {
  it("reads URLhaus, and not its own links", () => {
    const { levelOf, counts } = listOf(`# id,dateadded,url,url_status,threat,tags,urlhaus_link
"11","2026-01-15 08:00:00","http://example.test/a,b.exe","online","malware_download","exe,Bot","https://example.com/url/11/"`);
    expect([counts, levelOf("http://example.test/a,b.exe")]).toEqual([{ url: 1 }, 90]);
  });

  it("reads ThreatFox's ports and confidence", () => {
    const { levelOf } =
      listOf(`# "ioc_id","ioc_value","ioc_type","malware_printable","confidence_level","is_compromised"
"21", "192.0.2.7:443", "ip:port", "ExampleBot", "100", "False"\n"22", "bad.example.test", "domain", "None", "50", "False"`);
    expect(["https://192.0.2.7/", "http://192.0.2.7/", "http://bad.example.test/"].map(levelOf)).toEqual([75, 50, 60]);
  });

  it("reads a hosts file as exact names", () => {
    const { levelOf, counts, badLines } = listOf(
      "127.0.0.1 localhost\n::1 ip6-localhost\n0.0.0.0 0.0.0.0\n0.0.0.0\ta.example.test b.example.test # ads",
    );
    expect([counts, badLines]).toEqual([{ host: 2 }, 0]);
    expect(["http://b.example.test/", "http://x.a.example.test/", "http://127.0.0.1/"].map(levelOf)).toEqual([
      85,
      undefined,
      undefined,
    ]);
  });

  it("reads only the host rules of an adblock list", () => {
    const { levelOf, counts, badLines } = listOf(
      "[Adblock Plus 2.0]\n! x\n||bad.example.test^\n@@||ok.example.test^\n||cdn.example.test^$third-party\nnews.example.test##.ad",
    );
    expect([counts, badLines, levelOf("http://x.bad.example.test/")]).toEqual([{ domain: 1 }, 0, 85]);
  });

  it("reads networks, IPv6 and international names", () => {
    const { levelOf } = listOf("198.51.100.0/24\n2001:DB8:0::1\nBücher.example.\n*.zip");
    const urls = [
      "http://198.51.100.9/",
      "http://[2001:db8::1]/",
      "http://xn--bcher-kva.example/",
      "http://a.zip/",
      "http://198.51.101.9/",
    ];
    expect(urls.map(levelOf)).toEqual([75, 75, 85, 85, undefined]);
  });

  it("reads a MISP event's attributes that are meant for detection", () => {
    const attribute = (type, value, more = {}) => ({ type, value, to_ids: true, ...more });
    const Attribute = [
      attribute("filename|md5", `a.exe|${MD5}`),
      attribute("ip-dst|port", "192.0.2.7|80"),
      attribute("domain", "quiet.example.test", { to_ids: false }),
      attribute("url", "http://gone.example.test/a", { deleted: true }),
      attribute("imphash", hashOf("imports", "md5")),
    ];
    const event = {
      Event: { info: "Test event", Attribute, Object: [{ Attribute: [attribute("hostname", "c2.example.test")] }] },
    };
    const { counts, lists } = listOf(JSON.stringify(event, null, 2), { read: readJsonList });
    expect(counts).toEqual({ md5: 1, address: 1, domain: 1 });
    expect(lists.checkHash(MD5)[0].reason).toContain("Test event");
  });

  it("reads ThreatFox's JSON", () => {
    const json = JSON.stringify({
      query_status: "ok",
      data: [{ ioc: "bad.example.test", malware_printable: "ExampleBot" }],
    });
    expect(listOf(json, { read: readJsonList }).lists.checkUrl("http://bad.example.test/")[0].name).toBe("ExampleBot");
  });
});

describe("what an entry covers", () => {
  it.each([
    ["bad.example.test", "https://a.b.bad.example.test./x", true],
    ["bad.example.test", "https://notbad.example.test/", false],
    ["bad.example.test", "https://example.test/", false],
    ["bad.example.test", "https://bad.example.test.example.com/", false],
    ["http://a.example.test/login/", "https://user@a.example.test/%6cogin?id=7#top", true],
    ["a.example.test/login", "http://a.example.test/login", true],
    ["http://a.example.test/x,y", "http://a.example.test/x,y", true],
    ["http://a.example.test/login", "http://a.example.test/login2", false],
    ["http://a.example.test/", "http://a.example.test/other", false],
    ["http://a.example.test/get?id=1", "http://a.example.test/get?id=2", false],
    ["https://bit.ly/abc", "https://bit.ly/AbC", false],
    ["https://drive.google.com/uc", "https://drive.google.com/uc?id=1", false],
    ["github.io", "https://someone.github.io/", true],
  ])("the operator's %s and %s: %s", (entry, url, matches) => {
    expect(listOf(entry).levelOf(url) !== undefined).toBe(matches);
  });

  it("lets no feed condemn a shared host, a public suffix or a private address", () => {
    const wide =
      `co.uk github.io docs.google.com raw.githubusercontent.com storage.googleapis.com s3.amazonaws.com amazonaws.com
      www.weebly.com bit.ly https://sites.google.com/ 127.0.0.1 10.0.0.1 0.0.0.0/0`.split(/\s+/);
    const narrow = ["evil.github.io", "evil.weebly.com", "evil.s3.amazonaws.com", "sites.google.com/view/evil"];
    const { levelOf, dropped } = listOf([...wide, ...narrow].join("\n"), { isFeed: true });
    expect(dropped).toBe(wide.length);
    expect(narrow.map((entry) => levelOf(`https://${entry}/`))).toEqual([85, 85, 85, 90]);
    expect(["https://good.github.io/", "https://sites.google.com/view/good"].map(levelOf)).toEqual([
      undefined,
      undefined,
    ]);
  });
});

describe("quoted cells and scores", () => {
  const levels = ({ lists }) => [SHA256, SHA1].map((hash) => lists.checkHash(hash)[0]?.level);

  it.each([",", ";", "\t", "|"].flatMap((delimiter) => ["\n", "\r\n", "\r"].map((end) => [delimiter, end])))(
    "a cell of several lines is one cell, with %j and %j",
    (delimiter, end) => {
      const comment = `"Seen in ""May""${end}https://a.example/report${end}${end}b.example${end}# and${end}June"`;
      const rows = [
        ["sha256", "comment", "score"],
        [SHA256, comment, 20],
        [SHA1, "Lure", 30],
        ["nonsense", "x", 1],
      ];
      const list = listOf(rows.map((row) => row.join(delimiter)).join(end));
      expect([levels(list), list.counts]).toEqual([[20, 30], { sha256: 1, sha1: 1 }]);
      expect(list.examples.map(({ line }) => line)).toEqual([9]);
    },
  );

  it.each(['"never closed', 'a 5" disk'])("a stray quote takes no other row with it: %s", (comment) => {
    expect(levels(listOf(`hash,comment,score\n${SHA256},${comment},20\n${SHA1},"Lure",30\n`))).toEqual([20, 30]);
  });

  it.each([`hash,score\n${SHA256},high`, `hash,score\n${SHA256},-5`, `${SHA256};150;comment`])(
    "reports a score that cannot be read, and does not condemn: %j",
    (content) => {
      const list = listOf(content);
      expect([levels(list)[0], list.badLines]).toEqual([60, 1]);
      expect(list.examples[0].reason).toContain("not a number from 0 to 100");
    },
  );

  it("reads a decimal comma and a percent sign", () => {
    expect(levels(listOf(`hash;score\n${SHA256};20,4\n${SHA1};30 %\n`))).toEqual([20, 30]);
  });
});
