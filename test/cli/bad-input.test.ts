import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sandbox } from "../support/cli.ts";

const { folder, run, write } = sandbox();

const GOOD = `import { defineProblem, dirichlet, equation, integral, rectangle, wall } from "stfem";
export default defineProblem({
  parameters: { nu: 0.1 },
  equation: equation({
    fields: ["rho"],
    flux: { rho: ["rho - nu*dx(rho)", "-nu*dy(rho)"] },
    source: { rho: 0 },
  }),
  mesh: rectangle({ cells: 4 }),
  time: [0, 1],
  initial: { rho: "1 + x" },
  boundary: { left: dirichlet({ rho: 1 }), "*": wall() },
  goals: { mass: integral("rho") },
});
`;
write("good.ts", GOOD);

async function expectFailure(words, status, message) {
  const result = await run(words);
  expect(result.stderr).toMatch(message);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  expect([result.status, result.stdout]).toEqual([status, ""]);
}

let files = 0;
function variant(from, to) {
  expect(GOOD).toContain(from);
  write(`bad${++files}.ts`, GOOD.replace(from, to));
  return `bad${files}.ts`;
}

test.concurrent.each([
  [
    "an unknown symbol",
    '"-nu*dy',
    '"-nuu*dy',
    /\.ts:6: equation\.flux\.rho\[1\]: Unknown symbol "nuu"\. Did you mean "nu"\?.*\n {4}-nuu\*dy\(rho\)\n {5}\^/,
  ],
  [
    "an unknown field",
    "initial: { rho",
    "initial: { roh",
    /\.ts:11: initial: Unknown field "roh"\. Did you mean "rho"/,
  ],
  [
    "an unknown boundary",
    "left:",
    "lefft:",
    /\.ts:12: .*"lefft"\. Did you mean "left"\? The boundaries are: left, right, bottom, top/,
  ],
  ["an unknown key", "goals:", "gaols:", /\.ts:13: Unknown key "gaols"\. Did you mean "goals"/],
  ["a missing import", " wall }", " }", /\.ts:12: wall is not defined\. Import it/],
  ["a mistyped import", "wall }", "walll as wall }", /\.ts:1: stfem has no export "walll"\. Did you mean "wall"/],
  [
    "a syntax error in an expression",
    '"1 + x"',
    '"1 + * x"',
    /\.ts:11: initial\.rho: Syntax error.*\n {4}1 \+ \* x\n {8}\^/,
  ],
  ["a syntax error in the file", "[0, 1],", "[0, 1]", /\.ts:11:3: Expected "}".*\n.*initial.*\n +\^/],
  ["a missing condition", ', "*": wall()', "", /\.ts:12: boundary: No condition is given on "right", "bottom", "top"/],
  ["a missing initial value", '  initial: { rho: "1 + x" },\n', "", /No initial value is given for rho/],
  [
    "a short flux",
    ', "-nu*dy(rho)"',
    "",
    /\.ts:6: equation\.flux\.rho: The mesh is 2D, so this must be a list of 2 entries.*it has 1/,
  ],
  ["no default export", "export default ", "", /has no default export/],
])("%s exits 2, and says where", (_what, from, to, message) => expectFailure(`solve ${variant(from, to)}`, 2, message));

test.concurrent.each([
  ["solve good.ts --method gsl", /Unknown method "gsl"\. Did you mean "gls"/],
  ["compare good.ts --methods cese,crank-nicholson", /Did you mean "crank-nicolson"/],
  ["solve good.ts --step 4", /Unknown flag "--step"\. Did you mean "--steps"/],
  ["solve good.ts --set mu=1", /Unknown parameter "mu"\. Did you mean "nu"/],
  ["solve good.ts --set nu=abc", /Expected a number/],
  ["solve good.ts --method cese --option alhpa=2", /Did you mean "alpha"/],
  ["solve good.ts --method cese --degree 2", /cese has no degree 2.*These have: dg-cvs, gls/],
  ["solve good.ts --method finite-volume --option scheme=implict", /Did you mean "implicit"/],
  ["solve good.ts --steps 4 --dt 0.1", /only one of steps, dt and cfl/],
  ["solve good.ts --cells 4x4x4", /The mesh is 2D/],
  ["solve good.ts --probe 2,0.5", /not in the mesh/],
  ["solve good.ts --method gls --cells 2000 --steps 2000", /4 GB.*more slabs/],
  ["solve good.ts --out good.ts/inside", /good\.ts/],
  ["solve torsion --method cese", /no "time"\. These accept it: gls, galerkin/],
  ["solve good.ts --method gls --set nu=-1", /negative diffusivity/],
  ["compare good.ts --option alpha=much", /Expected a number/],
  ["compare good.ts --degree 9", /from 1 to 8/],
  ["solve puls", /Did you mean "pulse"/],
  ["solve absent.ts", /no such file/],
  ["slove good.ts", /Did you mean "solve"/],
  ["reproduce kara", /Did you mean "khara"/],
  ["mesh good.ts", /Line 1: A Gmsh mesh begins/],
])("%s exits 2", (words, message) => expectFailure(words, 2, message));

test("a failed computation exits 1 with the time and the place, and writes no result", async () => {
  const file = variant("source: { rho: 0 }", 'source: { rho: "log(-rho)" }');
  await expectFailure(`solve ${file} --out failed`, 1, /source of rho is not finite at t = [\d.]+, x = [\d.]+, y = /);
  expect(existsSync(join(folder, "failed/result.json"))).toBe(false);
  const { stdout, stderr } = await run(`solve ${file} --json --debug`);
  expect(JSON.parse(stdout)).toEqual({ error: { kind: "solver", message: expect.stringContaining("not finite") } });
  expect(stderr).toMatch(/^\s+at /m);
  expect(JSON.parse((await run("solve --json")).stdout).error.kind).toBe("input");
});
