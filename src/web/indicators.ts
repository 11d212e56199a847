import type { FastifyReply, FastifyRequest } from "fastify";
import { plural } from "../format.ts";
import { allow } from "../http/access.ts";
import { sendAttachment } from "../http/downloads.ts";
import { exportFile, exportUrl } from "../services/exports/reports.ts";
import {
  exportIndicators,
  type IndicatorTable,
  type IndicatorView,
  lookUpIndicators,
  tableOf,
} from "../services/indicators/look-up.ts";
import { type Indicator, MAX_BODY_BYTES, MAX_INDICATORS } from "../services/indicators/read.ts";
import { MAX_COUNTED } from "../services/indicators/sightings.ts";
import { createWatch, deleteWatch, getWatch, listWatches, type WatchView } from "../services/indicators/watches.ts";
import { asking } from "./confirm.ts";
import { helpers } from "./helpers.ts";
import { field, fields, goTo, memberOf, type Pages, param, queryText, submitForm } from "./pages.ts";
import { type PageState, render, template } from "./render.ts";

const ROWS_SHOWN = 500;

const KIND_WORDS: Record<Indicator["kind"], string> = {
  md5: "MD5",
  sha1: "SHA-1",
  sha256: "SHA-256",
  sha512: "SHA-512",
  url: "URL",
  domain: "Domain",
  ip: "IP address",
  email: "Sender",
};

interface Row extends IndicatorView {
  kindWord: string;
  seenWords: string;
  /** It was first seen in another minute than last. */
  showsFirst: boolean;
  /** The search for every place, where there are more than the row names. */
  more?: string;
}

interface Results extends Omit<IndicatorTable, "items"> {
  rows: Row[];
  total: number;
  seen: number;
  listed: number;
  /** The indicators alone, one a line, for the export and the watch. */
  list: string;
}

interface IndicatorsPage {
  watches: WatchView[];
  maxIndicators: number;
  results?: Results;
}

const INDICATORS = template<IndicatorsPage>("indicators/index");
const WATCH = template<{ watch: WatchView; results: Results }>("indicators/watch");

function rowOf(item: IndicatorView): Row {
  const { kind, value, seen, where } = item;
  const modifier = kind === "email" ? "from" : kind === "domain" || kind === "ip" ? kind : "";
  return {
    ...item,
    kindWord: KIND_WORDS[kind],
    seenWords: `Seen in ${seen}${seen === MAX_COUNTED ? " or more" : ""}`,
    showsFirst: item.firstSeenAt !== undefined && item.firstSeenAt.slice(0, 16) !== item.lastSeenAt?.slice(0, 16),
    more: seen > where.length ? helpers.pivot(modifier, value) : undefined,
  };
}

/** A domain is defanged, so that one such as `update.zip` is read as a domain again. */
const asLine = ({ kind, value }: Indicator): string => (kind === "domain" ? value.replaceAll(".", "[.]") : value);

function resultsOf({ items, skipped, coverage }: IndicatorTable): Results {
  const weight = ({ seen, listed, hostSeen }: IndicatorView) =>
    4 * Number(seen > 0) + 2 * Number(listed) + Number(hostSeen === true);
  return {
    rows: items
      .toSorted((a, b) => weight(b) - weight(a))
      .slice(0, ROWS_SHOWN)
      .map(rowOf),
    total: items.length,
    seen: items.filter(({ seen }) => seen > 0).length,
    listed: items.filter(({ listed }) => listed).length,
    list: items.map(asLine).join("\n"),
    skipped,
    coverage,
  };
}

export const indicatorPages: Pages = (app, context) => {
  async function show(reply: FastifyReply, state: PageState & Pick<IndicatorsPage, "results"> = {}) {
    const watches = await listWatches(context, memberOf(reply.request));
    return render(context, reply, INDICATORS, { watches, maxIndicators: MAX_INDICATORS, ...state });
  }

  function form(path: string, action: (request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply>): void {
    app.post(path, { ...allow("member"), bodyLimit: MAX_BODY_BYTES }, (request, reply) =>
      submitForm(
        reply,
        () => action(request, reply),
        (failed) => show(reply, failed),
      ),
    );
  }

  app.get("/indicators", allow("member"), (_request, reply) => show(reply));

  form("/indicators", async (request, reply) => {
    const table = await lookUpIndicators(context, memberOf(request), field(request, "text"));
    return show(reply, { results: resultsOf(table), values: request.body });
  });

  form("/indicators/export", async (request, reply) =>
    sendAttachment(reply, await exportIndicators(context, memberOf(request), field(request, "text"))),
  );

  form("/indicators/watches", async (request, reply) => {
    const { id } = await createWatch(context, memberOf(request), fields(request, "text", "name"));
    return goTo(context, reply, `/indicators/watches/${id}`, "You will be told when one of these turns up.");
  });

  app.get("/indicators/watches/:id", allow("member"), async (request, reply) => {
    const { indicators, ...watch } = await getWatch(context, memberOf(request), param(request, "id"));
    return render(context, reply, WATCH, {
      watch,
      results: resultsOf(await tableOf(context, memberOf(request), indicators)),
    });
  });

  app.get(
    "/indicators/watches/:id/delete",
    allow("member"),
    asking(context, async (request) => {
      const { id, name, count } = await getWatch(context, memberOf(request), param(request, "id"));
      const consequences = [`Its ${plural(count, "indicator")} and its notifications are deleted.`];
      return {
        title: "Stop watching?",
        about: name,
        consequences,
        button: "Stop watching",
        back: `/indicators/watches/${id}`,
      };
    }),
  );

  app.post("/indicators/watches/:id/delete", allow("member"), async (request, reply) => {
    await deleteWatch(context, memberOf(request), param(request, "id"));
    return goTo(context, reply, "/indicators", "The watch was deleted.");
  });

  app.get("/files/:hash/export", allow("member"), async (request, reply) =>
    sendAttachment(
      reply,
      await exportFile(context, memberOf(request), param(request, "hash"), queryText(request, "format")),
    ),
  );

  app.get("/urls/:id/export", allow("member"), async (request, reply) =>
    sendAttachment(
      reply,
      await exportUrl(context, memberOf(request), param(request, "id"), queryText(request, "format")),
    ),
  );
};
