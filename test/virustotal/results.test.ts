import { describe, expect, it } from "vitest";
import { engineResults } from "../../src/api/virustotal/results.ts";

const finding = (engine, level) => ({ engine, level, name: `Level${level}` });

describe("a verdict, engine by engine", () => {
  it.each([
    ["a note is no detection", { findings: [finding("yara", 39)] }, ["undetected", "undetected"]],
    [
      "the strongest finding leads",
      { findings: [finding("yara", 40), finding("yara", 70)] },
      ["malicious", "undetected"],
    ],
    ["a sign is suspicious", { findings: [finding("clamav", 69)] }, ["undetected", "suspicious"]],
    ["an engine that is down fails", { unscanned: [{ cause: "engine", engine: "clamav" }] }, ["undetected", "failure"]],
    ["a locked part fails all", { unscanned: [{ cause: "locked" }] }, ["failure", "failure"]],
    ["a time-out is told apart", { unscanned: [{ cause: "timeout" }] }, ["timeout", "timeout"]],
    [
      "a gap hides no finding",
      { findings: [finding("yara", 90)], unscanned: [{ cause: "limit" }] },
      ["malicious", "failure"],
    ],
    ["a scan that died before any engine fails", { engines: [], unscanned: [{ cause: "engine" }] }, ["failure"]],
    ["what an administrator allowed is harmless", { engines: [], allowed: "Ours" }, ["harmless"]],
  ])("%s", (_name, examined, categories) => {
    const results = engineResults({ engines: ["yara", "clamav"], findings: [], unscanned: [], ...examined });
    expect(results.map(({ category }) => category)).toEqual(categories);
  });
});
