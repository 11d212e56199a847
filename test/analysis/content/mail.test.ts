import { describe, expect, it } from "vitest";
import { mailFormats } from "../../../src/analysis/formats/mail/index.ts";
import { passwordCandidates } from "../../../src/analysis/formats/mail/passwords.ts";
import { sampleOf } from "../../../src/analysis/identify/index.ts";
import { analyse, innerFiles, payload as textPayload } from "../../support/analyse.ts";
import { scan } from "../lures/build.ts";
import {
  attachment,
  binaryPayload,
  compressedRtf,
  cut,
  eml,
  hexPairs,
  innerHashes,
  mbox,
  msg,
  sha256,
  textPart,
  tnef,
  utf16,
  uuencode,
  wrapped,
} from "./build.ts";

const payload = binaryPayload();
const raw = payload.toString("latin1");
const plain = eml([textPart("Hello"), attachment(payload)]);
const encodedAs = (encoding, data) =>
  eml([`Content-Type: application/octet-stream\r\nContent-Transfer-Encoding: ${encoding}\r\n\r\n${data}`]);
const yencoded = Array.from(payload, (byte) => (byte + 42) & 255)
  .map((code) => ([0, 10, 13, 61].includes(code) ? `=${String.fromCharCode(code + 64)}` : String.fromCharCode(code)))
  .join("");
const pkcs7 = (kind, rest) => Buffer.concat([Buffer.from(`308006092a864886f70d0107${kind}a0803080`, "hex"), rest]);
const signedChunk = (bytes) => Buffer.concat([Buffer.of(4, 0x82, bytes.length >> 8, bytes.length & 255), bytes]);

describe("attachments come out byte for byte", () => {
  it.each(
    Object.entries({
      base64: plain,
      "LF line ends": plain.toString().replaceAll("\r\n", "\n"),
      "CR line ends": plain.toString().replaceAll("\r\n", "\r"),
      "doubled CRs": plain.toString().replaceAll("\r\n", "\r\r\n"),
      "a byte-order mark": `\ufeff${plain}`,
      "UTF-16": utf16(plain),
      "a leading separator": mbox(plain),
      "a wrong boundary": plain.toString().replace('"b1"', '"other"'),
      "padding on every line": encodedAs(
        "BASE64",
        cut(raw, 50)
          .map((line) => btoa(line))
          .join("\r\n"),
      ),
      "quoted-printable": encodedAs("Quoted-Printable", cut(`=${hexPairs(payload).join("=")}`, 75).join("=\r\n")),
      binary: encodedAs("binary", raw),
      "x-uuencode": encodedAs("x-uuencode", uuencode(payload)),
      "a single part": `From: a@a.example\r\n${attachment(payload)}\r\n`,
      forwarded: eml([`Content-Type: message/rfc822\r\n\r\n${plain}`], { boundary: "b" }),
      "forwarded as a file": eml([attachment(plain, "mail.eml")]),
      MHTML: eml([attachment(payload)], { headers: "MIME-Version: 1.0" }),
      "uuencode in the body": `From: a@a.example\nSubject: x\n\nSee below.\n\n${uuencode(payload)}`,
      "uuencode with stripped spaces": uuencode(payload).replaceAll("`", " ").replace(/ *\n/g, "\r\n"),
      "begin-base64": `begin-base64 644 a.dat\n${wrapped(payload, 60, "\n")}\n====\n`,
      yEnc: Buffer.from(`=ybegin line=128 size=1 name=a\r\n${yencoded}\r\n=yend size=${payload.length}\r\n`, "latin1"),
      mbox: mbox(eml([textPart("First")]), plain),
      msg: msg({ text: "Hello", files: { "a.dat": payload } }),
      "msg in msg in msg": msg({ nested: { nested: { files: { "a.dat": payload } } } }),
      "winmail.dat": eml([attachment(tnef(payload), "winmail.dat")]),
      "a winmail.dat property": tnef(payload, { asProperty: true }),
      "signed S/MIME": pkcs7(
        "02",
        Buffer.concat([
          Buffer.from("308006092a864886f70d010701a0802480", "hex"),
          signedChunk(plain.subarray(0, 1000)),
          signedChunk(plain.subarray(1000)),
          Buffer.alloc(6),
        ]),
      ),
    }),
  )("%s", async (_, bytes) => {
    const report = await analyse(bytes);
    expect(innerFiles(report).filter((file) => file.sha256 === sha256(payload))).toHaveLength(1);
    expect(report.unscanned).toEqual([]);
  });

  it("keeps a text attachment's own line ends", async () => {
    const mail = eml([`Content-Type: text/plain; name=a.txt\r\n\r\n${textPayload}`]);
    expect(await innerHashes(mail)).toEqual([sha256(textPayload)]);
  });

  it("reads BinHex, with its repeats", async () => {
    const alphabet = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr";
    const packed = Buffer.from("0161 00900b 00000007 00900601 419005 9000 009008".replaceAll(" ", ""), "hex");
    const digits = [...packed.toString("base64url")].map((digit) => alphabet[Buffer.from(`AAA${digit}`, "base64")[2]]);
    const hashes = await innerHashes(`(This file must be converted with BinHex 4.0)\n:${digits.join("")}:\n`);
    expect(hashes).toEqual([sha256(Buffer.from("\x01AAAAA\x90", "latin1"))]);
  });

  it("decodes file names", async () => {
    const named = (parameters) => `Content-Disposition: attachment; ${parameters}\r\n\r\nx`;
    const mail = eml([
      named("filename*0*=utf-8''%C3%A9t; filename*1*=%C3%A9.txt"),
      named('filename="=?latin1?Q?=E0.txt?="'),
    ]);
    expect((await analyse(mail)).children.map((file) => file.name)).toEqual(["été.txt", "à.txt"]);
  });
});

