import { hashOf } from "../support/api.ts";

/** About 8 KB of words. Texts of one seed are relatives, which differ by `edit`. */
export function prose(seed, edit = "") {
  const lines = Array.from({ length: 200 }, (_, line) =>
    Buffer.from(hashOf(`${seed} ${line}`), "hex")
      .toString("base64")
      .replace(/[\W\d]/g, " "),
  );
  lines[100] += edit;
  return Buffer.from(lines.join("\n"));
}

export const searchPath = (q, more = {}, path = "/search") => `${path}?${new URLSearchParams({ q, ...more })}`;
export const labelsOf = ({ items }) => items.map((item) => item.fileName ?? item.url);

/** The names and URLs that a search finds, in its order. */
export async function found(member, q, more) {
  const { status, body } = await member.get(searchPath(q, more));
  if (status !== 200) throw new Error(`${q}: ${body.statusMessage}`);
  return labelsOf(body);
}
