// The build's last step: see operations.ts.
import { writeFileSync } from "node:fs";
import { packagePath } from "../package.ts";
import { operations } from "./operations.ts";

writeFileSync(packagePath("dist/client/operations.js"), `export const operations = ${JSON.stringify(operations)};\n`);
