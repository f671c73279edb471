// Installs the package elsewhere, as users would, and solves a problem with each copy. The git install takes HEAD.
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const rootUrl = new URL("..", import.meta.url);
const root = fileURLToPath(rootUrl);
const scratch = mkdtempSync(join(tmpdir(), "stfem-install-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
// What npm tells a script about this package must not reach the other installs.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
);
const run = (command, cwd) => execSync(command, { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

const PROGRAM = `import { advectionDiffusion, defineProblem, dirichlet, interval, solve } from "stfem";
const problem = defineProblem({
  equation: advectionDiffusion({ diffusivity: 1 }),
  mesh: interval({ cells: 4 }),
  time: [0, 1],
  exact: { u: "x^2 + 2*t" },
  boundary: { "*": dirichlet("exact") },
});
const solution = await solve(problem, { method: "gls", degree: 2, threads: 2 });
await solution.write("from-library");
console.log(solution.at(0.5).u);
`;

const LINALG_PROGRAM = `import { InputError } from "stfem";
import { factor, readMatrixMarket, SparseMatrix, solveLinear, writeMatrixMarket } from "stfem/linalg";
writeMatrixMarket("matrix.mtx", SparseMatrix.fromDense([[4, 2], [2, 5]]), { symmetry: "symmetric" });
const matrix = readMatrixMarket("matrix.mtx");
const { x, method } = await solveLinear(matrix, [8, 12]);
const factors = await factor(matrix, { method: "lu" });
const sharesErrors = await solveLinear(matrix, [1]).catch((error) => error instanceof InputError);
console.log(method, x[1].toFixed(9), factors.solve([8, 12])[0].toFixed(9), sharesErrors);
`;

run(`npm pack --loglevel warn --pack-destination "${scratch}"`, root);
const tarball = `"${join(scratch, readdirSync(scratch)[0])}"`;
const installs = {
  tarball,
  "tarball without scripts": `${tarball} --ignore-scripts`,
  "git URL": `"git+${rootUrl.href.replace(/\/$/, "")}"`,
};

for (const [name, source] of Object.entries(installs)) {
  const folder = join(scratch, name.replaceAll(" ", "-"));
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  run(`npm install --no-audit --no-fund --loglevel error ${source}`, folder);
  for (const file of ["program.js", "program.ts"]) writeFileSync(join(folder, file), PROGRAM);
  assert.ok(Math.abs(Number(run("node program.js", folder)) - 2.25) < 1e-10);
  for (const file of ["linalg.js", "linalg.ts"]) writeFileSync(join(folder, file), LINALG_PROGRAM);
  assert.equal(run("node linalg.js", folder).trim(), "cholesky 2.000000000 1.000000000 true");
  const { errors } = JSON.parse(run("npx --no-install stfem solve pulse --json --out from-command", folder));
  assert.ok(errors.u.l2 < 0.01);
  for (const output of ["from-library", "from-command"])
    assert.ok(readdirSync(join(folder, output)).includes("report.html"));
  run(
    `node "${join(root, "node_modules/typescript/bin/tsc")}" --noEmit --strict --module nodenext --target es2022 program.ts linalg.ts 1>&2`,
    folder,
  );
  console.log(`Installed from the ${name}: both entries, their types and the command work.`);
}
