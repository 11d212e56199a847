import { addressEngine } from "../../../src/analysis/links/follow.ts";
import { lureEngine } from "../../../src/analysis/lures/engine.ts";
import { NO_LURE_SETTINGS } from "../../../src/analysis/lures/knowledge.ts";
import { analyse, detectorsWith } from "../../support/analyse.ts";
import { eml, textPart } from "../content/build.ts";

const engine = lureEngine({
  ...NO_LURE_SETTINGS,
  orgDomains: ["oakhollow.example"],
  freeMailDomains: ["free.example"],
});

export const detectors = detectorsWith(addressEngine(), engine);

export const scan = (bytes, options) => analyse(bytes, { detectors, ...options });
export const namesIn = (report) => report.findings.map((finding) => finding.name);

export const link = (url, text = "Open") => `<a href="${url}">${text}</a>`;

/** As Microsoft 365 takes a mail in. `dmarc` is `pass`, `fail` or `none`. */
export function received(domain, dmarc = "pass") {
  return [
    `Authentication-Results: spf=${dmarc} (sender IP is 192.0.2.5) smtp.mailfrom=${domain}; dkim=none header.d=none;dmarc=${dmarc} action=none header.from=${domain}`,
    `Received: from out.${domain} (192.0.2.5) by AM1.mail.protection.outlook.com with ESMTPS; Mon, 5 Oct 2026 09:00:00 +0000`,
  ];
}

/** `html` has one paragraph a line. */
export function mail(from, html, { subject = "Notice", dmarc = "pass", headers = [], parts = [] } = {}) {
  const encoded = `=?utf-8?B?${Buffer.from(subject).toString("base64")}?=`;
  const fields = [
    ...received(/@([^>]+)>?$/.exec(from)[1], dmarc),
    `From: ${from}`,
    "To: kim@oakhollow.example",
    `Subject: ${encoded}`,
    ...headers,
  ];
  const body = `<html><body><p>${html.replaceAll("\n", "</p><p>")}</p></body></html>`;
  return eml([textPart(body, "html"), ...parts], { headers: Buffer.from(fields.join("\r\n")).toString("latin1") });
}

export const LURE = mail("PayPal <info@tarvo.example>", `Confirm your password. ${link("https://go.klimb.example/a")}`);
