import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../src/package.ts";
import { jobs, locks } from "../../src/store/records/coordination.ts";
import { files } from "../../src/store/records/submissions.ts";
import { forward, LURE, ORG, outsideMail } from "../desk/mails.ts";
import { succeeding } from "../site/furnished.ts";
import { apiClient, hashOf } from "../support/api.ts";
import { spawnCommand, startCommand } from "../support/command.ts";
import { DOVECOT, startDovecot } from "../support/dovecot.ts";
import { lacks } from "../support/needs.ts";
import { startServer } from "../support/server.ts";
import { startSmtp } from "../support/smtp.ts";
import { storeEnv, storeKinds } from "../support/stores.ts";
import { SLOW, serve, until } from "./processes.ts";

/** From the mailbox to the reporter's first answer. */
const TAKING = [
  "jobs.upsert",
  "files.put",
  "review_requests.insert",
  "cases.insert",
  "before-move",
  "move",
  "cases.updateOne",
  "outbox.insert",
  "outbox.updateOne",
];
/** From the analyst's request to the second answer. */
const DECIDING = ["file_heads.put", "cases.updateOne", "outbox.insert"];

describe.skipIf(lacks("Kills at the mailbox", "dovecot-imapd", existsSync(DOVECOT))).each(storeKinds)(
  "on %s",
  (kind) => {
    test("a kill at each step loses and doubles no submission and no answer", { timeout: SLOW }, async () => {
      const [mailbox, smtp] = [(await startDovecot()).newMailbox(), await startSmtp()];
      const env = { ...storeEnv(kind), ...smtp.env, ...mailbox.env, ORG_DOMAINS: ORG, IMAP_POLL_SECONDS: "1" };
      const observer = await startServer(kind, env, { work: false });
      const analyst = await observer.analyst();
      const { db } = observer.context;
      const preload = pathToFileURL(packagePath("test/support/kill-at.mjs"));
      const doomed = (step) => ({ ...env, KILL_AFTER: step, NODE_OPTIONS: `--import=${preload}` });

      /** In place of waiting for the leases to run out. A job is not blamed for these kills. */
      async function afterDeathOf(child) {
        await child.ended;
        expect(child.signalCode, child.output).toBe("SIGKILL");
        await db(locks).delete({});
        await db(jobs).updateMany({}, { set: { leaseId: null, attempts: 0, availableAt: 0 } });
      }
      async function recover() {
        const survivor = await serve(env);
        await until(async () => expect([(await mailbox.counts()).INBOX, await db(jobs).find({})]).toEqual([0, []]));
        survivor.kill("SIGTERM");
        await survivor.ended;
      }
      // A mail that is sent again, because the kill came before its receipt was stored, keeps its Message-ID.
      const answersTo = (address) => [
        ...new Map(smtp.mailsTo(address).map((mail) => [mail.messageId, mail.subject.split(":")[0]])).values(),
      ];

      const reporters = TAKING.map((_, number) => `reporter${number}@${ORG}`);
      const mails = reporters.map((from) => forward(outsideMail(LURE), { from }));
      for (const [number, step] of TAKING.entries()) {
        await mailbox.deliver(mails[number]);
        await afterDeathOf(spawnCommand(["worker"], doomed(step)));
      }
      await recover();
      expect(await mailbox.counts()).toEqual({ INBOX: 0, Scanned: mails.length });
      const stored = (await db(files).find({})).map(({ sha256, timesSubmitted }) => [sha256, timesSubmitted]);
      expect(stored.sort()).toEqual(mails.map((mail) => [hashOf(mail), 1]).sort());
      for (const mail of mails) expect((await analyst.get(`/files/${hashOf(mail)}/content`)).body).toEqual(mail);
      expect(reporters.map(answersTo)).toEqual(reporters.map(() => ["Suspicious"]));
      expect((await succeeding(analyst.get("/desk/cases"))).items.map(({ cases }) => cases.length)).toEqual([
        mails.length,
      ]);

      for (const [number, step] of DECIDING.entries()) {
        const child = await startCommand(["serve", "--no-workers"], doomed(step));
        const decision = { verdict: "malicious", reason: "Phishing" };
        await expect(
          apiClient(child.url, analyst.token).put(`/files/${hashOf(mails[number])}/decision`, decision),
        ).rejects.toThrow();
        await afterDeathOf(child);
      }
      await recover();
      expect(reporters.slice(0, DECIDING.length).map(answersTo)).toEqual(
        DECIDING.map(() => ["Suspicious", "Confirmed malicious"]),
      );
      const [closed] = (await succeeding(analyst.get("/desk/cases?state=closed&verdict=malicious"))).items;
      expect(closed.cases).toHaveLength(DECIDING.length);
    });
  },
);
