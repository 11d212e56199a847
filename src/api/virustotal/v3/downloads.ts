import Type from "typebox";
import { sendAttachment } from "../../../http/downloads.ts";
import { downloadFile, requireBytes } from "../../../services/files/find.ts";
import { lockedZip, type ZipSource } from "../../../services/files/locked-zip.ts";
import { notFound } from "../../../services/refusal.ts";
import { seal, unseal } from "../../../services/sealing.ts";
import { ifKnown } from "../reports.ts";
import { type Call, jsonRoute, type Route, route, withScope } from "./call.ts";
import { linkTo, objectOf } from "./envelopes.ts";

/** With these limits a zip's id fits in a request line of 8 KB, the default of common proxies. */
const ZipOrder = Type.Object({
  hashes: Type.Array(Type.String(), { minItems: 1, maxItems: 75 }),
  password: Type.Optional(Type.String({ maxLength: 128 })),
});

interface Order {
  sha256s: string[];
  missing: number;
  password?: string;
}

// A zip is written while it is sent, so nothing is stored: its id is the order itself, sealed.
async function orderOf({ context, id }: Call): Promise<Order> {
  try {
    const { zip } = JSON.parse(await unseal(context, id));
    if (zip) return zip;
  } catch {
    // Refused below, like any other id that is not ours.
  }
  throw notFound("There is no such zip file.");
}

function zipObject(call: Call, id: string, { sha256s, missing }: Order): object {
  const attributes = { status: "finished", progress: 1, files_ok: sha256s.length, files_error: missing };
  return { data: objectOf(call, "zip_file", id, attributes) };
}

async function sourceOf({ context, member }: Call, sha256: string): Promise<ZipSource> {
  const { size } = await requireBytes(context, member, sha256);
  return { name: sha256, size, open: async () => (await downloadFile(context, member, sha256)).stream };
}

export const downloadRoutes: Route[] = [
  route("GET", "/files/:id/download", async ({ context, member, id, reply }) =>
    sendAttachment(reply, await downloadFile(context, member, id)),
  ),

  route("GET", "/files/:id/download_url", async (call) => {
    const { sha256 } = await requireBytes(call.context, call.member, call.id);
    return { data: `${linkTo(call, "file", sha256)}/download` };
  }),

  withScope(
    "read",
    jsonRoute("POST", "/intelligence/zip_files", Type.Object({ data: ZipOrder }), async (call, { data }) => {
      const entries = await Promise.all(
        data.hashes.map((hash) => ifKnown(requireBytes(call.context, call.member, hash))),
      );
      const sha256s = [...new Set(entries.flatMap((entry) => entry?.sha256 ?? []))];
      if (sha256s.length === 0) throw notFound("No file with any of those hashes is known here.");
      const zip = { sha256s, missing: entries.filter((entry) => !entry).length, password: data.password || undefined };
      const sealed = await seal(call.context, JSON.stringify({ zip }));
      return zipObject(call, Buffer.from(sealed, "base64").toString("base64url"), zip);
    }),
  ),

  route("GET", "/intelligence/zip_files/:id", async (call) => zipObject(call, call.id, await orderOf(call))),

  route("GET", "/intelligence/zip_files/:id/download_url", async (call) => {
    await orderOf(call);
    return { data: `${linkTo(call, "zip_file", call.id)}/download` };
  }),

  route("GET", "/intelligence/zip_files/:id/download", async (call) => {
    const { sha256s, password } = await orderOf(call);
    const sources = await Promise.all(sha256s.map((sha256) => sourceOf(call, sha256)));
    return sendAttachment(call.reply, { name: "files.zip", ...lockedZip(sources, password) });
  }),
];
