import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { METHODS } from "../src/methods/registry.ts";
import { ROOT, sandbox } from "./support/cli.ts";

const { json, write } = sandbox();
const read = (page) => readFileSync(join(ROOT, page), "utf8");

test.each([
  ["README.md", ({ totals }) => expect(totals.u[1] / (Math.PI / 30)).toBeCloseTo(1, 1)],
  ["docs/problems.md", ({ totals }) => expect(totals.h[1]).toBeCloseTo(15, 11)],
  ["docs/running.md", ({ errors }) => expect(errors.u.l2).toBeLessThan(1e-3)],
])("the program in %s runs", async (page, check) => {
  write("page.ts", /```ts\n(.*?)```/s.exec(read(page))[1]);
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
