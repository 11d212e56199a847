import { allow } from "../http/access.ts";
import { isTicked } from "../http/uploads.ts";
import {
  deleteNotification,
  listNotifications,
  markAllRead,
  markNotification,
} from "../services/notifications/notifications.ts";
import { field, goTo, localPath, memberOf, type Pages, param, queryText } from "./pages.ts";
import { render } from "./render.ts";

export const notificationPages: Pages = (app, context) => {
  app.get("/notifications", allow("member"), async (request, reply) => {
    const cursor = queryText(request, "cursor");
    const onlyUnread = queryText(request, "show") === "unread";
    const page = await listNotifications(context, memberOf(request), { cursor, unread: onlyUnread });
    const { recheckDays } = context.settings;
    return render(context, reply, "notifications", { page, onlyUnread, recheckDays, isFirstPage: cursor === "" });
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
