// The routes of the PCLP4 course's VirusTotal clone.
import type { FastifyRequest } from "fastify";
import Type from "typebox";
import { formatBytes } from "../../format.ts";
import { accountFor, signUp } from "../../services/accounts/accounts.ts";
import { foldEmail } from "../../services/accounts/credentials.ts";
import { deleteAccount } from "../../services/accounts/deletion.ts";
import { logIn } from "../../services/accounts/login.ts";
import type { Context } from "../../services/context.ts";
import { courseFile, courseFilesOf, courseUrl, courseUrlsOf } from "../../services/course.ts";
import { deleteFile } from "../../services/files/remove.ts";
import { spool } from "../../services/files/spool.ts";
import { submitFile } from "../../services/files/submit.ts";
import { notSignedIn, requiredText, tooLarge } from "../../services/refusal.ts";
import { urlIdOf } from "../../services/urls/records.ts";
import { deleteUrl } from "../../services/urls/remove.ts";
import { submitUrl } from "../../services/urls/submit.ts";
import { actsFor, type Member } from "../../services/visibility.ts";
import { route } from "./route.ts";
import { done, Message, nullable, optionalText, standing, texts } from "./schemas.ts";

/** An array of numbers is parsed whole, in memory. Larger files stream to POST /files. */
const MAX_BIN_DATA = 8 * 1024 * 1024;

const userEmail = Type.String();
const password = Type.String();
/** These look-ups answer 404 or `[]` to anything, a missing or repeated parameter included. */
const anyText = Type.Optional(Type.Union([Type.String(), texts]));
const asText = (value: unknown): string => (typeof value === "string" ? value : "");

/** A code that is sent as a number has lost its leading zeros. */
const asCode = (value: unknown): string => (typeof value === "number" ? String(value).padStart(6, "0") : asText(value));

const FileEntry = Type.Object({
  _id: Type.Integer(),
  userId: optionalText,
  fileName: optionalText,
  binData: Type.Optional(Type.Array(Type.Integer())),
  contentUrl: Type.Optional(Type.String({ description: "Stands in for `binData` in a large file" })),
  digest: Type.String(),
  ...standing,
});

const UrlEntry = Type.Object({
  _id: Type.String(),
  userId: optionalText,
  addr: Type.String(),
  aliases: Type.Optional(texts),
  ...standing,
});

function authorise(request: FastifyRequest): void {
  const claimed = asText((request.body as { userEmail?: unknown }).userEmail);
  if (!actsFor(request.caller, foldEmail(claimed)))
    throw notSignedIn("userEmail is not the address that this token belongs to.");
}

const ownAccount = { method: "POST", access: "member", authorise, response: Message } as const;

/** The caller or, for an administrator, the account that `userEmail` names. */
async function actingAs(context: Context, caller: Member, email: string): Promise<Member> {
  return { ...caller, user: await accountFor(context, caller, email) };
}

