import { allow } from "../http/access.ts";
import {
  commentsOfProfile,
  filesOfProfile,
  type Profile,
  profileOf,
  urlsOfProfile,
} from "../services/community/profiles.ts";
import type { ResultRow } from "../services/search/results.ts";
import { type CommentRow, commentRows, initialOf } from "./comments.ts";
import type { IconName } from "./icons.ts";
import type { Paged, Tab } from "./navigation.ts";
import { memberOf, type Pages, param, queryText } from "./pages.ts";
import { render, template } from "./render.ts";

interface ProfilePage extends Paged<ResultRow | CommentRow> {
  profile: Profile;
  initial: string;
  tabs: Tab[];
  pagePath: string;
  listsComments: boolean;
  empty: { icon: IconName; text: string };
}

const PROFILE = template<ProfilePage>("community/profile");

const commentRowsOfProfile = async (...asked: Parameters<typeof commentsOfProfile>) =>
  commentRows(await commentsOfProfile(...asked));

const TABS = [
  { path: "", label: "Files", list: filesOfProfile, icon: "file", holds: "Files that this member scans" },
  { path: "/urls", label: "URLs", list: urlsOfProfile, icon: "url", holds: "URLs that this member checks" },
  {
    path: "/comments",
    label: "Comments",
    list: commentRowsOfProfile,
    icon: "comment",
    holds: "Comments that this member writes",
  },
] as const;

export const profilePages: Pages = (app, context) => {
  for (const tab of TABS) {
    app.get(`/people/:profileId${tab.path}`, allow("member"), async (request, reply) => {
      const profile = await profileOf(context, param(request, "profileId"));
      const base = `/people/${profile.profileId}`;
      const cursor = queryText(request, "cursor");
      return render(context, reply, PROFILE, {
        profile,
        initial: initialOf(profile.username),
        tabs: TABS.map(({ path, label }) => ({ href: base + path, label, current: path === tab.path })),
        page: await tab.list(context, memberOf(request), profile.profileId, { cursor }),
        isFirstPage: cursor === "",
        pagePath: base + tab.path,
        listsComments: tab.path === "/comments",
        empty: { icon: tab.icon, text: `${tab.holds} will be listed here.` },
      });
    });
  }
};
