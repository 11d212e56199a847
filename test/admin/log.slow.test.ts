import { describe, expect, it, vi } from "vitest";
import { apiClient, hashOf, uniqueText } from "../support/api.ts";
import { runCommand, startCommand } from "../support/command.ts";
import { serve } from "../support/intel.ts";
import { newMember, PASSWORD } from "../support/server.ts";
import { storeEnv, storeKinds } from "../support/stores.ts";

const GIVEN = {
  feedPassword: "feed-password",
  feedKey: "feed-query-key",
  upstreamKey: "upstream-key",
  wrongPassword: "not the password",
  newPassword: "a password from a reset link",
  samplePassword: "the archive's password",
  fileName: "merger-plans.txt",
  content: "The confidential text",
  linkToken: "one-time-link-token",
  query: "confidentialword",
};

describe.each(storeKinds)("the log of lazaret serve, on %s", (kind) => {
  it("is JSON with each request's id, and neither it nor the metrics hold a secret", async () => {
    // A server that quotes what it was sent, as error pages do.
    const outside = await serve({
      "*": ({ url, headers }, response) => response.writeHead(500, `No ${url} ${headers["x-apikey"]}`).end(url),
    });
    const env = {
      ...storeEnv(kind),
      LOG_LEVEL: "debug",
      WORKERS: "1",
      NO_PROXY: "*",
      RATE_LIMIT: "off",
      FEEDS: `team=${outside.url.replace("//", `//user:${GIVEN.feedPassword}@`)}/list?key=${GIVEN.feedKey}`,
      UPSTREAM_URL: outside.url,
      UPSTREAM_KEY: GIVEN.upstreamKey,
    };
    const server = await startCommand(["serve"], env);
    const stranger = apiClient(server.url);
    const admin = await newMember(server.url);
    await runCommand(["admin", admin.email], env);
    const setup = /\/setup\/(\S+)/.exec(server.output)[1];
    const { key } = (await admin.post("/keys", { name: "script" })).body;
    const other = await newMember(server.url);
    const reset = (await admin.post(`/admin/users/${other.email}/reset-link`)).body.link.split("/").at(-1);
    const bytes = uniqueText(GIVEN.content);
    const brokenJson = `{"password":"${GIVEN.wrongPassword}"`;

    const answers = [
      await stranger.post("/login", { userEmail: admin.email, password: GIVEN.wrongPassword }),
      await stranger.call("POST", "/login", brokenJson, { "content-type": "application/json" }),
      await stranger.page(`/setup/${setup}`),
      await stranger.page(`/reset/${reset}`),
      await stranger.page(`/reset/${reset}/mistyped`),
      await stranger.post("/password-reset", { secret: reset, password: GIVEN.newPassword }),
      await apiClient(server.url, key).upload(bytes, GIVEN.fileName),
      await admin.post(`/files/${hashOf(bytes)}/rescan?wait=100`, { password: GIVEN.samplePassword }),
      await admin.submitUrl(`https://example.test/open?token=${GIVEN.linkToken}`),
      await admin.page(`/search?q=${GIVEN.query}`),
      await stranger.page(`/vtapi/v2/file/report?apikey=${key}&resource=${hashOf(bytes)}`),
    ];
    expect(answers.map(({ status }) => status)).toEqual([401, 400, 404, 200, 404, 200, 200, 200, 200, 200, 200]);
    await vi.waitFor(() => expect(server.output).toContain("Could not update team"), 60_000);
    const metrics = (await admin.page("/metrics")).html;
    server.kill();
    expect(await server.ended).toBe(0);

    const lines = server.output.trimEnd().split("\n");
    const structured = lines.filter((line) => line.startsWith("{"));
    expect(lines.filter((line) => !structured.includes(line))).toEqual([
      expect.stringMatching(/^Analysis is confined/),
      expect.stringMatching(/^There is no administrator yet/),
      expect.stringMatching(/^Lazaret is ready/),
    ]);
    const records = structured.map((line) => JSON.parse(line));
    for (const { status, headers } of answers) {
      const last = records.findLast(({ reqId }) => reqId === headers.get("x-request-id"));
      expect(last).toMatchObject({ msg: "Answered", status, time: expect.stringMatching(/^\d{4}-.*Z$/) });
    }
    const secrets = [...Object.values(GIVEN), PASSWORD, admin.token, admin.email, key, setup, reset, hashOf(bytes)];
    for (const text of [structured.join("\n"), metrics]) {
      expect(text).toContain("/reset/:secret");
      expect(secrets.filter((secret) => text.includes(secret))).toEqual([]);
    }
  });
});
