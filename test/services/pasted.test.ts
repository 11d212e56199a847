import { expect, test } from "vitest";
import { addressesOn } from "../../src/services/pasted.ts";

const [A, B] = ["https://a.example.com/x?y=1", "hxxp://b[.]example[.]org/"];

test.each([
  ...["- ", "* ", "• ", "•\t", "– ", "1. ", "12) ", "(3) ", "1.", "a. ", "> > ", "- [x] ", "Link: "].map((mark) => [
    mark + A,
    [A],
  ]),
  [`${A}\tphishing\t2026.01.02\t12.50`, [A]],
  [`7\tann@example.com\tinvoice.pdf\t${A}`, [A]],
  [`bad.example.net\t${A}`, ["bad.example.net", A]],
  ["192.0.2.7\tblocked", ["192.0.2.7"]],
  [`| ${B} | seen twice |`, [B]],
  [`${A}, ${B}`, [A, B]],
  [`- [the offer](${A})`, [`[the offer](${A})`]],
  ["Address\tStatus", ["Address Status"]],
  ...[
    "1.example.com",
    "192.0.2.7",
    "a-b.example.com/a b.pdf",
    "https://a.example.com/?to=https://b.example.com/,https://c.example.com/|x",
    "ht\ttps://a.example.com/",
    "-",
  ].map((line) => [line, [line]]),
])("%j holds %j", (line, addresses) => {
  expect(addressesOn(line)).toEqual(addresses);
});
