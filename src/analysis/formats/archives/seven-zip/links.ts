// 7-Zip reports a RAR 5 link as damaged when it unpacks to a stream. Only its listing tells the two apart.
import { byLine, run7Zip } from "./program.ts";

/** The positions of the entries that are links and store nothing. */
export async function linkPositions(bytes: Buffer, switches: string[]): Promise<Set<number>> {
  const positions = new Set<number>();
  let position = -1;
  let isEmpty = false;
  const read = (line: Buffer): void => {
    const text = line.toString("latin1");
    if (text.startsWith("Path = ")) position++;
    else if (text.startsWith("Packed Size = ")) isEmpty = text === "Packed Size = 0";
    else if (isEmpty && /^(?:Symbolic|Hard|Copy) Link = ./.test(text)) positions.add(position);
  };
  await run7Zip(["l", "-slt", "-ba", "-bsp0", ...switches], bytes, "archive", {
    data: byLine(read),
    line: () => undefined,
  });
  return positions;
}
