import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { PAPERS, reproduce } from "../../src/study/reproduce/index.ts";

const folder = fileURLToPath(new URL("../../problems/", import.meta.url));
const bundled = async (name: string) => ({ problem: (await import(`../../problems/${name}.ts`)).default, folder });

test.each(PAPERS)("the figures for %s are within their tolerances", async (paper) => {
  const cases = await reproduce(paper, true, bundled);
  expect(cases.length).toBeGreaterThan(10);
  expect(cases.filter(({ computed, reference, tolerance }) => !(Math.abs(computed - reference) <= tolerance))).toEqual(
    [],
  );
});
