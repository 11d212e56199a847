import { allOf, contains } from "../../store/query.ts";
import { type FileEntry, files } from "../../store/records/submissions.ts";
import type { Context } from "../context.ts";
import { findFile } from "../files/find.ts";
import { type FileRow, fileRow, newestFirst, type Page, type PageRequest, type UrlRow, urlRow } from "../listing.ts";
import { requiredText } from "../refusal.ts";
import { findUrl } from "../urls/find.ts";
import { urlIdOf } from "../urls/records.ts";
import { type Member, visibleTo } from "../visibility.ts";
import { foldText } from "./terms.ts";

export async function search(
  context: Context,
  member: Member,
  typed: string,
  request: PageRequest,
): Promise<Page<FileRow | UrlRow>> {
  const query = requiredText("The search", typed, 32_768);
  const file = await findFile(context, member, query);
  if (file) return { items: [fileRow(file.entry)], cursor: null };
  const url = await findUrl(context, member, urlIdOf(query) ?? "");
  if (url) return { items: [urlRow(url.entry)], cursor: null };
  const named = allOf(visibleTo<FileEntry>(member), { searchName: contains(foldText(query)) });
  const page = await newestFirst(context, files, named, request);
  return { ...page, items: page.items.map(fileRow) };
}
