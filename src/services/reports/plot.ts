// Reading and writing the decimals of a file's entropy plot takes a sixth of a look-up, and nothing is derived from
// them. So they are stored last, and an answer that only passes them on takes them as text.

const FIELD = ',"entropyProfile":';
const TEXT = Symbol("the plot as JSON");

interface Plotted {
  entropyProfile?: number[] & { [TEXT]?: string };
}

export function withPlotLast(evidence: object): object {
  const { entropyProfile, ...rest } = evidence as Plotted;
  return Object.assign(rest, { entropyProfile });
}

/** The evidence with an empty plot, which `jsonWithPlot` fills in again. */
export function parseWithoutPlot<Evidence>(json: string): Evidence {
  // Where the last list is closed together with the whole, it is a field of the whole, and not of a sample's facts.
  const start = json.endsWith("]}") ? json.lastIndexOf("[") : -1;
  const text = json.slice(start, -1);
  if (start < 0 || !json.endsWith(FIELD, start) || text.indexOf("]") < text.length - 1) return JSON.parse(json);
  const evidence = JSON.parse(`${json.slice(0, start)}[]}`);
  evidence.entropyProfile[TEXT] = text;
  return evidence;
}

/** Undefined for an answer whose plot was read as usual. */
export function jsonWithPlot(answer: Plotted): string | undefined {
  const text = answer.entropyProfile?.[TEXT];
  if (text === undefined) return undefined;
  return `${JSON.stringify({ ...answer, entropyProfile: undefined }).slice(0, -1)}${FIELD}${text}}`;
}
