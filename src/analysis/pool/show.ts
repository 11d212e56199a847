// An analysis process's work for a person who wants to look at a file, or at one inside it.
import { messageOf } from "../../log.ts";
import { findInside } from "../pipeline/find.ts";
import type { Submission } from "../pipeline/submission.ts";
import { makePreview } from "../preview/index.ts";
import { Problem } from "../problems.ts";
import type { Sample } from "../sample.ts";
import { Undecodable } from "../vision/decode.ts";
import type { FileRequest, Wanted } from "./messages.ts";
import { askParent } from "./parent.ts";

const NOT_FOUND =
  "It cannot be taken out again: its password is not kept, a limit was reached, or only the browser could produce it.";

/** Hands the result to the parent, or else says why there is none. */
export async function show({ bytes }: Submission, request: FileRequest & Wanted): Promise<string | undefined> {
  const { inner, firstPage, limits, passwords } = request;
  try {
    const isWanted = (file: Sample) => inner === undefined || file.hash("sha256") === inner;
    const found = await findInside(bytes, isWanted, { limits, passwords });
    if (!found) return NOT_FOUND;
    const preview = firstPage === undefined ? undefined : await makePreview(found, firstPage, limits);
    askParent("result", {}, preview ? Buffer.from(JSON.stringify(preview)) : found.file.bytes);
    return undefined;
  } catch (error) {
    if (error instanceof Problem || error instanceof Undecodable) return error.message;
    // A library's message may quote the password that it was given.
    const isSecret = passwords.some((password) => messageOf(error).includes(password));
    return isSecret ? "It is too damaged to show." : `It is too damaged to show: ${messageOf(error)}`;
  }
}
