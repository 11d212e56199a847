// Workers and the command run from dist/, so it has to match the source under test.
export { buildIfStale as default } from "../../scripts/build.mjs";
