import { Readable } from "node:stream";
import { Compile } from "typebox/compile";
import { expect } from "vitest";
import { errorsOf, mayBePending } from "../../src/api/v1/openapi.ts";
import { routeGroups } from "../../src/api/v1/routes.ts";
import { afterEachFile } from "./file-end.ts";

const declared = new Map(
  Object.values(routeGroups)
    .flatMap((group) => Object.values(group))
    .map((route) => [`${route.method} /api/v1${route.path}`, route]),
);

const validators = new Map();
const faults = new Set();
afterEachFile(() => {
  const found = [...faults];
  faults.clear();
  expect(found, "answers outside the OpenAPI document").toEqual([]);
});

export function faultsOf(route, status, payload) {
  // A test that provokes a 500 asserts on it itself.
  if (status >= 400) return status === 500 || errorsOf(route).includes(status) ? [] : [`undeclared ${status}`];
  if (status !== 200 && !(status === 202 && mayBePending(route))) return [`undeclared ${status}`];
  if (route.response === "bytes") return [];
  if (!validators.has(route)) validators.set(route, Compile(route.response));
  const validator = validators.get(route);
  const answer = JSON.parse(payload);
  return validator.Check(answer)
    ? []
    : validator.Errors(answer).map((error) => `${error.instancePath} ${error.message}`);
}

async function* checkedAtEnd(stream, check) {
  const chunks = [];
  for await (const chunk of stream) {
    chunks.push(chunk);
    yield chunk;
  }
  check(Buffer.concat(chunks).toString());
}

/** Fails the test file if any answer of /api/v1 departs from its route's declaration. */
export function checkAnswers(app) {
  app.addHook("onSend", (request, reply, payload, done) => {
    const name = `${request.method} ${request.routeOptions.url}`;
    const route = declared.get(name);
    const check = (text) => {
      for (const fault of faultsOf(route, reply.statusCode, text)) faults.add(`${name}: ${fault}`);
    };
    if (route && route.response !== "bytes" && payload instanceof Readable)
      return done(null, Readable.from(checkedAtEnd(payload, check), { objectMode: false }));
    if (route) check(payload);
    done();
  });
}
