import { expect, test } from "vitest";
import { rc4 } from "../../src/analysis/formats/common/rc4.ts";

test("gives the key stream of RFC 6229 for a 40-bit key", () => {
  const stream = rc4(Buffer.from("0102030405", "hex"), Buffer.alloc(16));
  expect(stream.toString("hex")).toBe("b2396305f03dc027ccc3524a0a1118a8");
});
