export { judge, SUSPICIOUS_LEVEL } from "./verdict/levels.ts";
