import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const read = (path) => readFileSync(path, "utf8");
const manual = readdirSync("docs", { recursive: true })
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name.replaceAll("\\", "/")}`);

const anchorsOf = (path) =>
  Array.from(read(path).matchAll(/^#+ (.+)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("the README leads to every page of the manual", () => {
  expect(manual.filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});

test.each(["README.md", "SECURITY.md", ...manual])("the links and file names in %s lead somewhere", (page) => {
  const links = Array.from(read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g));
  const broken = links.filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  });
  const files = read(page).match(/(?<![\w/.])(?:src|test|bench)\/[\w/.-]+\.(?:ts|mjs|py)\b/g) ?? [];
  expect([...broken.map(([link]) => link), ...files.filter((file) => !existsSync(file))]).toEqual([]);
});
