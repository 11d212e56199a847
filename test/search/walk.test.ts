import { expect, test } from "vitest";
import { passing } from "../../src/services/search/matcher.ts";
import { sortingOf } from "../../src/services/search/order.ts";
import { nextMatches } from "../../src/services/search/walk.ts";
import { openTestStore, storeEnv } from "../support/stores.ts";

test("a search that no index narrows is refused after 50,000 entries, of those that its member may see", async () => {
  const spec = { name: "entries" };
  const collection = (await openTestStore(storeEnv("sqlite"), [spec])).collection(spec);
  await collection.putMany(
    Array.from({ length: 51_000 }, (_, n) => ({ _id: n, sha256: `h${n}`, userId: "alice", private: n > 10 })),
  );
  const walk = {
    collection,
    subject: "sha256",
    matcher: passing(({ _id }) => _id === 0),
    sorting: sortingOf("-added"),
  };
  const searchAs = (_id) => nextMatches({ user: { _id } }, walk, 25);
  await expect(searchAs("alice")).rejects.toThrow(/passed over 50,000 entries/);
  expect(await searchAs("bob")).toMatchObject([{ _id: 0 }]);
});
