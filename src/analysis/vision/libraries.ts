// The libraries that handle pixels are large, so each is loaded on first need, and only from its own package's files.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type Sharp from "sharp";

export const requirePackage = createRequire(import.meta.url);

export const packageFile = (path: string): Buffer<ArrayBuffer> => readFileSync(requirePackage.resolve(path));

export function lazily<T>(load: () => Promise<T>): () => Promise<T> {
  let loaded: Promise<T> | undefined;
  return () => {
    loaded ??= load();
    return loaded;
  };
}

export const loadSharp = lazily(async (): Promise<typeof Sharp> => {
  const { default: sharp } = await import("sharp");
  sharp.cache(false);
  sharp.concurrency(1);
  // Only the decoders that we need ever see a sample, and none of them may open a file.
  sharp.block({ operation: ["VipsForeignLoad"] });
  const decoders = ["Png", "Jpeg", "Nsgif", "Webp", "Tiff", "Heif", "Svg"];
  sharp.unblock({ operation: decoders.map((decoder) => `VipsForeignLoad${decoder}Buffer`) });
  return sharp;
});
