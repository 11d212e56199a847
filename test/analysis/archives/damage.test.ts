import { describe, test } from "vitest";
import { survivesCorruption, survivesCuts } from "./damage.ts";
import { samples } from "./samples.ts";

/** Where each format's signature ends, if not within 10 bytes. */
const RECOGNISED_FROM = { tar: 265, cpio: 116, iso: 0x8007 };

describe.each(Object.entries(samples))("%s never passes as examined", (name, bytes) => {
  test("when cut", () => survivesCuts(bytes, RECOGNISED_FROM[name] ?? 10));
  test("when corrupted", () => survivesCorruption(bytes, RECOGNISED_FROM[name] ?? 10));
});
