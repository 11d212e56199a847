import { allow } from "../../http/access.ts";
import { checkFormToken } from "../../http/session.ts";
import { discardAll, onlyFile, receiveForm } from "../../http/uploads.ts";
import type { UpdateResult } from "../../intel/feeds/updater.ts";
import {
  addSource,
  importSource,
  listSources,
  nameOfAddedFeed,
  removeSource,
  type Sources,
  switchSource,
  updateSources,
} from "../../services/admin/sources.ts";
import { conflict, notFound } from "../../services/refusal.ts";
import { asking } from "../confirm.ts";
import { field, fields, goTo, type Pages, queryText, submitForm } from "../pages.ts";
import { render, type Show, template } from "../render.ts";
import { type AdminFrame, adminFrame, section } from "./section.ts";
import { type SourceRow, sourceRow } from "./source-row.ts";

const PATH = "/admin/sources";
const SOURCES = template<AdminFrame & { sources: Sources; sourceRows: SourceRow[] }>("admin/sources");

function summarise(results: UpdateResult[]): string {
  const counts = (["updated", "unchanged", "failed"] as const).flatMap((outcome) => {
    const count = results.filter((result) => result.outcome === outcome).length;
    return count > 0 ? [`${count} ${outcome}`] : [];
  });
  return counts.length > 0 ? `Feeds: ${counts.join(", ")}.` : "There is no feed to download.";
}

export const sourcePages: Pages = (app, context) => {
  const show: Show = async (reply, data) => {
    const sources = await listSources(context, reply.request.caller);
    const sourceRows = sources.items.map((source) => sourceRow(source, sources.downloads));
    return render(context, reply, SOURCES, { ...adminFrame(PATH), sources, sourceRows, ...data });
  };
  const form = section(app, PATH, show);

  form("add", async (request, reply) => {
    const known = await nameOfAddedFeed(context, request.caller, field(request, "url"));
    if (known) throw conflict(`That feed is already here, as “${known}”. Nothing was changed.`);
    const everyHours = Number(field(request, "everyHours"));
    const id = await addSource(context, request.caller, { ...fields(request, "url", "name"), everyHours });
    if (context.settings.feeds === "off") return goTo(context, reply, PATH, "The feed was added.");
    // At once, so that a mistyped address shows while its author is still looking.
    const [result] = (await updateSources(context, request.caller, id)).results;
    const download = !result ? "goes on" : result.outcome === "failed" ? "failed" : "is in use";
    return goTo(context, reply, PATH, `The feed was added, and its download ${download}.`);
  });

  form("update", async (request, reply) => {
    const { finished, results } = await updateSources(context, request.caller, field(request, "id") || undefined);
    return goTo(context, reply, PATH, finished ? summarise(results) : "The downloads go on in the background.");
  });

  for (const position of ["on", "off"]) {
    form(`switch-${position}`, async (request, reply) => {
      await switchSource(context, request.caller, field(request, "id"), position === "on");
      return goTo(context, reply, PATH, `The source is switched ${position}.`);
    });
  }

  app.get(
    `${PATH}/remove`,
    allow("admin"),
    asking(context, async (request) => {
      const source = (await listSources(context, request.caller)).items.find(
        ({ id }) => id === queryText(request, "id"),
      );
      if (!source) throw notFound("There is no such feed or imported file.");
      const { holdings } = sourceRow(source, false);
      return {
        title: "Remove this source?",
        about: source.name,
        consequences: [
          holdings.length > 0 ? `New scans lose its ${holdings.join(", ")}.` : "It has nothing loaded at present.",
          `${source.url ? "Its address and its last download go" : "The imported file goes"} for good. Switching it off would keep it.`,
        ],
        button: "Remove the source",
        back: PATH,
        fields: { id: source.id },
      };
    }),
  );

  form("remove", async (request, reply) => {
    await removeSource(context, request.caller, field(request, "id"));
    return goTo(context, reply, PATH, "The source was removed.");
  });

  app.post(`${PATH}/import`, { config: { access: "admin", upload: true } }, (request, reply) =>
    submitForm(
      reply,
      async () => {
        const received = await receiveForm(context, request);
        try {
          checkFormToken(request, received.fields._csrf);
          const { name, upload } = onlyFile(received);
          await importSource(context, request.caller, upload, name);
          return goTo(context, reply, PATH, "The file was imported.");
        } finally {
          await discardAll(received);
        }
      },
      ({ error }) => show(reply, { error }),
    ),
  );
};
