// Comparing ssdeep and TLSH digests as their own tools do, and finding candidates for that in an index.
import { hash } from "node:crypto";

const GRAM = 7;

/** An ssdeep digest's two parts, each with its block size. Runs of a character count as three. */
function ssdeepParts(digest: string): { blockSize: number; text: string }[] {
  const match = /^(\d{1,10}):([A-Za-z0-9+/]{0,64}):([A-Za-z0-9+/]{0,64})$/.exec(digest.trim());
  return (match?.slice(2) ?? []).map((text, index) => ({
    blockSize: Number(match?.[1]) * (index + 1),
    text: text.replace(/(.)\1{3,}/g, "$1$1$1"),
  }));
}

const gramsOf = (text: string) => Array.from({ length: text.length - GRAM + 1 }, (_, at) => text.slice(at, at + GRAM));

function commonSubsequenceLength(a: string, b: string): number {
  const row = new Uint8Array(b.length + 1);
  for (const character of a) {
    for (let at = 1, diagonal = 0; at <= b.length; at++) {
      const above = row[at] as number;
      row[at] = character === b[at - 1] ? diagonal + 1 : Math.max(above, row[at - 1] as number);
      diagonal = above;
    }
  }
  return row[b.length] as number;
}

function partScore(a: string, b: string, blockSize: number): number {
  if (!gramsOf(a).some((gram) => b.includes(gram))) return 0;
  const edits = a.length + b.length - 2 * commonSubsequenceLength(a, b);
  const score = 100 - Math.floor((100 * Math.floor((64 * edits) / (a.length + b.length))) / 64);
  // Small files cannot be very sure of a match.
  return blockSize >= 45 ? score : Math.min(score, Math.floor(blockSize / 3) * Math.min(a.length, b.length));
}

/** From 0 (nothing in common, or not a digest) to 100. */
export function ssdeepScore(a: string, b: string): number {
  const [ours, theirs] = [ssdeepParts(a), ssdeepParts(b)];
  if (ours.length > 0 && JSON.stringify(ours) === JSON.stringify(theirs)) return 100;
  const scores = ours.flatMap(({ blockSize, text }) =>
    theirs.filter((other) => other.blockSize === blockSize).map((other) => partScore(text, other.text, blockSize)),
  );
  return Math.max(0, ...scores);
}

function tlshFields(digest: string) {
  const hex = /^(?:T1)?([0-9A-F]{70})$/i.exec(digest.trim())?.[1];
  if (!hex) return undefined;
  const bytes = Buffer.from(hex, "hex");
  const nibble = (at: number) => Number.parseInt(hex.charAt(at), 16);
  const ranks = new Uint8Array(128).map((_, at) => ((bytes[3 + (at >> 2)] as number) >> (2 * (at & 3))) & 3);
  return { checksum: bytes[0], length: nibble(2) + 16 * nibble(3), low: nibble(4), median: nibble(5), ranks };
}

const aroundRing = (a: number, b: number, size: number) => Math.min(Math.abs(a - b), size - Math.abs(a - b));

/** 0 for equal digests; under about 50 for close relatives. Infinity if either is not a digest. */
export function tlshDistance(a: string, b: string): number {
  const [ours, theirs] = [tlshFields(a), tlshFields(b)];
  if (!ours || !theirs) return Number.POSITIVE_INFINITY;
  const length = aroundRing(ours.length, theirs.length, 256);
  let distance = Number(ours.checksum !== theirs.checksum) + (length <= 1 ? length : 12 * length);
  for (const ratio of ["low", "median"] as const) {
    const apart = aroundRing(ours[ratio], theirs[ratio], 16);
    distance += apart <= 1 ? apart : 12 * (apart - 1);
  }
  ours.ranks.forEach((rank, at) => {
    const apart = Math.abs(rank - (theirs.ranks[at] as number));
    distance += apart === 3 ? 6 : apart;
  });
  return distance;
}

// Stored indexes hold these keys: a change to anything below needs them rebuilt.
const GRAMS_A_PART = [8, 4];
const BANDS = 20;
const BAND_BUCKETS = 24;

const keyOf = (content: string | Uint8Array) => hash("md5", content, "base64url").slice(0, 8);

/** Each band reads a fixed, scattered choice of buckets. */
const BAND_CHOICES = Array.from({ length: BANDS }, (_, band) => {
  const draws = hash("sha512", `band ${band}`, "buffer");
  return [...new Set(draws.map((draw) => draw & 127))].slice(0, BAND_BUCKETS);
});

/** Two digests that share many runs of seven characters very likely share one of those that hash lowest. */
function ssdeepKeys(digest: string): string[] {
  return ssdeepParts(digest).flatMap(({ blockSize, text }, part) => {
    const keys = new Set(gramsOf(text).map((gram) => `s${keyOf(`${blockSize}:${gram}`)}`));
    return [...keys].sort().slice(0, GRAMS_A_PART[part]);
  });
}

function tlshKeys(digest: string): string[] {
  const fields = tlshFields(digest);
  if (!fields) return [];
  return BAND_CHOICES.map((buckets, band) => {
    // Relatives are alike in size and quartiles. Each band draws its classes elsewhere, so no edge parts them in all.
    const size = Math.floor((fields.length + band) / 6);
    const [low, median] = [((fields.low + band) & 15) >> 2, ((fields.median + (band >> 2)) & 15) >> 2];
    // Which side of the median a bucket is on outlasts an edit more often than its quartile does.
    const sides = buckets.map((bucket) => (fields.ranks[bucket] as number) >> 1);
    return `t${keyOf(Uint8Array.of(band, size, low, median, ...sides))}`;
  });
}

/** At most 32 short strings. Similar files very likely share one; score those that do. */
export function similarityKeys({ ssdeep, tlsh }: { ssdeep: string | null; tlsh: string | null }): string[] {
  return [...ssdeepKeys(ssdeep ?? ""), ...tlshKeys(tlsh ?? "")];
}
