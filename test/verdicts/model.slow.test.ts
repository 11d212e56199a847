// Random work by several people, beside a model of the rules that knows nothing of how Lazaret stores anything.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { newMarker } from "../hunts/support.ts";
import { hashOf, uniqueText } from "../support/api.ts";
import { inconsistencies } from "../support/audit.mjs";
import { startServer } from "../support/server.ts";
import { storeKinds } from "../support/stores.ts";
import { expectEverywhere, lock, mailWith, quiet, recheckWith } from "./support.ts";

const SEED = Number(process.env.MODEL_SEED ?? 12);
const STEPS = Number(process.env.MODEL_STEPS ?? 45);
const TRICK_NAME = "invoice.pdf.exe";
const TRICK = "Name.DoubleExtension";

/** Each with the passwords that it takes, and the one behind which the marker is. */
async function makeSamples(marker) {
  const [plain, payload] = [uniqueText(marker), uniqueText(marker)];
  const mail = mailWith({
    "a.zip": await lock("one", "bad.txt", payload),
    "b.zip": await lock("two", "ok.txt", uniqueText()),
  });
  return [
    { bytes: plain, locks: [], payload: plain },
    { bytes: await lock("two", "bad.txt", payload), locks: ["two"], payload, behind: "two" },
    { bytes: mail, locks: ["one", "two"], payload, behind: "one" },
  ].map((sample) => ({ ...sample, sha256: hashOf(sample.bytes), entries: new Map() }));
}

function expectedVerdict({ hasRule, allowed, switchedOff }, sample, viewer) {
  const visible = [...sample.entries].filter(([owner, entry]) => !entry.private || owner === viewer || viewer?.isAdmin);
  if (visible.length === 0) return undefined;
  const isOpen = (password) => !password || visible.some(([, entry]) => entry.passwords.has(password));
  const own = sample.entries.get(viewer);
  const speaking = own ? [own] : viewer ? visible.map(([, entry]) => entry) : [];
  if (!allowed.has(sample.sha256)) {
    const isFound =
      hasRule && isOpen(sample.behind) && !switchedOff.has("Marked") && !allowed.has(hashOf(sample.payload));
    if (isFound) return "malicious";
    if (speaking.some((entry) => entry.names.has(TRICK_NAME)) && !switchedOff.has(TRICK)) return "suspicious";
  }
  return sample.locks.every(isOpen) ? "undetected" : "incomplete";
}

const toggle = (set, value) => (set.delete(value) ? false : Boolean(set.add(value)));

/** Each does something, changes the model to match, and says whether it may touch every file. */
const ACTIONS = {
  async upload({ member, sample, step: { name, password, isPrivate } }) {
    await member.upload(sample.bytes, name, { password, private: isPrivate });
    const entry = sample.entries.get(member) ?? { names: new Set(), passwords: new Set() };
    sample.entries.set(member, {
      names: entry.names.add(name),
      passwords: entry.passwords.add(password),
      private: entry.private || isPrivate,
    });
  },
  async makePrivate({ member, sample }) {
    const entry = sample.entries.get(member);
    if (!entry) return;
    await member.upload(sample.bytes, [...entry.names][0], { private: true });
    entry.private = true;
  },
  async password({ member, sample, step: { password } }) {
    if (!sample.entries.has(member)) return;
    await member.post(`/files/${sample.sha256}/rescan`, { password });
    sample.entries.get(member).passwords.add(password);
  },
  async rescan({ member, sample }) {
    await member.post(`/files/${sample.sha256}/rescan`);
  },
  async remove({ member, sample }) {
    await member.delete(`/files/${sample.sha256}`);
    if (member.isAdmin) sample.entries.clear();
    else sample.entries.delete(member);
  },
  async allow({ admin, model, sample, step: { isInner } }) {
    const value = isInner ? hashOf(sample.payload) : sample.sha256;
    await (toggle(model.allowed, value)
      ? admin.post("/admin/allowed", { value, reason: "Ours" })
      : admin.delete(`/admin/allowed/${value}`));
    return true;
  },
  async switchOff({ admin, model, step: { isInner } }) {
    const name = isInner ? "Marked" : TRICK;
    await admin.call(toggle(model.switchedOff, name) ? "PUT" : "DELETE", `/admin/switched-off/${name}`, {});
    return true;
  },
  async changeRules({ server, model, rules }) {
    model.hasRule = !model.hasRule;
    await recheckWith(server, { "marked.yar": model.hasRule ? rules : "" });
    return true;
  },
};

const anyStep = fc.noBias(
  fc.record({
    action: fc.constantFrom(...Array(4).fill("upload"), "password", "password", ...Object.keys(ACTIONS)),
    member: fc.nat(2),
    sample: fc.nat(2),
    name: fc.constantFrom("note.bin", "other.bin", TRICK_NAME),
    password: fc.constantFrom("", "one", "two", "wrong"),
    isPrivate: fc.constantFrom(false, false, true),
    isInner: fc.boolean(),
  }),
);

describe.each(storeKinds)("on %s", (kind) => {
  test("after each step, every surface agrees with the model for every viewer", async () => {
    const server = await startServer(kind);
    const admin = { ...(await server.admin()), isAdmin: true };
    const members = [await server.member(), await server.member(), admin];
    const { marker, rules } = newMarker();
    const samples = await makeSamples(marker);
    const model = { hasRule: false, allowed: new Set(), switchedOff: new Set() };
    await ACTIONS.changeRules({ server, model, rules });
    const seen = new Set();
    const steps = fc.sample(anyStep, { seed: SEED, numRuns: STEPS });
    for (const [at, step] of steps.entries()) {
      const [member, sample] = [members[step.member], samples[step.sample]];
      const touchesAll = await ACTIONS[step.action]({ server, admin, member, sample, step, model, rules });
      await quiet(server);
      for (const each of touchesAll ? samples : [sample]) {
        const label = `sample ${samples.indexOf(each)} after step ${at} of seed ${SEED}: ${JSON.stringify(step)}`;
        for (const [number, viewer] of members.entries()) {
          const verdict = expectedVerdict(model, each, viewer);
          seen.add(verdict);
          await expectEverywhere(viewer, each.sha256, verdict, `viewer ${number}, ${label}`);
        }
        const { body } = await server.stranger.get(`/files/${each.sha256}`);
        expect(body.verdict, `a stranger, ${label}`).toBe(expectedVerdict(model, each, undefined));
      }
    }
    expect(seen).toEqual(new Set(["malicious", "suspicious", "incomplete", "undetected", undefined]));
    expect(await inconsistencies(server.env)).toEqual([]);
  });
});
