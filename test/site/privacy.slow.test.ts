import { describe, expect, test } from "vitest";
import { hunt, idle } from "../hunts/support.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { eicar } from "../support/eicar.ts";
import { storeKinds } from "../support/stores.ts";
import { buildZip } from "../support/zip.ts";
import { callRoute, DOMAIN, furnish, RULES, routesOf, succeeding } from "./furnished.ts";

const QUERIES = ["secret", "type:zip", "verdict:malicious", "tag:hidden", "comment:hidden", "NOT type:pdf", DOMAIN];
const SEARCHES = ["/search?q=", "/api/v1/search?q=", "/api/v3/intelligence/search?query="];

describe.each(storeKinds)("on %s", (kind) => {
  test("private submissions change nothing that another member or a stranger can read", async () => {
    const { server, site, other, admin, ids, bytes } = await furnish(kind);
    const live = await succeeding(other.post("/live-hunts", { rules: RULES }));
    const watch = await succeeding(other.post("/watches", { text: `${DOMAIN} ${hashOf(eicar())} 127.0.0.1` }));
    const discreet = await server.member("discreet");
    const similar = Buffer.concat([bytes, Buffer.from("secret")]);
    const around = buildZip({
      "secret.zip": bytes,
      "secret.com": eicar(),
      "a.txt": uniqueText(`http://${DOMAIN}/secret`),
    });
    const queries = [
      ...QUERIES,
      "127.0.0.1",
      `${site.url}/secret`,
      ...[similar, around, eicar()].map((each) => hashOf(each)),
    ];
    const reads = [
      ...routesOf(server, {
        ...ids,
        watches: watch.id,
        live: live.id,
        "live-hunts": live.id,
        hunting_rulesets: live.id,
      }),
      ...routesOf(server, { ...ids, people: (await discreet.get("/account")).body.profileId, files: hashOf(similar) }),
      ...SEARCHES.flatMap((start) =>
        queries.map((query) => ({
          method: "GET",
          path: start + encodeURIComponent(query),
          isPage: start === SEARCHES[0],
        })),
      ),
    ].filter(({ method, url }) => method === "GET" && !/^\/assets|\/peers(\/:id(\/files)?)?$/.test(url));

    async function everything() {
      const seen = {};
      for (const route of new Map(reads.map((each) => [each.path, each])).values()) {
        const answer = await callRoute(server, other, route);
        // A host is checked against the lists whenever it is asked for.
        const isHost = /"type":"(domain|ip_address)"/.test(answer.text);
        if (isHost) answer.text = answer.text.replace(/"last_analysis_date":\d+/g, "");
        seen[`member ${route.path}`] = answer;
        if (route.isPage || route.access === "lookup")
          seen[`stranger ${route.path}`] = await callRoute(server, undefined, route);
      }
      // Each showing of a form has an id of its own.
      for (const answer of Object.values(seen)) answer.text = answer.text.replace(/(name="_once" value=")[^"]*/g, "$1");
      return seen;
    }
    const counts = async (member) => {
      const { total, examined, examinedBytes, matches, incomplete } = await hunt(member, RULES);
      return { total, examined, examinedBytes, matches, incomplete };
    };
    const analyst = await server.analyst();
    const desk = ["/desk/cases", "/desk/cases?state=closed", `/files/${ids.files}/review`, "/search?q=secret"];
    const atDesk = () => Promise.all(desk.map((path) => succeeding(analyst.get(path))));
    const deskBefore = await atDesk();
    const [huntedBefore, before] = [await counts(other), await everything()];

    for (const content of [bytes, similar, around]) {
      const { sha256 } = await succeeding(discreet.upload(content, "secret.pdf.exe", { private: true }));
      if (content === bytes) continue;
      await succeeding(discreet.post(`/files/${sha256}/comments`, { text: "Keep it #hidden" }));
      await succeeding(discreet.put(`/files/${sha256}/vote`, { verdict: "malicious" }));
    }
    await succeeding(discreet.submitUrl(`${site.url}/secret`, { private: true }));
    await idle(server);
    expect(await atDesk()).toEqual(deskBefore);

    // Nor does what analysts do with them.
    const decision = { verdict: "malicious", reason: "A secret reason" };
    await succeeding(discreet.post(`/files/${hashOf(similar)}/review`, { note: "A secret note" }));
    await succeeding(analyst.put(`/files/${hashOf(similar)}/decision`, decision));
    await succeeding(admin.put(`/files/${hashOf(around)}/decision`, { ...decision, verdict: "harmless" }));
    await succeeding(discreet.post(`/files/${ids.files}/review`));
    await idle(server);

    for (const [read, answer] of Object.entries(await everything())) expect.soft(answer, read).toEqual(before[read]);
    expect(await counts(other)).toEqual(huntedBefore);
    expect((await counts(discreet)).matches).toBe(huntedBefore.matches + 2);
  });
});
