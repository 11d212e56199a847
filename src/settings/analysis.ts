import { USUAL_PICTURE_LIMITS as usual } from "../analysis/vision/budget.ts";
import { byteSize, choice, integer } from "./kinds.ts";

export const analysisSettings = {
  maxDepth: integer("MAX_DEPTH", 16, "Levels of containers inside containers."),
  maxInnerFiles: integer("MAX_INNER_FILES", 100_000, "Inner files examined for one submission."),
  maxInnerFileSize: byteSize("MAX_INNER_FILE_SIZE", "256MB", "Largest inner file that is unpacked."),
  maxExpandedBytes: byteSize("MAX_EXPANDED_SIZE", "1GB", "Bytes unpacked for one submission, at all levels together."),
  maxExpansionRatio: integer(
    "MAX_EXPANSION_RATIO",
    20,
    "Bytes unpacked for each byte submitted, on top of 128 MB that any submission may unpack to.",
  ),
  maxScanSize: byteSize(
    "MAX_SCAN_SIZE",
    "1GB",
    "Bytes of a submitted file that are examined; a larger one is incomplete.",
  ),
  scanSeconds: integer("SCAN_TIMEOUT", 120, "Seconds for one scan; then its process is killed.", { max: 86_400 }),
  pictures: choice(
    "PICTURES",
    usual.pictures,
    "`on` reads PDF pages, QR codes and words in pictures; `codes` leaves out the words; `off` decodes no pixels, for previews either.",
    ["on", "codes", "off"],
  ),
  maxPictures: integer("MAX_PICTURES", usual.maxPictures, "Pictures and PDF pages read for one submission."),
  maxPages: integer("MAX_PAGES", usual.maxPages, "Pages of one PDF that a scan draws.", {
    min: 2,
  }),
  maxPixels: integer("MAX_PIXELS", usual.maxPixels, "Pixels of the largest picture that is decoded."),
  pictureSeconds: integer("PICTURE_TIMEOUT", usual.pictureSeconds, "Processor seconds for one submission's pictures."),
  previewCache: byteSize(
    "PREVIEW_CACHE",
    "32MB",
    "Memory in each web process for previews, which are kept for ten minutes.",
  ),
  workerMemory: byteSize("WORKER_MEMORY", "2GB", "Memory for one analysis process; past it, the process is killed."),
  workers: integer(
    "WORKERS",
    2,
    "Scans that run at once, each in its own process; 0 leaves them to `lazaret worker`.",
    {
      min: 0,
      max: 256,
    },
  ),
};
