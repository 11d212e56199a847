// text/plain; format=flowed: RFC 3676, section 4.

/** Joins the lines that the sender's program wrapped. With `deletesSpace`, it may have wrapped inside a word or a link. */
export function unflow(text: string, deletesSpace: boolean): string {
  const pieces: string[] = [];
  let openQuotes: string | undefined;
  for (const line of text.split(/\r?\n/)) {
    const quotes = /^>*/.exec(line)?.[0] ?? "";
    const content = line.slice(quotes.length).replace(/^ /, "");
    const isFlowed = content.endsWith(" ") && content !== "-- ";
    if (quotes !== openQuotes) pieces.push(pieces.length > 0 ? "\n" : "", quotes && `${quotes} `);
    pieces.push(isFlowed && deletesSpace ? content.slice(0, -1) : content);
    openQuotes = isFlowed ? quotes : undefined;
  }
  return pieces.join("");
}
