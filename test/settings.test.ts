import { expect, test } from "vitest";
import { readSettings, settingGroups } from "../src/settings/index.ts";

const row = ({ name, fallback, meaning }) =>
  `| \`${name}\` | ${fallback ? `\`${fallback}\`` : "unset"} | ${meaning.replaceAll("|", "\\|")} |`;

test("docs/settings.md lists every setting as it is declared", async () => {
  const groups = Object.entries(settingGroups).map(
    ([heading, group]) =>
      `## ${heading}\n\n| name | default | meaning |\n|---|---|---|\n${Object.values(group).map(row).join("\n")}\n`,
  );
  const opening = [
    "# Settings\n",
    "Settings are environment variables. A bad value ends the start with one line that names it. A size is a number of",
    "bytes or takes a unit (`100MB`, where 1 MB is 1,048,576 bytes); a switch takes `on`/`off`, `true`/`false` or `1`/`0`.\n",
    "This page is generated from `src/settings/` by `npx vitest run test/settings.test.ts --update`.\n",
  ];
  await expect([...opening, ...groups].join("\n")).toMatchFileSnapshot("../docs/settings.md");
});

test("values are read as people type them", () => {
  const typed = { PORT: " 9000 ", MAX_FILE_SIZE: "1.5 mb", URL_FETCH: "OFF", REQUIRE_LOGIN: "True", HOST: "" };
  expect(readSettings(typed)).toMatchObject({
    port: 9000,
    maxFileSize: 1_572_864,
    urlFetch: false,
    requireLogin: true,
    host: "127.0.0.1",
  });
});
