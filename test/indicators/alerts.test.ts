import { json } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { changeSubject } from "../../src/services/desk/subjects.ts";
import { readSettings } from "../../src/settings/index.ts";
import { reviewRequests } from "../../src/store/records/desk.ts";
import { eventually, idle } from "../hunts/support.ts";
import { succeeding } from "../site/furnished.ts";
import { uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { ruleFor, serve } from "../support/intel.ts";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";

const flagged = () =>
  buildZip({ "a.com": eicar(), "note.txt": uniqueText("A marked note on https://watched.example/") });

/** A server whose webhook is `/hook` of a receiver. `taken(path)` gives what has arrived there since the last call. */
async function withReceiver(kind, env) {
  const arrived = {};
  const receiver = await serve({
    "/down": (_request, response) => response.writeHead(500).end(),
    "*": async (request, response) => {
      const body = await json(request);
      arrived[request.url] = [...(arrived[request.url] ?? []), body];
      response.end("ok");
    },
  });
  const hook = { WEBHOOK_URL: `${receiver.url}/hook`, WEBHOOK_SECRET: "a secret", NO_PROXY: "*" };
  const server = await startServer(kind, { ...hook, PUBLIC_URL: "https://lazaret.example", ...env });
  async function taken(path = "/hook") {
    await idle(server);
    return (arrived[path]?.splice(0) ?? []).sort((a, b) => String(a.event).localeCompare(b.event));
  }
  return { server, receiver, taken };
}

/** Leaves a private submission as the mailbox does. */
function markAsReported({ context }, sha256) {
  return changeSubject(context, { kind: "file", id: sha256 }, async (file) => {
    const [entry] = file.entries;
    await file.putEntry({ ...entry, forReview: true });
    const reporter = {
      address: "bob@example.test",
      subject: "Secret subject",
      messageId: "",
      silence: "A test",
      told: null,
      answers: 0,
    };
    const request = { caseId: `file:${sha256}`, entryId: entry._id, userId: entry.userId, note: "", at: Date.now() };
    await context.db(reviewRequests).insert({ _id: `mail:${sha256}`, ...request, isTold: false, reporter });
  });
}

test("WEBHOOK_EVENTS takes names or all, and refuses a name that it does not know", () => {
  const eventsOf = (WEBHOOK_EVENTS) => readSettings({ WEBHOOK_EVENTS }).webhookEvents;
  expect(eventsOf("")).toEqual(["verdict.worsened"]);
  expect(eventsOf(" Hunt.Matched, decision.made")).toEqual(["decision.made", "hunt.matched"]);
  expect(() => eventsOf("verdict.worse")).toThrow(/WEBHOOK_EVENTS must be all, or some of verdict.detected/);
});

describe.each(storeKinds)("on %s", (kind) => {
  test("every event is posted once, none for a private submission, and no text of a reported mail", async () => {
    const { server, taken } = await withReceiver(kind, { WEBHOOK_EVENTS: "all" });
    const [ann, bob, analyst] = [await server.member("ann"), await server.member("bob"), await server.analyst("eva")];
    await succeeding(ann.post("/live-hunts", { name: "Notes", rules: ruleFor("Marked", "A marked note") }));
    await succeeding(ann.post("/watches", { name: "Advisory", text: "watched.example" }));
    async function story(bytes, options) {
      const { sha256 } = await succeeding(ann.upload(bytes, "a.zip", options));
      await succeeding(bob.upload(bytes, "b.zip", { private: true }));
      await succeeding(ann.post(`/files/${sha256}/review`, { note: "Is it real?" }));
      await succeeding(analyst.put(`/files/${sha256}/decision`, { verdict: "malicious", reason: "It is." }));
      await succeeding(analyst.delete(`/files/${sha256}/decision`));
      return sha256;
    }

    const bytes = flagged();
    await story(bytes, { private: true });
    expect(await taken()).toEqual([]);

    const open = flagged();
    const sha256 = await story(open);
    const about = { subject: { sha256, fileName: "a.zip" }, link: `https://lazaret.example/files/${sha256}` };
    expect(await taken()).toMatchObject([
      { ...about, event: "decision.made", decision: "malicious", analyst: "eva", reason: "It is." },
      { ...about, event: "decision.withdrawn" },
      { ...about, event: "hunt.matched", huntName: "Notes", rules: ["Marked"] },
      { ...about, event: "review.requested", via: "site", requestedBy: "ann", note: "Is it real?" },
      { ...about, event: "verdict.detected", verdict: "malicious", submitter: { username: "ann" } },
      { ...about, event: "watch.matched", watchName: "Advisory", indicators: ["watched.example"] },
    ]);

    // A second submitter is no first detection, but the first public one is, whatever went before in private.
    for (const each of [open, bytes]) await succeeding(analyst.upload(each, "again.zip"));
    const detections = (await taken()).filter(({ event }) => event === "verdict.detected");
    expect(detections).toHaveLength(1);
    expect(detections[0].subject.sha256).not.toBe(sha256);

    const mail = await succeeding(bob.upload(flagged(), "Secret subject.eml", { private: true }));
    await markAsReported(server, mail.sha256);
    await succeeding(analyst.put(`/files/${mail.sha256}/decision`, { verdict: "malicious", reason: "Secret text" }));
    const ofMail = await taken();
    const unnamed = { subject: { sha256: mail.sha256, reported: true }, submitter: null };
    expect(ofMail).toMatchObject([
      { ...unnamed, event: "decision.made" },
      { ...unnamed, event: "review.requested", via: "mail", verdict: "malicious" },
    ]);
    expect(JSON.stringify(ofMail)).not.toMatch(/Secret|bob/);
  });

  test("chats get their own formats with a sample's text inert, while the webhook keeps its default", async () => {
    const { server, receiver, taken } = await withReceiver(kind);
    const admin = await server.admin();
    const add = (kind, path, more) => admin.post("/admin/destinations", { kind, url: receiver.url + path, ...more });
    for (const chat of ["slack", "teams", "mattermost"]) await succeeding(add(chat, `/${chat}`));
    await succeeding(add("slack", "/decisions", { events: ["decision.made"] }));
    const name = "<!channel> @all `x` [pay](www.lure.example) {{DATE(1)}} &.zip";
    const { sha256 } = await succeeding(admin.upload(flagged(), name));

    const inert = "‹!channel› [@]all 'x' [pay] (www[.]lure[.]example) { {DATE(1)}} &.zip";
    const link = `https://lazaret.example/files/${sha256}`;
    const [[slack], [teams], [mattermost]] = [await taken("/slack"), await taken("/teams"), await taken("/mattermost")];
    expect(slack.text).toBe("A new file is malicious");
    expect(slack.blocks[1].text).toEqual({
      type: "plain_text",
      text: `File: ${inert.replace("&", "&amp;")}`,
      emoji: false,
    });
    expect(slack.blocks.at(-1).text.text).toBe(`<${link}|Open the report>`);
    expect(teams).toMatchObject({
      type: "message",
      attachments: [{ contentType: "application/vnd.microsoft.card.adaptive" }],
    });
    expect(teams.attachments[0].content.body[1].inlines[1]).toEqual({ type: "TextRun", text: inert });
    expect(teams.attachments[0].content.actions[0].url).toBe(link);
    expect(mattermost.text).toContain(`#### A new file is malicious\n- File: \`${inert}\`\n`);
    expect([...(await taken("/decisions")), ...(await taken("/hook"))]).toEqual([]);

    const { id } = await succeeding(add("teams", "/down"));
    expect((await succeeding(admin.post(`/admin/destinations/${id}/test`))).problem).toBe("it answered 500");
    await succeeding(admin.upload(flagged(), "retried.zip"));
    await eventually(() => expect(receiver.requests.filter(({ url }) => url === "/down")).toHaveLength(2));
    delete receiver.routes["/down"];
    expect(JSON.stringify(await taken("/down"))).toContain("retried[.]zip");
    const listed = await succeeding(admin.get("/admin/destinations"));
    expect(listed.items.map(({ problem }) => problem)).toEqual([null, null, null, null, null]);
    expect(JSON.stringify(listed) + (await admin.page("/admin/alerts")).html).not.toContain("/down");
  });
});
