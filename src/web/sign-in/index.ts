import type { Pages } from "../pages.ts";
import { loginPages } from "./login.ts";
import { passwordResetPages } from "./password-reset.ts";
import { secondFactorPages } from "./second-factor.ts";
import { setupPages } from "./setup.ts";
import { signUpPages } from "./sign-up.ts";
import { singleSignOnPages } from "./single-sign-on.ts";
import { verificationPages } from "./verification.ts";

const PAGES = [
  loginPages,
  singleSignOnPages,
  secondFactorPages,
  signUpPages,
  verificationPages,
  passwordResetPages,
  setupPages,
];

export const signInPages: Pages = (app, context) => {
  for (const pages of PAGES) pages(app, context);
};
