// A reported mail becomes a private submission that analysts see. Each step finds out whether it was done before.
import { type Reporter, reviewRequests } from "../../store/records/desk.ts";
import { files } from "../../store/records/submissions.ts";
import { memberWithId } from "../accounts/owners.ts";
import type { Context } from "../context.ts";
import { caseIdOf, changeSubject } from "../desk/subjects.ts";
import { discard, type Spooled } from "../files/spool.ts";
import { submitFile } from "../files/submit.ts";
import { MAILBOX_USER, type Member } from "../visibility.ts";
import type { Envelope } from "./reporter.ts";

/** The subject would not do: a file's name is weighed, and "invoice.pdf.eml" would raise an alarm. */
const FILE_NAME = "reported-mail.eml";

const THE_MAILBOX: Member = {
  address: "",
  user: {
    _id: MAILBOX_USER,
    profileId: "",
    username: MAILBOX_USER,
    password: "",
    name: "",
    desc: "",
    role: "member",
    disabled: false,
    quota: 0,
    createdAt: 0,
  },
};

async function ownerOf(context: Context, { reporter, isProven }: Envelope): Promise<Member> {
  const member = isProven ? await memberWithId(context, reporter.address) : undefined;
  // A full quota must not keep someone from reporting.
  return member ? { ...member, user: { ...member.user, quota: 0 } } : THE_MAILBOX;
}

function sendForReview(context: Context, sha256: string, userId: string, reporter: Reporter): Promise<void> {
  const target = { kind: "file", id: sha256 } as const;
  return changeSubject(context, target, async (file) => {
    const entry = file.entries.find((each) => each.userId === userId);
    if (!entry) throw new Error("The submission was deleted before it reached the queue.");
    if (!entry.forReview) await file.putEntry({ ...entry, forReview: true });
    const request = { caseId: caseIdOf(target), entryId: entry._id, userId, note: "", at: Date.now(), isTold: false };
    await context.db(reviewRequests).insert({ _id: `mail:${sha256}`, ...request, reporter });
  });
}

/** It is stored durably when this returns. The same bytes, taken again, change nothing. */
export async function takeMessage(context: Context, upload: Spooled, envelope: Envelope): Promise<void> {
  const { sha256 } = upload;
  try {
    const owner = await ownerOf(context, envelope);
    const earlier = (await context.db(files).find({ sha256 })).find(
      ({ userId }) => userId === owner.user._id || userId === MAILBOX_USER,
    );
    if (!earlier) await submitFile(context, owner, upload, { name: FILE_NAME, private: true });
    await sendForReview(context, sha256, earlier?.userId ?? owner.user._id, envelope.reporter);
  } finally {
    await discard(upload);
  }
}
