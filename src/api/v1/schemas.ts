import Type, { type TSchema } from "typebox";
import { type FileAnalysis, type InnerFile, VERDICTS } from "../../analysis/report.ts";
import { DECIDED_VERDICTS } from "../../analysis/verdict/decision.ts";
import { MAX_WAIT_SECONDS } from "../../services/jobs/queue.ts";
import { PASSWORD_RESULTS } from "../../store/records/submissions.ts";

export const nullable = <Schema extends TSchema>(schema: Schema) => Type.Union([schema, Type.Null()]);
export const optionalText = Type.Optional(Type.String());
export const texts = Type.Array(Type.String());
export const Time = Type.String({ format: "date-time" });

export const Message = Type.Object({ statusMessage: Type.String() });
export const done = (statusMessage: string): { statusMessage: string } => ({ statusMessage });

export const HashParams = Type.Object({
  hash: Type.String({ description: "MD5, SHA-1, SHA-256 or SHA-512, in either case" }),
});
export const IdParams = Type.Object({ id: Type.String() });

export const wait = Type.Optional(
  Type.Number({
    minimum: 0,
    description: `Seconds to hold the answer until the scan is done, at most ${MAX_WAIT_SECONDS}`,
  }),
);
export const WaitQuery = Type.Object({ wait });

export const paging = { cursor: optionalText, limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 300 })) };
export const PageQuery = Type.Object(paging);
export const pageOf = <Item extends TSchema>(item: Item) =>
  Type.Object({ items: Type.Array(item), cursor: nullable(Type.String()) });

export const Verdict = Type.Enum(VERDICTS);
export const standing = {
  status: Type.Enum(["queued", "running", "done"]),
  verdict: nullable(Verdict),
  securityLevel: Type.Integer({ minimum: 0, maximum: 100 }),
};

const Finding = Type.Object({
  engine: Type.String(),
  name: Type.String(),
  level: Type.Integer(),
  reason: optionalText,
  path: Type.Optional(
    Type.String({ description: 'Inner files from the outside in, joined by " > "; empty for the file itself' }),
  ),
  evidence: optionalText,
  technique: optionalText,
  source: optionalText,
  author: optionalText,
  about: Type.Optional(Type.String({ description: "The URL or host that raised it" })),
});

const Unscanned = Type.Object({
  path: optionalText,
  reason: Type.String(),
  cause: Type.Enum(["locked", "limit", "timeout", "unreadable", "engine"]),
  engine: optionalText,
});

export const person = { username: Type.String(), profileId: optionalText, userId: optionalText };
const submission = { ...person, submittedAt: Time, private: Type.Boolean(), own: Type.Boolean() };

const { status, ...judgement } = standing;

const result = {
  ...judgement,
  advice: Type.String(),
  findings: Type.Array(Finding),
  unscanned: Type.Array(Unscanned),
  engines: texts,
  allowed: optionalText,
  decision: Type.Optional(
    Type.Object({
      verdict: Type.Enum(DECIDED_VERDICTS),
      at: Time,
      reopened: Type.Boolean({ description: "New evidence speaks against it, so it no longer sets the verdict" }),
      by: optionalText,
      profileId: optionalText,
      reason: optionalText,
    }),
  ),
  analysedAt: Type.Optional(Time),
  rulesVersion: optionalText,
  rulesOutOfDate: Type.Optional(Type.Boolean()),
  protection: optionalText,
};

const report = {
  status,
  ...result,
  previous: Type.Optional(Type.Object(result, { description: "While a scan is pending: the last result, if any" })),
  seenBefore: Type.Optional(Type.Boolean({ description: "In the answer to a submission" })),
  firstSubmittedAt: Type.Optional(Time),
  lastSubmittedAt: Type.Optional(Time),
  timesSubmitted: Type.Optional(Type.Integer()),
  history: Type.Optional(Type.Array(Type.Object({ at: Time, verdict: Verdict, securityLevel: Type.Integer() }))),
  tags: Type.Optional(texts),
  facts: Type.Optional(Type.Record(Type.String(), Type.Record(Type.String(), Type.Unknown()))),
};