export const courseRoutes = {
  signUp: route({
    method: "POST",
    path: "/signup",
    access: "anyone",
    summary: "Create an account",
    body: Type.Object({
      userEmail,
      username: Type.String(),
      password,
      name: Type.Optional(nullable(Type.String())),
      desc: Type.Optional(nullable(Type.String())),
    }),
    response: Message,
    async handle({ context, caller, body }) {
      await signUp(context, caller, body);
      return done("The account was created.");
    },
  }),

  logIn: route({
    method: "POST",
    path: "/login",
    access: "anyone",
    summary: "Get a login token",
    body: Type.Object({
      userEmail,
      password,
      code: Type.Optional(
        Type.Unknown({
          description: "For an account with a second factor: the app's code or a recovery code",
        }),
      ),
    }),
    response: Type.Object({ AccessToken: Type.String() }),
    handle: async ({ context, caller, body }) => ({
      AccessToken: await logIn(context, caller, body.userEmail, body.password, asCode(body.code)),
    }),
  }),

  deleteUser: route({
    ...ownAccount,
    path: "/delete_user",
    summary: "Delete an account; its public entries pass to Deleted_User",
    body: Type.Object({ userEmail }),
    async handle({ context, caller, body }) {
      await deleteAccount(context, caller, body.userEmail);
      return done("The account was deleted.");
    },
  }),

  addUrl: route({
    ...ownAccount,
    path: "/add_url",
    scope: "scan",
    summary: "Submit a URL",
    body: Type.Object({ userEmail, urlAddress: Type.String() }),
    async handle({ context, caller, body }) {
      const { seenBefore } = await submitUrl(context, await actingAs(context, caller, body.userEmail), body.urlAddress);
      return done(seenBefore ? "The URL was added. It has been seen before." : "The URL was added.");
    },
  }),

  deleteUrlByAddress: route({
    ...ownAccount,
    path: "/delete_url",
    summary: "Delete your entry for a URL; an administrator deletes everyone's",
    body: Type.Object({ userEmail, urlAddress: Type.String() }),
    async handle({ context, caller, body }) {
      const urlId = urlIdOf(requiredText("urlAddress", body.urlAddress, Number.POSITIVE_INFINITY));
      const removed = urlId ? await deleteUrl(context, caller, urlId) : 0;
      return done(removed > 0 ? "The URL was deleted." : "You had no entry for that URL.");
    },
  }),

  urlInfo: route({
    method: "GET",
    path: "/url_info",
    access: "lookup",
    summary: "A URL's entry",
    query: Type.Object({ urlAddress: anyText }),
    response: UrlEntry,
    handle: ({ context, caller, query }) => courseUrl(context, caller, asText(query.urlAddress)),
  }),

  userUrls: route({
    method: "GET",
    path: "/user_urls",
    access: "anyone",
    summary: "An account's URL entries; empty unless it is your own or you are an administrator",
    query: Type.Object({ userEmail: anyText }),
    response: Type.Array(UrlEntry),
    handle: async ({ context, caller, query }) => courseUrlsOf(context, caller, asText(query.userEmail)),
  }),

  addFile: route({
    ...ownAccount,
    path: "/add_file",
    scope: "scan",
    summary: `Submit a file of up to ${formatBytes(MAX_BIN_DATA)} as an array of bytes`,
    bodyLimit: 5 * MAX_BIN_DATA + 65_536,
    body: Type.Object({
      userEmail,
      fileName: Type.String(),
      binData: Type.Array(Type.Integer({ minimum: 0, maximum: 255 })),
    }),
    async handle({ context, caller, body }) {
      const owner = await actingAs(context, caller, body.userEmail);
      const name = requiredText("fileName", body.fileName, Number.POSITIVE_INFINITY);
      if (body.binData.length > MAX_BIN_DATA) {
        throw tooLarge(
          `binData is longer than the limit of ${formatBytes(MAX_BIN_DATA)}. Large files go to POST /api/v1/files.`,
        );
      }
      const { seenBefore } = await submitFile(context, owner, await spool(context, [Buffer.from(body.binData)]), {
        name,
      });
      return done(seenBefore ? "The file was added. It has been seen before." : "The file was added.");
    },
  }),

  deleteFileByDigest: route({
    ...ownAccount,
    path: "/delete_file",
    summary: "Delete your entry for a file; an administrator deletes everyone's",
    body: Type.Object({ userEmail, fileSHA512Digest: Type.String() }),
    async handle({ context, caller, body }) {
      const digest = requiredText("fileSHA512Digest", body.fileSHA512Digest, Number.POSITIVE_INFINITY);
      return done(
        (await deleteFile(context, caller, digest)) > 0 ? "The file was deleted." : "You had no entry for that file.",
      );
    },
  }),

  fileInfo: route({
    method: "GET",
    path: "/file_info",
    access: "lookup",
    summary: "A file's entry: your own, else the oldest",
    query: Type.Object({ fileSHA512Digest: anyText }),
    response: FileEntry,
    handle: ({ context, caller, query }) => courseFile(context, caller, asText(query.fileSHA512Digest)),
  }),

  userFiles: route({
    method: "GET",
    path: "/user_files",
    access: "anyone",
    summary: "An account's file entries; empty unless it is your own or you are an administrator",
    query: Type.Object({ userEmail: anyText }),
    response: Type.Array(FileEntry),
    handle: async ({ context, caller, query }) => courseFilesOf(context, caller, asText(query.userEmail)),
  }),
};
