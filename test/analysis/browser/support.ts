import { browserFrom } from "../../../src/analysis/browser/browser.ts";
import { chooseConfinement } from "../../../src/analysis/confinement/index.ts";
import { readSettings } from "../../../src/settings/index.ts";
import { findProgram, lacksPrograms } from "../../support/needs.ts";

export const lacksConfinedBrowser = (suite) => lacksPrograms(suite, "chromium", "bwrap");

export function browserWith(env = {}) {
  const settings = readSettings({ BROWSER_PATH: findProgram("chromium"), BROWSER_TIMEOUT: "100", ...env });
  return browserFrom(settings, chooseConfinement(settings));
}

/** Script that gives this text, in a way that only running it undoes. */
export function computed(text) {
  const steps = [...Buffer.from(text)].map((byte, index) => byte + ((index * 7) % 11));
  return `(function f(n,i){return i<n.length?String.fromCharCode(n[i]-new Map([[0,i*7%11]]).get(document.childNodes.length*0))+f(n,i+1):""})([${steps}],0)`;
}
