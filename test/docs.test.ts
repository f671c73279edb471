import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { VOCABULARY } from "../src/methods/definition/vocabulary.ts";
import { METHODS } from "../src/methods/registry.ts";
import { ROOT, sandbox } from "./support/cli.ts";

const { json, write } = sandbox();
const read = (page) => readFileSync(join(ROOT, page), "utf8");
const programIn = (page) => /```ts\n(.*?)```/s.exec(read(page))[1];

test.each([
  ["README.md", ({ totals }) => expect(totals.u[1] / (Math.PI / 30)).toBeCloseTo(1, 1)],
  ["docs/problems.md", ({ totals }) => expect(totals.h[1]).toBeCloseTo(15, 11)],
  ["docs/flow.md", ({ goals }) => expect(goals.drag).toBeCloseTo(0.16, 10)],
  // A beam's tip swings about its static deflection, 4 F L^3/(E h^3).
  ["docs/elasticity.md", ({ goals }) => expect(Math.abs(goals.tip + 2e-3)).toBeLessThan(2e-3)],
  ["docs/running.md", ({ errors }) => expect(errors.u.l2).toBeLessThan(1e-3)],
])("the program in %s runs", async (page, check) => {
  write("page.ts", programIn(page));
  check(await json("solve page.ts"));
});

test("every option of every method is documented", () => {
  const pages = readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => read(`docs/${name}`))
    .join();
  const names = METHODS.flatMap((method) => Object.keys(method.options));
  expect(names.filter((name) => !pages.includes(`\`${name}\``))).toEqual([]);
});

test("docs/extending.md adds a method in under 40 lines, which converges at its order", async () => {
  const program = programIn("docs/extending.md");
  expect(program.trimEnd().split("\n").length).toBeLessThan(40);
  write("supg.ts", program);
  const { runs, rates } = await json("converge supg.ts --degree 2");
  expect(runs.map(({ method }) => method)).toEqual(["supg", "supg", "supg"]);
  // Between the p + 1/2 of Johnson, Nävert and Pitkäranta (1984) and the p + 1 of interpolation.
  expect(rates.u.l2SpaceTime.at(-1)).toBeGreaterThan(2.5);
  expect(rates.u.l2SpaceTime.at(-1)).toBeLessThan(3.2);
});

test("every symbol and function of integrands is documented", () => {
  const page = read("docs/extending.md");
  expect(VOCABULARY.filter((name) => !new RegExp(`\`${name}[\`(]`).test(page))).toEqual([]);
});
