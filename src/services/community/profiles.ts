import { allOf } from "../../store/query.ts";
import { type User, users } from "../../store/records/accounts.ts";
import { type FileEntry, files, type UrlEntry, urls } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import {
  type FileRow,
  fileRows,
  lastSubmittedFirst,
  type Page,
  type PageRequest,
  type UrlRow,
  urlRows,
} from "../listing.ts";
import { notFound } from "../refusal.ts";
import { isoTime } from "../time.ts";
import { type Member, visibleTo } from "../visibility.ts";
import { type CommentView, commentsBy } from "./comments.ts";

export interface Profile extends Pick<User, "profileId" | "username" | "name" | "desc" | "role"> {
  joinedAt: string;
}

type ListOf<Item> = (context: Context, member: Member, profileId: string, request: PageRequest) => Promise<Page<Item>>;

async function requireUser(context: Context, profileId: string): Promise<User> {
  const user = await context.db(users).findOne({ profileId: profileId.trim().toLowerCase() });
  if (!user) throw notFound("There is no such member.");
  return user;
}

export async function profileOf(context: Context, id: string): Promise<Profile> {
  const { profileId, username, name, desc, role, createdAt } = await requireUser(context, id);
  return { profileId, username, name, desc, role, joinedAt: isoTime(createdAt) };
}

export const filesOfProfile: ListOf<FileRow> = async (context, member, profileId, request) => {
  const { _id: userId } = await requireUser(context, profileId);
  const page = await lastSubmittedFirst(context, files, allOf({ userId }, visibleTo<FileEntry>(member)), request);
  return { ...page, items: await fileRows(context, member, page.items) };
};

export const urlsOfProfile: ListOf<UrlRow> = async (context, member, profileId, request) => {
  const { _id: userId } = await requireUser(context, profileId);
  const page = await lastSubmittedFirst(context, urls, allOf({ userId }, visibleTo<UrlEntry>(member)), request, String);
  return { ...page, items: await urlRows(context, member, page.items) };
};

export const commentsOfProfile: ListOf<CommentView> = async (context, member, profileId, request) =>
  commentsBy(context, member, (await requireUser(context, profileId))._id, request);
