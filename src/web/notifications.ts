import { revealHidden, shorten } from "../format.ts";
import { allow } from "../http/access.ts";
import { isTicked } from "../http/uploads.ts";
import { type MailPreference, mailPreference, setMailPreference } from "../services/notifications/by-mail.ts";
import {
  deleteNotification,
  listNotifications,
  markAllRead,
  markNotification,
  type NotificationView,
} from "../services/notifications/notifications.ts";
import { helpers } from "./helpers.ts";
import type { IconName } from "./icons.ts";
import type { Paged } from "./navigation.ts";
import { field, goTo, localPath, memberOf, type Pages, param, queryText } from "./pages.ts";
import { render, template } from "./render.ts";

const CAUSES_SHOWN = 5;

interface NotificationRow {
  news: NotificationView;
  name: string;
  href: string;
  huntPath: string;
  tone: string;
  icon: IconName;
  /** The names of the findings or rules behind it. */
  causes: string[];
}

const NOTIFICATIONS = template<
  Paged<NotificationRow> & { onlyUnread: boolean; recheckDays: number; byMail: MailPreference }
>("notifications");

function marksOf(news: NotificationView): Pick<NotificationRow, "tone" | "icon" | "causes"> {
  if (news.kind === "verdict") return { tone: news.verdict, icon: news.verdict, causes: news.findings };
  if (news.kind === "decision") {
    const tone = news.decision === "malicious" ? "malicious" : "undetected";
    return { tone: news.withdrawn ? "note" : tone, icon: "shield", causes: [] };
  }
  if (news.kind === "sighting") return { tone: "accent", icon: "target", causes: news.indicators };
  if (news.kind === "match") return { tone: "accent", icon: "target", causes: news.rules };
  return { tone: "suspicious", icon: "suspicious", causes: [] };
}

function rowOf(news: NotificationView): NotificationRow {
  const { subject } = news;
  const huntPath = `/hunts/live/${news.huntId}`;
  const huntName = "huntName" in news ? news.huntName : "";
  const { tone, icon, causes } = marksOf(news);
  return {
    news,
    name: shorten(subject ? helpers.rowName(subject) : revealHidden(huntName), 400),
    href: subject ? helpers.reportPath(subject) : huntPath,
    huntPath,
    tone: news.read ? "note" : tone,
    icon,
    causes: causes.slice(0, CAUSES_SHOWN),
  };
}

export const notificationPages: Pages = (app, context) => {
  app.get("/notifications", allow("member"), async (request, reply) => {
    const cursor = queryText(request, "cursor");
    const onlyUnread = queryText(request, "show") === "unread";
    const found = await listNotifications(context, memberOf(request), { cursor, unread: onlyUnread });
    const page = { ...found, items: found.items.map(rowOf) };
    const { recheckDays } = context.settings;
    const byMail = await mailPreference(context, memberOf(request));
    return render(context, reply, NOTIFICATIONS, { page, onlyUnread, recheckDays, byMail, isFirstPage: cursor === "" });
  });

  app.post("/notifications/by-mail", allow("member"), async (request, reply) => {
    const { enabled } = await setMailPreference(
      context,
      memberOf(request),
      isTicked("enabled", field(request, "enabled")),
    );
    return goTo(
      context,
      reply,
      "/notifications",
      enabled ? "You will get these by mail too." : "No more mails will come.",
    );
  });

  app.post("/notifications/read", allow("member"), async (request, reply) => {
    await markAllRead(context, memberOf(request), field(request, "through"));
    return goTo(context, reply, "/notifications");
  });

  app.post("/notifications/:id", allow("member"), async (request, reply) => {
    const id = param(request, "id");
    if (field(request, "delete")) await deleteNotification(context, memberOf(request), id);
    else await markNotification(context, memberOf(request), id, isTicked("read", field(request, "read")));
    return goTo(context, reply, localPath(field(request, "next"), "/notifications"));
  });
};
