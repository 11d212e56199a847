import { expect, test } from "vitest";
import { ENDLESS_RULE, hunt, idle, itemsOf, newMarker, watch } from "../hunts/support.ts";
import { uniqueText } from "../support/api.ts";
import { startServer } from "../support/server.ts";

test("a rule that never ends is stopped, and costs no other rule a match", async () => {
  const server = await startServer("sqlite", { SCAN_TIMEOUT: "2" });
  const [careless, careful] = [await server.member(), await server.member()];
  const { marker, rules } = newMarker();
  const endless = await watch(careless, ENDLESS_RULE);
  const sound = [
    [careless, await watch(careless, rules)],
    [careful, await watch(careful, rules)],
  ];
  for (const name of ["a", "b", "c", "d"]) await careful.upload(uniqueText(marker), name);
  await idle(server);
  for (const [member, path] of sound) {
    expect((await member.get(path)).body).toMatchObject({ enabled: true, matches: 4, incomplete: 0 });
  }
  const problem = "Its rules ran out of time on 3 files in a row.";
  expect((await careless.get(endless)).body).toMatchObject({ enabled: false, problem, incomplete: 3 });
  expect(await itemsOf(careless, "/notifications")).toContainEqual(
    expect.objectContaining({ kind: "paused", problem }),
  );
  expect((await careless.patch(endless, { enabled: true })).body.problem).toBeNull();
  expect(await hunt(careless, ENDLESS_RULE)).toMatchObject({ status: "stopped", problem, examined: 3, incomplete: 3 });
});
