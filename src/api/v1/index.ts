import type { FastifyInstance } from "fastify";
import { decodeText } from "../../analysis/text.ts";
import { type Gate, headerToken } from "../../http/access.ts";
import { changesNothing, checkFormToken, cookieToken } from "../../http/session.ts";
import { messageOf } from "../../log.ts";
import type { Context } from "../../services/context.ts";
import { badInput, tooLarge } from "../../services/refusal.ts";
import { mount } from "./route.ts";
import { routeGroups } from "./routes.ts";

const MAX_JSON_PARTS = 2 ** 21;

/** Each object, list and string costs far more memory than its few bytes of JSON. */
function checkParts(body: Buffer): void {
  if (body.length <= MAX_JSON_PARTS) return;
  let parts = 0;
  for (let at = 0; at < body.length; at++) if (body[at] === 0x7b || body[at] === 0x5b || body[at] === 0x22) parts++;
  if (parts > MAX_JSON_PARTS) throw tooLarge("The body has too many objects, lists and strings.");
}

/** JSON as editors and shells save it: with a byte-order mark, in UTF-16, or left out. */
export async function parseJson(_request: unknown, body: Buffer): Promise<unknown> {
  checkParts(body);
  try {
    const text = decodeText(body);
    return text.trim() === "" ? undefined : JSON.parse(text);
  } catch (error) {
    throw badInput(`The body is not valid JSON: ${messageOf(error).replace(/, .* is not valid JSON$/s, "")}.`);
  }
}

export function apiV1(app: FastifyInstance, context: Context, gate: Gate): void {
  app.removeContentTypeParser(["application/json", "text/plain"]);
  // curl's -d sends JSON as a form unless told otherwise, and fetch sends it as text.
  const jsonTypes = ["application/json", "text/plain", "application/x-www-form-urlencoded"];
  app.addContentTypeParser(jsonTypes, { parseAs: "buffer" }, parseJson);
  // The upload route streams the body itself.
  app.addContentTypeParser("application/octet-stream", (_request, _body, done) => done(null));

  app.addHook("onRequest", async (request) => {
    const token = headerToken(request);
    // The site's own scripts come with the login cookie, and with the form token where they change something.
    const formToken = request.headers["x-csrf-token"];
    const mayUseCookie = token === undefined && (changesNothing(request) || formToken !== undefined);
    if (mayUseCookie && !changesNothing(request)) checkFormToken(request, formToken);
    await gate(request, mayUseCookie ? cookieToken(request) : token);
  });

  for (const group of Object.values(routeGroups)) {
    for (const declaration of Object.values(group)) mount(app, context, declaration);
  }
}
