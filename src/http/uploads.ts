import type { Readable } from "node:stream";
import type { FastifyRequest } from "fastify";
import { messageOf } from "../log.ts";
import type { Context } from "../services/context.ts";
import { discard, fileTooLarge, type Spooled, spool } from "../services/files/spool.ts";
import { badInput, Refusal } from "../services/refusal.ts";

/** Room for the boundaries and text fields around a file. */
const MULTIPART_OVERHEAD = 256 * 1024;
const MOST_FILES_NAMED = 1000;

export interface ReceivedFile {
  name: string;
  upload: Spooled;
}

export interface RefusedFile {
  name: string;
  refusal: Refusal;
  /** Its place among all the form's files. */
  position: number;
}

interface FormReading {
  maxFiles?: number;
  fields?: Record<string, string>;
  /** Takes the files that are empty, too large or too many. Without it, one of them refuses the form. */
  refused?: RefusedFile[];
}

export interface ReceivedForm {
  /** The caller submits or discards each. */
  files: ReceivedFile[];
  fields: Record<string, string>;
}

function refuseDeclaredExcess(context: Context, request: FastifyRequest, allowed: number): void {
  if (Number(request.headers["content-length"]) > allowed) throw fileTooLarge(context);
}

/** Rejects once too much has come. The parser alone would skip through a part that it does not want for ever. */
function refuseArrivingExcess(context: Context, request: FastifyRequest, allowed: number): Promise<never> {
  let size = 0;
  return new Promise((_resolve, reject) => {
    request.raw.on("data", function count(chunk: Buffer) {
      size += chunk.length;
      if (size <= allowed) return;
      request.raw.off("data", count);
      reject(fileTooLarge(context));
    });
  });
}

/** A stream's errors are the sender's doing, unlike the disk's. Leaving early keeps the socket open for our answer. */
async function* fromClient(stream: Readable): AsyncIterable<Buffer> {
  try {
    yield* stream.iterator({ destroyOnReturn: false });
  } catch (error) {
    throw brokenOff(error);
  }
}

async function skipRest(stream: Readable): Promise<void> {
  for await (const _chunk of fromClient(stream));
}

const brokenOff = (error: unknown): Refusal =>
  badInput(`The upload is malformed or broke off, so nothing was stored (${messageOf(error)}).`);

export function receiveBytes(context: Context, request: FastifyRequest): Promise<Spooled> {
  refuseDeclaredExcess(context, request, context.settings.maxFileSize);
  return spool(context, fromClient(request.raw));
}

/**
 * Reads a multipart form to its end, so fields may follow the file. On any error no file is left behind,
 * and `fields` holds what had arrived, for showing the form again.
 */
export async function receiveForm(
  context: Context,
  request: FastifyRequest,
  { maxFiles = 1, fields = {}, refused }: FormReading = {},
): Promise<ReceivedForm> {
  if (!request.isMultipart()) throw badInput('Send the file as multipart/form-data, in a file part named "file".');
  const { maxFileSize } = context.settings;
  const allowed = maxFiles * maxFileSize + MULTIPART_OVERHEAD;
  refuseDeclaredExcess(context, request, allowed);
  const form: ReceivedForm = { files: [], fields };
  // One byte over, so that the spool sees a file that is too large rather than a copy cut to fit.
  const limits = {
    fileSize: (refused ? allowed : maxFileSize) + 1,
    fieldSize: 64 * 1024,
    fields: 20,
    parts: (refused ? MOST_FILES_NAMED : maxFiles) + 30,
    files: refused ? MOST_FILES_NAMED : maxFiles + 10,
  };
  const parts = request.parts({ limits, preservePath: true });
  const excess = refuseArrivingExcess(context, request, allowed);
  const nextPart = () =>
    Promise.race([parts.next().catch((error: unknown) => Promise.reject(brokenOff(error))), excess]);
  try {
    for (let next = await nextPart(); !next.done; next = await nextPart()) {
      const part = next.value;
      if (part.type === "field") {
        if (part.valueTruncated) throw badInput(`The field "${part.fieldname}" is too long.`);
        if (typeof part.value === "object") throw badInput(`The field "${part.fieldname}" must be text.`);
        form.fields[part.fieldname] = String(part.value);
      } else if (part.fieldname !== "file") {
        part.file.resume();
      } else {
        const name = nameOf(part.filename);
        try {
          if (form.files.length === maxFiles)
            throw badInput(`Send at most ${maxFiles === 1 ? "one file" : `${maxFiles} files`} at a time.`);
          form.files.push({ name, upload: await spool(context, fromClient(part.file)) });
        } catch (refusal) {
          if (!refused || !(refusal instanceof Refusal)) throw refusal;
          await Promise.race([skipRest(part.file), excess]);
          refused.push({ name, refusal, position: form.files.length + refused.length });
        }
      }
    }
    return form;
  } catch (error) {
    await discardAll(form);
    // The parser would otherwise hold the rest of the body back, and with it the client.
    request.raw.unpipe();
    request.raw.resume();
    throw error;
  }
}

/** Some clients send a whole path. Browsers write a quote in a name as %22. */
function nameOf(filename: string | undefined): string {
  return (filename ?? "").replace(/^(?:.*\/|[a-z]:\\(?:.*\\)?)/is, "").replaceAll("%22", '"');
}

export async function discardAll({ files }: ReceivedForm): Promise<void> {
  await Promise.all(files.map(({ upload }) => discard(upload)));
}

export function onlyFile({ files, fields }: ReceivedForm): ReceivedFile {
  if (files[0]) return files[0];
  if ("file" in fields)
    throw badInput('"file" was sent as text. It must be a file part that holds the bytes (with curl: -F file=@PATH).');
  throw badInput('The form has no file part named "file".');
}

/** A checkbox or a flag, as forms and scripts spell it. */
export function isTicked(name: string, value: string | undefined): boolean {
  if (/^\s*(true|on|yes|1)\s*$/i.test(value ?? "")) return true;
  if (/^\s*(false|off|no|0|)\s*$/i.test(value ?? "")) return false;
  throw badInput(`${name} must be true or false.`);
}
