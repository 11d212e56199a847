/** Which ASCII characters match this class, by their code. */
export const alphabetOf = (characters: RegExp): Uint8Array =>
  new Uint8Array(128).map((_, code) => Number(characters.test(String.fromCharCode(code))));

/**
 * Each whole run of at least `shortest` characters from the alphabet, or from beyond ASCII. It probes the far end of
 * where a run could lie first, so most of an ordinary text is never looked at.
 */
export function longRuns(text: string, alphabet: Uint8Array, shortest: number): { start: number; end: number }[] {
  const runs: { start: number; end: number }[] = [];
  const belongs = (code: number) => code > 127 || alphabet[code] === 1;
  for (let start = 0; start + shortest <= text.length; ) {
    let at = start + shortest - 1;
    while (at >= start && belongs(text.charCodeAt(at))) at--;
    if (at < start) {
      for (at = start + shortest; at < text.length && belongs(text.charCodeAt(at)); ) at++;
      runs.push({ start, end: at });
    }
    start = at + 1;
  }
  return runs;
}
