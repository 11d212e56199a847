import type { Context } from "../context.ts";
import { notFound } from "../refusal.ts";
import type { Member } from "../visibility.ts";
import { requireUrl } from "./find.ts";

/** The page as the browser showed it, as WebP, for whoever may see that visit. */
export async function screenshotOf(context: Context, member: Member, urlId: string): Promise<Buffer> {
  const { report, subject } = await requireUrl(context, member, urlId);
  const evidence = report?.analysis.visit && (await subject.evidence(subject.report()));
  const screenshot = evidence?.bodies?.at(-1)?.screenshot;
  if (!screenshot) throw notFound("There is no screenshot: no browser has shown that page.");
  return Buffer.from(screenshot, "base64");
}
