import { expect, test } from "vitest";
import { pageSigns } from "../../../src/analysis/browser/visit.ts";

const namesFor = (label, { url = "https://files.example.net/", isVisible = true } = {}) =>
  pageSigns({ passwordForms: [{ url, isVisible, labels: [label] }], downloads: [] }).map(({ name }) => name);

test.for([
  "Sign in to your Microsoft account",
  "Outlook Web App",
  "Office 365 - Login",
  "Wells Fargo Online®",
  "Confirm your PayPal identity to lift the limit",
  "Log in | Pаypаl",
  "Bei Ihrem Amazon-Konto anmelden",
])("a password field under “%s” claims a brand", (label) => {
  expect(namesFor(label)).toEqual(["Page.PasswordUnderBrand"]);
});

test.for([
  "Sign in with Google",
  "Pay with PayPal or by card",
  "Apple Valley School: parents' login",
  "Market outlook for members",
  "Sign in",
])("one under “%s” does not", (label) => {
  expect(namesFor(label)).toEqual([]);
});

test("the brand's own site may use its name, but a page that it only hosts may not", () => {
  expect(namesFor("Microsoft", { url: "https://login.microsoftonline.com/" })).toEqual([]);
  expect(namesFor("Google", { url: "https://sites.google.com/view/a" })).toHaveLength(1);
  expect(namesFor("Google", { url: "blob:https://files.example.net/1" })).toHaveLength(1);
});

test("an article about a brand, with a hidden form for its readers, claims nothing", () => {
  expect(namesFor("PayPal raises its fees", { isVisible: false })).toEqual([]);
});