const Inner = Type.Unsafe<InnerFile>(
  Type.Object(
    { name: Type.String(), sha256: Type.String(), verdict: Verdict, children: Type.Array(Type.Object({})) },
    { description: "An inner file, with the same details as the file itself and its own `children`" },
  ),
);

export const FileReport = Type.Object(
  {
    ...report,
    submitted: Type.Boolean({ description: "False where only a list knows the hash" }),
    size: Type.Optional(Type.Integer()),
    type: optionalText,
    typeDescription: optionalText,
    md5: optionalText,
    sha1: optionalText,
    sha256: optionalText,
    sha512: optionalText,
    ssdeep: Type.Optional(nullable(Type.String())),
    tlsh: Type.Optional(nullable(Type.String())),
    entropy: Type.Optional(nullable(Type.Number())),
    entropyProfile: Type.Optional(Type.Array(Type.Number())),
    indicators: Type.Optional(Type.Object({ urls: texts, domains: texts, addresses: texts })),
    source: optionalText,
    children: Type.Optional(Type.Array(Inner)),
    names: Type.Optional(texts),
    submissions: Type.Optional(
      Type.Array(Type.Object({ ...submission, fileName: Type.String(), shared: Type.Boolean() })),
    ),
    downloadable: Type.Optional(Type.Boolean()),
    shared: Type.Optional(Type.Boolean()),
    damaged: Type.Optional(Type.Boolean({ description: "The stored bytes no longer match their hash" })),
    needsPassword: Type.Optional(
      Type.Boolean({ description: "The last scan lacked a password that an earlier one had" }),
    ),
    passwords: Type.Optional(
      Type.Object({
        kept: Type.Integer({ description: "How many are kept with your submission" }),
        hasOpened: Type.Boolean(),
        last: Type.Optional(Type.Enum(PASSWORD_RESULTS, { description: "What became of the last one given" })),
        neededAgain: Type.Boolean({ description: "Today's rules cannot see inside without the password" }),
      }),
    ),
  },
  { title: "FileReport" },
);

const Visit = Type.Object({
  chain: Type.Array(Type.Object({ url: Type.String(), status: Type.Integer(), address: Type.String() })),
  finalUrl: Type.String(),
  status: Type.Integer(),
  title: optionalText,
  contentType: optionalText,
  certificate: Type.Optional(
    Type.Object({
      subject: Type.String(),
      issuer: Type.String(),
      validFrom: Type.String(),
      validTo: Type.String(),
      problem: optionalText,
    }),
  ),
  body: Type.Optional(
    Type.Unsafe<FileAnalysis>(Type.Object({}, { description: "The answer's body, scanned as a file" })),
  ),
});

export const UrlReport = Type.Object(
  {
    ...report,
    id: Type.String({ description: "The SHA-256 of `url`" }),
    url: Type.String({ description: "Canonical" }),
    host: Type.String(),
    aliases: Type.Optional(texts),
    typed: optionalText,
    notes: Type.Optional(texts),
    visit: Type.Optional(Visit),
    submissions: Type.Optional(Type.Array(Type.Object(submission))),
  },
  { title: "UrlReport" },
);

const row = {
  verdict: nullable(Verdict),
  securityLevel: Type.Integer(),
  private: Type.Boolean(),
  submittedAt: Time,
  sortedAt: Type.Optional(Type.String({ format: "date-time", description: "In results sorted by a time: that time" })),
};

export const FileRow = Type.Object(
  {
    kind: Type.Literal("file"),
    fileName: Type.String(),
    size: Type.Integer(),
    type: nullable(Type.String()),
    md5: Type.String(),
    sha1: Type.String(),
    sha256: Type.String(),
    shared: Type.Boolean(),
    mail: Type.Optional(
      Type.Object(
        { from: Type.String(), subject: Type.String(), forwarded: Type.Boolean() },
        { description: "For a mail; if it forwards another, that one's sender and subject" },
      ),
    ),
    ...row,
  },
  { title: "FileRow" },
);

export const UrlRow = Type.Object(
  { kind: Type.Literal("url"), id: Type.String(), url: Type.String(), ...row },
  { title: "UrlRow" },
);
