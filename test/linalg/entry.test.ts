import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, sandbox } from "../support/cli.ts";

const { run, write } = sandbox();

test("the program in docs/linalg.md prints what it says, inside a problem file", async () => {
  const program = /```ts\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/linalg.md"), "utf8"))[1];
  write("page.ts", program + readFileSync(join(ROOT, "problems/heat.ts"), "utf8"));
  const { status, stdout } = await run("solve page.ts --cells 2");
  const promised = [...program.matchAll(/; \/\/ (.*)/g)].flatMap((match) => match[1].split(" "));
  expect(status).toBe(0);
  expect(stdout.split(/\s+/).slice(0, 4)).toEqual(promised);
});

test("a misspelt import is matched against the exports of its own entry", async () => {
  write("typo.ts", 'import { solveLiner } from "stfem/linalg";\nexport default solveLiner;');
  const { status, stderr } = await run("solve typo.ts");
  expect(status).toBe(2);
  expect(stderr).toMatch(/typo.ts:1: stfem\/linalg has no export "solveLiner". Did you mean "solveLinear"/);
});