describe("what cannot be read", () => {
  it.each([
    ["S/MIME", eml([attachment(pkcs7("03", payload.subarray(30)), "smime.p7m")])],
    ["PGP", eml([textPart(`-----BEGIN PGP MESSAGE-----\n\n${wrapped(payload.subarray(30), 64)}\n`)])],
  ])("%s mail is incomplete", async (scheme, mail) => {
    const report = await analyse(mail);
    expect(report.verdict).toBe("incomplete");
    expect(report.unscanned[0].reason).toContain(`encrypted with ${scheme}`);
  });

  it("a mail that only lacks its closing boundary is whole", async () => {
    const mail = eml(["Content-Type: text/plain\r\n\r\nHello"]).toString().replace("--b1--\r\n", "");
    expect((await analyse(mail)).verdict).toBe("undetected");
  });
});

describe("passwords", () => {
  it.each([
    ["Password: Spring26", "Spring26"],
    ["The password is winter.", "winter"],
    ['The password for the archive is "blue horse 7", thanks', "blue horse 7"],
    ["Your password:\r\n\r\n   s3cret!\r\nRegards", "s3cret!"],
    ["Das Kennwort lautet Herbst", "Herbst"],
    ["Mot de passe : « été2026 »", "été2026"],
    ["Пароль от архива - 4417", "4417"],
    ["解压密码为abc123请查收", "abc123"],
    ["Use 90817 as the password", "90817"],
    ["Open it with Zx81pq", "Zx81pq"],
    ["pw=hunter", "hunter"],
  ])("%j gives %j among the first", (text, password) => {
    expect(passwordCandidates([text]).slice(0, 4)).toContain(password);
  });

  it("are few, whatever the text", () => {
    expect(passwordCandidates([Array.from({ length: 500 }, (_, n) => `password: a${n}x`).join("\n")])).toHaveLength(40);
  });

  it("reach the attachment from an HTML body", async () => {
    const body = textPart("<table><tr><td>Password</td><td><b>A&amp;b</b>77</td></tr></table>", "html");
    const file = await sampleOf(eml([body, attachment(payload)]));
    const parts = [...mailFormats.unpackers.find((unpacker) => unpacker.accepts(file)).unpack(file)];
    expect(parts.at(-1).passwords[0]).toBe("A&b77");
  });
});

describe("mail checks", () => {
  const html = '<html><a href="https://site.example/x?a=1&amp;b=2">here</a></html>';
  const links = ["https://site.example/x?a=1&b=2"];

  it("eml and msg of one mail give the same links, attachment and verdict", async () => {
    const files = { "note.txt": Buffer.from("A note.\r\n") };
    for (const mail of [
      eml([textPart(html, "html"), attachment(files["note.txt"], "note.txt")]),
      msg({ html, files }),
    ]) {
      const report = await analyse(mail);
      expect(report.indicators).toEqual({ urls: links, domains: ["sender.example", "site.example"], addresses: [] });
      expect(report.children.at(-1)).toMatchObject({ name: "note.txt", sha256: sha256(files["note.txt"]) });
      expect(report.facts.mail).toMatchObject({ subject: "Invoice", from: "Ann <ann@sender.example>" });
      expect(report.verdict).toBe("undetected");
    }
  });

  it("finds a link in HTML that is wrapped in compressed RTF", async () => {
    const rtf = compressedRtf(`\\fromhtml1 {\\*\\htmltag84 ${html}}\\htmlrtf https://rtf.example/\\htmlrtf0 }`);
    expect((await analyse(msg({ rtf }))).indicators.urls).toEqual(links);
  });

  it("only notes web fonts and click tracking", async () => {
    const body = '<link href="https://fonts.example/f.css"><a href="https://click.mailer.example/1">shop.example</a>';
    const report = await scan(eml([textPart(body, "html")]));
    expect(report.verdict).toBe("undetected");
    expect(report.findings).toMatchObject([{ evidence: "Shows shop.example, leads to click.mailer.example" }]);
  });

  it.each([
    ['From: "ceo@firm.example" <x@other.example>\r\nReply-To: y@third.example', "suspicious", 2],
    ['From: "ceo@firm.example" <x@other.example>', "undetected", 1],
    ["From: ann@firm.example\r\nReply-To: list@lists.example", "undetected", 1],
    ["From: ann@firm.example\r\nAuthentication-Results: mx; dmarc=fail", "undetected", 1],
    ['From: "ann@firm.example" <ann@mail.firm.example>\r\nReply-To: help@firm.example', "undetected", 0],
  ])("%j is %s", async (headers, verdict, count) => {
    const report = await scan(eml([textPart("Hello")], { headers }));
    expect([report.verdict, report.findings.length]).toEqual([verdict, count]);
  });
});
