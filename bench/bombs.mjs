// Time and memory of `lazaret scan` on nested archives that would expand to 100 GB. Usage: node bench/bombs.mjs
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { constants, crc32, deflateRawSync, gzipSync } from "node:zlib";
import { lazaretScan, measure } from "./measure-command.mjs";

const MB = 1024 ** 2;
const GZIP_HEADER = Buffer.from("1f8b0800000000000003", "hex");

/** Members of one size that differ in their last bytes, made without compressing each again. */
function memberMaker(megabytes, filling) {
  const block = Buffer.alloc(MB, filling);
  const packed = Array(megabytes).fill(deflateRawSync(block, { finishFlush: constants.Z_FULL_FLUSH }));
  const sum = packed.reduce((before) => crc32(block, before), 0);
  return (ending) => {
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(crc32(ending, sum));
    trailer.writeUInt32LE(megabytes * MB + ending.length, 4);
    return Buffer.concat([GZIP_HEADER, ...packed, deflateRawSync(ending), trailer]);
  };
}

function tarOf(count, contentOf) {
  const entries = Array.from({ length: count }, (_, index) => {
    const content = contentOf(index);
    const header = Buffer.alloc(512);
    header.write(`${index}.gz`);
    header.write(content.length.toString(8).padStart(11, "0"), 124);
    header.write(`${" ".repeat(8)}0`, 148);
    header.write("ustar\x0000", 257);
    header.write(
      `${header
        .reduce((sum, byte) => sum + byte, 0)
        .toString(8)
        .padStart(6, "0")}\0`,
      148,
    );
    return [header, content, Buffer.alloc(-content.length & 511)];
  });
  return Buffer.concat([...entries.flat(), Buffer.alloc(1024)]);
}

const folder = mkdtempSync(join(tmpdir(), "lazaret-bombs-"));
try {
  for (const [what, megabytes, filling, areDifferent] of [
    ["identical, zeros", 100, "\0", false],
    ["different, zeros", 100, "\0", true],
    ["different, one letter", 120, "A", true],
    ["different, words", 10, "some ab.cd 1.2 \n", true],
    ["different, zeros", 1000, "\0", true],
  ]) {
    const member = memberMaker(megabytes, filling);
    const fan = Math.ceil(Math.sqrt((100 * 1024) / megabytes));
    const inner = (outer) =>
      gzipSync(tarOf(fan, (index) => member(areDifferent ? `${1e7 + outer * fan + index}` : "00")));
    writeFileSync(join(folder, "bomb"), gzipSync(tarOf(fan, inner)));
    const run = measure([...lazaretScan, "--json", join(folder, "bomb")]);
    const cost = `${run.seconds} s, ${run.cpuSeconds} s of CPU, ${run.megabytes} MB`;
    console.log(`Members of ${megabytes} MB, ${what}: ${JSON.parse(run.output)[0].verdict}, ${cost}`);
  }
} finally {
  rmSync(folder, { recursive: true });
}
