// Calls to the API from a page that may have outlived its login.
import { createClient } from "./client.js";

const tokenOn = (page) => page.querySelector('meta[name="csrf-token"]')?.content;
let csrfToken = tokenOn(document);

/** Gives `call` a client and the form token. After a new login in another tab, it carries on with that one. */
export async function signedIn(call) {
  const used = csrfToken;
  try {
    return await call(createClient({ csrfToken }), csrfToken);
  } catch (error) {
    if (error.status !== 401 && error.status !== 403) throw error;
    const answer = await fetch("/upload", { redirect: "manual" });
    if (!answer.ok) {
      const message = "Your login has ended. Log in again in another tab, then try again here.";
      throw Object.assign(new Error(message), { status: 401 });
    }
    csrfToken = tokenOn(new DOMParser().parseFromString(await answer.text(), "text/html"));
    if (csrfToken === used) throw error;
    return call(createClient({ csrfToken }), csrfToken);
  }
}
