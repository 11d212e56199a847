import { beforeAll, expect, test } from "vitest";
import { uniqueText } from "../support/api.ts";
import { PASSWORD, startServer } from "../support/server.ts";

let server, member, formToken;
const tokenIn = (html) => /name="_csrf" value="(\w+)"/.exec(html)[1];
beforeAll(async () => {
  server = await startServer("sqlite", { MAX_FILE_SIZE: "1000" });
  member = await server.member();
  formToken = tokenIn((await member.page("/")).html);
});

const post = (path, body, headers = { cookie: `lazaret_login=${member.token}` }) =>
  fetch(server.url + path, { method: "POST", redirect: "manual", headers, body });

function uploadForm(token, bytes) {
  const form = new FormData();
  form.set("_csrf", token);
  form.set("private", "on");
  form.set("file", new Blob([bytes]), "a.txt");
  return form;
}

test("a form without this browser's token changes nothing", async () => {
  const othersToken = tokenIn((await (await server.member()).page("/")).html);
  for (const _csrf of ["", othersToken]) {
    expect((await post("/urls", new URLSearchParams({ _csrf, url: "a.example.test" }))).status).toBe(403);
    expect((await post("/upload", uploadForm(_csrf, uniqueText()))).status).toBe(403);
    expect((await post("/logout", uploadForm(_csrf, "x"))).status).toBe(403);
    expect(
      (await post("/login", new URLSearchParams({ _csrf, userEmail: member.email, password: PASSWORD }), {})).status,
    ).toBe(403);
  }
  expect([(await member.get("/files")).body.items, (await member.get("/urls")).body.items]).toEqual([[], []]);
  expect((await post("/upload", uploadForm(formToken, uniqueText()))).status).toBe(303);
});

test("the API takes the login cookie for a change only with the form token", async () => {
  const send = (more) =>
    post("/api/v1/urls?wait=60", '{"url":"b.example.test"}', { cookie: `lazaret_login=${member.token}`, ...more });
  const statuses = [await send({}), await send({ "x-csrf-token": "x" }), await send({ "x-csrf-token": formToken })];
  expect(statuses.map(({ status }) => status)).toEqual([401, 403, 200]);
});

test("a refused upload shows the form again, with the reason and the private box still ticked", async () => {
  const answer = await post("/upload", uploadForm(formToken, "x".repeat(1001)));
  expect(answer.status).toBe(413);
  expect(await answer.text()).toMatch(/larger than the limit.*name="private" checked/s);
});

test("login stays on this site, and its cookie is Secure behind HTTPS", async () => {
  const page = await fetch(`${server.url}/login`);
  const [cookie] = page.headers.get("set-cookie").split(";");
  const _csrf = tokenIn(await page.text());
  const logIn = (next, more) =>
    post("/login", new URLSearchParams({ _csrf, next, userEmail: member.email, password: PASSWORD }), {
      cookie,
      ...more,
    });
  for (const next of ["//example.test", "/\\example.test", "https://example.test", "/\t/example.test"]) {
    expect((await logIn(next)).headers.get("location")).toBe("/");
  }
  expect((await logIn("/")).headers.get("set-cookie")).not.toMatch(/Secure/);
  expect((await logIn("/", { "x-forwarded-proto": "https" })).headers.get("set-cookie")).toMatch(/Secure/);
});

test("pages, error pages too, forbid inline script", async () => {
  for (const [path, status] of [
    ["/", 200],
    ["/nowhere", 404],
    [`/files/${"0".repeat(64)}`, 404],
  ]) {
    const page = await server.stranger.page(path);
    expect(page.status).toBe(status);
    expect(page.headers.get("content-security-policy")).toMatch(/script-src 'self';/);
    expect(page.html).toContain("<h1>");
  }
});
