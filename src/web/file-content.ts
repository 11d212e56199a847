import type { FastifyReply } from "fastify";
import { allow } from "../http/access.ts";
import { sendAttachment } from "../http/downloads.ts";
import { CONTENT_LIMITS, readHex, readStrings } from "../services/files/content.ts";
import { requireBytes } from "../services/files/find.ts";
import { downloadLockedZip } from "../services/files/locked-zip.ts";
import { showFileTab } from "./file-report.ts";
import { memberOf, type Pages, param, queryText, submitForm } from "./pages.ts";

const ROW = 16;

/** The three columns of a hex dump, as `hexdump -C` lays them out. */
function hexRows(hex: string, offset: number): { offset: number; bytes: string; text: string }[] {
  const all = Buffer.from(hex, "hex");
  return Array.from({ length: Math.ceil(all.length / ROW) }, (_, index) => {
    const row = all.subarray(index * ROW, (index + 1) * ROW);
    const spaced = row.toString("hex").replace(/../g, "$& ");
    return {
      offset: offset + index * ROW,
      bytes: `${spaced.slice(0, 24)} ${spaced.slice(24)}`.padEnd(3 * ROW + 1),
      text: row.toString("latin1").replace(/[^ -~]/g, "."),
    };
  });
}

export const fileContentPages: Pages = (app, context) => {
  app.get("/files/:hash/content", allow("member"), async (request, reply) => {
    const member = memberOf(request);
    const { sha256 } = await requireBytes(context, member, param(request, "hash"));
    const view = queryText(request, "view") === "hex" ? "hex" : "strings";
    const values = { offset: queryText(request, "offset"), minLength: queryText(request, "minLength") };
    const show = (data: () => Promise<object>): Promise<FastifyReply> =>
      showFileTab(context, reply, "content", async () => ({ ...(await data()), view, values, limits: CONTENT_LIMITS }));
    async function read(): Promise<object> {
      if (view === "strings") return { stretch: await readStrings(context, member, sha256, values) };
      const stretch = await readHex(context, member, sha256, values);
      return { stretch, rows: hexRows(stretch.hex, stretch.offset) };
    }
    return submitForm(
      reply,
      () => show(read),
      (failed) => show(async () => failed),
    );
  });

  app.get("/files/:hash/download.zip", allow("member"), async (request, reply) => {
    const zip = await downloadLockedZip(context, memberOf(request), param(request, "hash"));
    return sendAttachment(reply, { ...zip, type: "application/zip" });
  });
};
