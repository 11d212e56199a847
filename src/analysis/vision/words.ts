// Words in a picture, read by Tesseract. Its English model reads other Latin scripts too, but drops most accents.
import { gunzipSync } from "node:zlib";
import { lazily, packageFile, requirePackage } from "./libraries.ts";
import { portableGreymap, type Raster, scaled } from "./raster.ts";

const NEURAL_ENGINE = 1;
const FIND_LAYOUT = "3";
/** Out of 100. Tesseract reads ornaments and photographs as words, but doubts them. */
const LEAST_CONFIDENCE = 50;
/** Letters at the size of screen text are too small for the model. */
const SMALL_SIDE = 900;
const [FAINT_EDGE, SHARP_EDGE] = [10, 48];
/** About three short words. */
const FEWEST_EDGES = 250;

interface Tesseract {
  FS: { writeFile(path: string, data: Uint8Array): void; unlink(path: string): void };
  TessBaseAPI: new () => {
    Init(folder: string, language: string, engine: number): number;
    SetVariable(name: string, value: string): boolean;
    SetImageFile(orientation: number, angle: number): number;
    Recognize(monitor: null): number;
    GetTSVText(page: number): string;
    Clear(): void;
  };
}

const loadReader = lazily(async () => {
  const build = "tesseract.js-core/tesseract-core-simd-lstm";
  const quiet = () => undefined;
  const options = { wasmBinary: packageFile(`${build}.wasm`), print: quiet, printErr: quiet };
  const { FS, TessBaseAPI }: Tesseract = await requirePackage(build)(options);
  FS.writeFile("/eng.traineddata", gunzipSync(packageFile("@tesseract.js-data/eng/4.0.0_best_int/eng.traineddata.gz")));
  const api = new TessBaseAPI();
  if (api.Init("/", "eng", NEURAL_ENGINE) !== 0) throw new Error("its model of words did not load");
  FS.unlink("/eng.traineddata");
  api.SetVariable("tessedit_pageseg_mode", FIND_LAYOUT);
  return { FS, api };
});

/** Print has sharp edges on an even ground, where a photograph has mostly soft ones. */
export function mayHoldWords({ width, height, pixels }: Raster): boolean {
  let [faint, sharp] = [0, 0];
  for (let y = 0; y < height; y += 2) {
    for (let at = y * width, end = at + width - 2; at < end; at++) {
      const step = Math.abs((pixels[at] as number) - (pixels[at + 2] as number));
      if (step >= SHARP_EDGE) sharp++;
      else if (step >= FAINT_EDGE) faint++;
    }
  }
  return sharp >= FEWEST_EDGES && sharp * 3 >= faint;
}

/** One line of text for each line in the picture. */
export async function readWords(raster: Raster): Promise<string> {
  const legible = Math.max(raster.width, raster.height) <= SMALL_SIDE ? await scaled(raster, 2) : raster;
  const { FS, api } = await loadReader();
  FS.writeFile("/input", portableGreymap(legible));
  try {
    if (api.SetImageFile(1, 0) !== 0 || api.Recognize(null) !== 0) throw new Error("its words could not be read");
    return linesOf(api.GetTSVText(0));
  } finally {
    api.Clear();
  }
}

function linesOf(table: string): string {
  const lines = new Map<string, string[]>();
  for (const row of table.split("\n")) {
    const [, , block, paragraph, line, , , , , , confidence, word] = row.split("\t");
    if (!word?.trim() || Number(confidence) < LEAST_CONFIDENCE) continue;
    const key = `${block} ${paragraph} ${line}`;
    lines.set(key, [...(lines.get(key) ?? []), word]);
  }
  return [...lines.values()].map((words) => words.join(" ")).join("\n");
}
