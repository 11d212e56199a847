import { describe, expect, it } from "vitest";
import { innerFiles } from "../../support/analyse.ts";
import { attachment, eml, textPart } from "../content/build.ts";
import { received, scan } from "./build.ts";

const factsOf = async (...fields) =>
  (await scan(eml([textPart("Hello")], { headers: [...fields, "From: a@shop.example"].join("\r\n") }))).facts.mail;

const results = (server, dmarc) =>
  `Authentication-Results: ${server}; spf=${dmarc} smtp.mailfrom=a@shop.example; dmarc=${dmarc} header.from=shop.example`;
const byGoogle = "Received: from out.shop.example (out.shop.example. [192.0.2.5]) by mx.google.com with ESMTPS";
const earlier = "Received: from [192.0.2.77] by out.shop.example with ESMTPSA";
const sealed = "ARC-Authentication-Results: i=1; alumni.example; dmarc=pass header.from=shop.example";

describe("authentication", () => {
  it.each([
    ["Microsoft's", "passed", received("shop.example")],
    ["Microsoft's", "failed", received("shop.example", "fail")],
    ["Microsoft's", "unconfirmed", received("shop.example", "none")],
    ["Google's, below its Received", "passed", [byGoogle, results("mx.google.com", "pass")]],
    [
      "a sender's own, after the receiver's",
      "failed",
      [byGoogle, results("mx.google.com", "fail"), results("mx.google.com", "pass")],
    ],
    ["a sender's own, alone", "unknown", [byGoogle, results("mx.shop.example", "pass")]],
    ["one from before the delivery", "unknown", [byGoogle, earlier, results("mx.google.com", "pass")]],
    ["a pass for another domain", "unconfirmed", received("other.example")],
    [
      "a pass inside a comment",
      "failed",
      ["Authentication-Results: mx.example; spf=fail (a; dmarc=pass) smtp.mailfrom=shop.example"],
    ],
    ["two filters' fields", "passed", ["Authentication-Results: mx.example; spf=none", results("mx.example", "pass")]],
    [
      "a chain that the receiver checked",
      "relayed",
      [byGoogle, `${results("mx.google.com", "fail")}; arc=pass`, sealed],
    ],
    ["a chain that it did not", "failed", [byGoogle, results("mx.google.com", "fail"), sealed]],
    ["a list", "relayed", [...received("shop.example", "fail"), "List-Id: <ops.lists.example>"]],
    [
      "mail inside one tenant",
      "unknown",
      ["Authentication-Results: dkim=none header.d=none;dmarc=none header.from=shop.example"],
    ],
  ])("%s: %s", async (_what, outcome, fields) => {
    expect((await factsOf(...fields)).authenticity.outcome).toBe(outcome);
  });
});

it("finds the delivering server below the receiving side's own hops", async () => {
  const { deliveredBy } = await factsOf(
    "Received: from AM2.eurprd01.prod.outlook.com (2603:10a6::5) by AM3.eurprd01.prod.outlook.com with HTTPS",
    "Received: from gate (10.0.0.4) by AM2.eurprd01.prod.outlook.com",
    "Received: from paypal.com (relay.host.example [198.51.100.7]) by AM1.mail.protection.outlook.com",
    earlier,
  );
  expect(deliveredBy).toEqual({ host: "relay.host.example", address: "198.51.100.7" });
});

it.each([
  ["a long first field", `ARC-Seal: ${"Ab3+\r\n ".repeat(20_000)}x\r\nFrom: a@shop.example`],
  ["a long field name", `X${"a".repeat(300)}: b\r\nFrom: a@shop.example`],
  ["a padded sender", `From: "${"Ann ".repeat(30_000)}" <a@shop.example>`],
])("reads a mail with %s", async (_what, headers) => {
  const padded = attachment(Buffer.from("Hello")).replace("; filename", `;${" ".repeat(70_000)}filename`);
  const report = await scan(eml([padded], { headers }));
  expect(report).toMatchObject({ type: "email", facts: { mail: { sender: { address: "a@shop.example" } } } });
  expect(innerFiles(report)).toMatchObject([{ name: "a.dat" }]);
});
