import fc from "fast-check";
import { expect, test } from "vitest";
import { jsonWithPlot, parseWithoutPlot, withPlotLast } from "../../src/services/reports/plot.ts";

function sent(json) {
  const evidence = parseWithoutPlot(json);
  return JSON.parse(jsonWithPlot(evidence) ?? JSON.stringify(evidence));
}

test("a plot that is stored last is passed on unread", () => {
  const evidence = { size: 1, entropyProfile: [1.5, 8], findings: [] };
  const json = JSON.stringify(withPlotLast(evidence));
  expect(parseWithoutPlot(json).entropyProfile).toHaveLength(0);
  expect(sent(json)).toEqual(evidence);
});

test("nothing in a sample's facts or text is taken for the plot", () => {
  const lookalike = fc.constantFrom(',"entropyProfile":[1]}', "[", "]}", { a: 0, entropyProfile: [2] }, [3], []);
  const values = fc.oneof(lookalike, fc.array(lookalike), fc.record({ a: lookalike, entropyProfile: lookalike }));
  const fields = fc.dictionary(fc.constantFrom("facts", "findings", ',"entropyProfile', "source"), values);
  fc.assert(
    fc.property(fields, fields, fc.option(fc.array(fc.nat(8)), { nil: undefined }), (before, after, entropyProfile) => {
      const json = JSON.stringify({ size: 1, ...before, entropyProfile, ...after });
      expect(sent(json)).toEqual(JSON.parse(json));
    }),
    { seed: 1, numRuns: 500 },
  );
});
