import type { FastifyRequest } from "fastify";
import Type from "typebox";
import { sendAttachment } from "../../http/downloads.ts";
import { discardAll, isTicked, onlyFile, receiveBytes, receiveForm } from "../../http/uploads.ts";
import type { Context } from "../../services/context.ts";
import { forgetPasswords } from "../../services/files/passwords.ts";
import { deleteFile } from "../../services/files/remove.ts";
import { downloadSource } from "../../services/files/source.ts";
import type { Spooled } from "../../services/files/spool.ts";
import { type FileSubmission, rescanFile, submitFile } from "../../services/files/submit.ts";
import { fileToSend, lookUpFile } from "../../services/files/view.ts";
import { myFiles } from "../../services/listing.ts";
import { setPrivacy } from "../../services/privacy.ts";
import { badInput, notFound } from "../../services/refusal.ts";
import { InnerQuery } from "./content.ts";
import { answerWith } from "./pending.ts";
import { route } from "./route.ts";
import {
  done,
  FileReport,
  FileRow,
  HashParams,
  Message,
  optionalText,
  PageQuery,
  pageOf,
  WaitQuery,
  wait,
} from "./schemas.ts";

async function receive(
  context: Context,
  request: FastifyRequest,
  query: FileSubmission,
): Promise<[Spooled, FileSubmission]> {
  const { name, private: isPrivate } = query;
  if (/^application\/octet-stream\b/i.test(request.headers["content-type"] ?? "")) {
    return [await receiveBytes(context, request), { name, private: isPrivate }];
  }
  if (!request.isMultipart()) {
    throw badInput('Send a multipart form with a file part named "file", or the bytes as application/octet-stream.');
  }
  const form = await receiveForm(context, request);
  try {
    const file = onlyFile(form);
    const { password, private: ticked } = form.fields;
    return [file.upload, { name: name ?? file.name, password, private: isTicked("private", ticked) || isPrivate }];
  } catch (error) {
    await discardAll(form);
    throw error;
  }
}

export const fileRoutes = {
  submitFile: route({
    method: "POST",
    path: "/files",
    access: "member",
    scope: "scan",
    summary:
      "Submit a file: a multipart form with `file` and optional `password` and `private`, or raw bytes with `?name=`",
    upload: true,
    query: Type.Object({ wait, name: optionalText, private: Type.Optional(Type.Boolean()) }),
    response: FileReport,
    async handle({ context, caller, query, request, reply }) {
      const { sha256, seenBefore } = await submitFile(context, caller, ...(await receive(context, request, query)));
      return answerWith(reply, { ...(await lookUpFile(context, caller, sha256, query.wait)), seenBefore });
    },
  }),

  listFiles: route({
    method: "GET",
    path: "/files",
    access: "member",
    summary: "Your files, newest first",
    query: PageQuery,
    response: pageOf(FileRow),
    handle: ({ context, caller, query }) => myFiles(context, caller, query),
  }),

  getFile: route({
    method: "GET",
    path: "/files/:hash",
    access: "lookup",
    summary: "A file's report",
    params: HashParams,
    query: WaitQuery,
    response: FileReport,
    handle: async ({ context, caller, params, query, reply }) =>
      answerWith(reply, await fileToSend(context, caller, params.hash, query.wait)),
  }),

  downloadFile: route({
    method: "GET",
    path: "/files/:hash/content",
    access: "member",
    summary: "A file's bytes, for those who submitted it and administrators",
    params: HashParams,
    query: InnerQuery,
    response: "bytes",
    handle: async ({ context, caller, params, query, reply }) =>
      sendAttachment(reply, await downloadSource(context, caller, params.hash, query.inner)),
  }),

  rescanFile: route({
    method: "POST",
    path: "/files/:hash/rescan",
    access: "member",
    scope: "scan",
    summary: "Scan a file again with today's rules, or with a password",
    params: HashParams,
    query: WaitQuery,
    body: Type.Object({
      password: optionalText,
      passwords: Type.Optional(Type.Array(Type.String(), { description: "Further ones, for a lock inside a lock" })),
    }),
    response: FileReport,
    async handle({ context, caller, params, query, body, reply }) {
      const sha256 = await rescanFile(context, caller, params.hash, [body.password ?? "", ...(body.passwords ?? [])]);
      return answerWith(reply, await lookUpFile(context, caller, sha256, query.wait));
    },
  }),

  forgetPasswords: route({
    method: "DELETE",
    path: "/files/:hash/passwords",
    access: "member",
    summary: "Forget the passwords kept with your submission; what they opened stays on the report",
    params: HashParams,
    response: Message,
    async handle({ context, caller, params }) {
      await forgetPasswords(context, caller, params.hash);
      return done("The passwords were forgotten.");
    },
  }),

  changeFile: route({
    method: "PATCH",
    path: "/files/:hash",
    access: "member",
    summary: "Make your entry private, which ends its sharing, or public, with its names and what its passwords opened",
    params: HashParams,
    body: Type.Object({ private: Type.Boolean() }),
    response: FileReport,
    async handle({ context, caller, params, body }) {
      const { id } = await setPrivacy(context, caller, { kind: "file", id: params.hash }, body.private);
      return lookUpFile(context, caller, id);
    },
  }),

  deleteFile: route({
    method: "DELETE",
    path: "/files/:hash",
    access: "member",
    summary: "Delete your entry for a file; an administrator deletes everyone's",
    params: HashParams,
    response: Message,
    async handle({ context, caller, params }) {
      if ((await deleteFile(context, caller, params.hash)) === 0) throw notFound("You have no entry for that file.");
      return done("The file was deleted.");
    },
  }),
};
