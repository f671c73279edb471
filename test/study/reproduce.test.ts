import { expect, test } from "vitest";
import { PAPERS, reproduce } from "../../src/study/reproduce/index.ts";

test.each(PAPERS)("the figures for %s are within their tolerances", async (paper) => {
  const cases = await reproduce(paper, true);
  expect(cases.length).toBeGreaterThan(10);
  expect(cases.filter(({ computed, reference, tolerance }) => !(Math.abs(computed - reference) <= tolerance))).toEqual(
    [],
  );
});
