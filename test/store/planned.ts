import { anyOf } from "../../src/store/query.ts";
import { openTestStore, storeEnv } from "../support/stores.ts";

export const spec = {
  name: "files",
  indexes: [["sha256"], ["userId"], ["private"], ["lane", "rank"], ["rank"]],
  lists: ["terms"],
};
export const visible = anyOf({ private: false }, { userId: "u1" });
export const newest = ["-_id"];

export async function filled(kind) {
  const env = storeEnv(kind);
  const files = (await openTestStore(env, [spec])).collection(spec);
  await files.putMany(
    Array.from({ length: 4200 }, (_, n) => ({
      _id: n,
      sha256: `h${n}`,
      userId: `u${n % 2}`,
      private: false,
      lane: "file",
      rank: -n,
      terms: ["common", `fifth${n % 5}`, `rare${n}`, ...(n % 25 > 0 ? ["most"] : [])],
    })),
  );
  return { env, files };
}
