// Android apps: the "App manifest" reference at developer.android.com.

import { readZipEntry, zipEntries } from "../../containers/zip-directory.ts";
import type { Inspector } from "../../readers.ts";
import type { Sign } from "../../report.ts";
import type { Sample } from "../../sample.ts";
import { decodeText } from "../../text.ts";
import { elementsOf } from "./binary-xml.ts";
import { MAX_LISTED } from "./common.ts";

const MAX_MANIFEST_BYTES = 16 * 1024 * 1024;

/** Each needs one permission from every group. */
const COMBINATIONS: (Sign & { groups: string[][] })[] = [
  {
    name: "Android.TakesOverScreenAndMessages",
    level: 55,
    reason: "The app asks to control the screen, draw over other apps and read text messages, as banking malware does.",
    technique: "T1417.002",
    groups: [["BIND_ACCESSIBILITY_SERVICE"], ["SYSTEM_ALERT_WINDOW"], ["READ_SMS", "RECEIVE_SMS"]],
  },
  {
    name: "Android.WatchesUser",
    level: 45,
    reason: "The app asks to administer the phone, record sound, track it and read its messages, as spyware does.",
    technique: "T1626.001",
    groups: [["BIND_DEVICE_ADMIN"], ["RECORD_AUDIO"], ["ACCESS_FINE_LOCATION"], ["READ_SMS", "READ_CALL_LOG"]],
  },
  {
    name: "Android.ReadsMessages",
    level: 15,
    reason: "The app asks to read text messages, which includes sign-in codes.",
    technique: "T1636.004",
    groups: [["READ_SMS", "RECEIVE_SMS"]],
  },
];

const manifestOf = (file: Sample) => zipEntries(file).find(({ name }) => name === "AndroidManifest.xml");

function signsOf(permissions: string[]): Sign[] {
  return COMBINATIONS.flatMap(({ groups, ...sign }) => {
    const held = groups.map((group) => group.find((name) => permissions.includes(`android.permission.${name}`)));
    return held.includes(undefined) ? [] : [{ ...sign, evidence: held.join(", ") }];
  });
}

export const apkInspector: Inspector = {
  name: "apk",
  accepts: (file) => manifestOf(file) !== undefined,
  inspect(file) {
    const entry = manifestOf(file);
    // A locked one is the zip reader's to open or report.
    if (!entry || entry.encrypted) return {};
    const manifest = readZipEntry(entry, MAX_MANIFEST_BYTES);
    // Source trees and libraries hold the manifest as text. They are not apps.
    if (/^\s*</.test(decodeText(manifest.subarray(0, 256)))) return {};
    const elements = elementsOf(manifest);
    if (elements.length === 0) throw new Error("its manifest is damaged");
    const values = (element: RegExp, attribute: string) => [
      ...new Set(
        elements.flatMap(({ name, attributes }) => (element.test(name) ? (attributes.get(attribute) ?? []) : [])),
      ),
    ];
    const permissions = values(/^uses-permission/, "name").map(String);
    // An app gets some powers by offering a service that only the system may bind to.
    const bindings = values(/^(?:service|receiver)$/, "permission").map(String);
    const names = (element: RegExp) => values(element, "name").slice(0, MAX_LISTED);
    return {
      facts: {
        apk: {
          package: values(/^manifest$/, "package")[0],
          version: values(/^manifest$/, "versionName")[0],
          minSdk: values(/^uses-sdk$/, "minSdkVersion")[0],
          targetSdk: values(/^uses-sdk$/, "targetSdkVersion")[0],
          permissions: permissions.slice(0, MAX_LISTED),
          bindings: bindings.slice(0, MAX_LISTED),
          activities: names(/^activity$/),
          services: names(/^service$/),
          receivers: names(/^receiver$/),
        },
      },
      tags: ["android", "apk"],
      findings: signsOf([...permissions, ...bindings]),
    };
  },
};
