// Names that read alike, after the idea of a skeleton in Unicode Technical Standard 39.

/** Each Latin letter, then what passes for it. `l` stands for `i` too. */
const LOOKS_LIKE = `aаαɑ4 bьƅвβ cсϲᴄ dԁɗđ eеεҽ3 gɡԍց9 hһհн jјϳ kкκ li1іιıɩӏɪłǀ mм nпηո oоοօσø0 pрρ qԛ rгᴦ sѕꜱ5 tтτ uυսц vνѵᴠ
  wԝωѡ xхχ yуүγ zᴢ`;
const LATIN = new Map(
  LOOKS_LIKE.split(/\s+/).flatMap((group) => [...group].map((letter) => [letter, group.charAt(0)])),
);

export function skeleton(text: string): string {
  const letters = [...text.normalize("NFKD").replace(/\p{M}/gu, "")].map((letter) => LATIN.get(letter) ?? letter);
  return letters.join("").replaceAll("rn", "m").replaceAll("vv", "w");
}

/** Whether `limit` insertions, deletions, changes or swaps of neighbours turn one text into the other. */
export function isWithinEdits(a: string, b: string, limit: number): boolean {
  if (Math.abs(a.length - b.length) > limit) return false;
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const [restA, restB] = [a.slice(same), b.slice(same)];
  if (!restA || !restB) return true;
  if (limit === 0) return false;
  const afterSkipping = (fromA: number, fromB: number) =>
    isWithinEdits(restA.slice(fromA), restB.slice(fromB), limit - 1);
  const isSwap = restA[0] === restB[1] && restA[1] === restB[0];
  return afterSkipping(1, 1) || afterSkipping(1, 0) || afterSkipping(0, 1) || (isSwap && afterSkipping(2, 2));
}

export function mixesAlphabets(label: string): boolean {
  return /\p{sc=Latin}/u.test(label) && /[\p{sc=Cyrillic}\p{sc=Greek}\p{sc=Armenian}]/u.test(label);
}

/** Pairs of consonants that words and compounds in European languages hardly ever hold. */
const RARE_PAIR =
  /(?=q[^uaeil]|[bcfghjkmpvwxz][qxz]|[cfghjpvwxz]j|j[bcdfghlmnprtvw]|v[bcdfghkmptw]|[xz][bdfghkrv]|[fghp]v|[fw]k|yy|uu)/g;

/** Typed at random or by a program, rather than made of words. */
export function looksGenerated(word: string): boolean {
  if (word.length < 5 || !/^[a-z\d]+$/.test(word)) return false;
  const switches = word.match(/[a-z](?=\d)|\d(?=[a-z])/g)?.length ?? 0;
  const rarePairs = word.match(RARE_PAIR)?.length ?? 0;
  return (
    switches >= 3 || rarePairs >= 2 || /[^aeiouy\d]{7}/.test(word) || (rarePairs > 0 && /[^aeiouy\d]{4}/.test(word))
  );
}
