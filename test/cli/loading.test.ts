import { mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { asPlainModule } from "../../src/cli/plain-module.ts";
import { sandbox } from "../support/cli.ts";

const { folder, run, json, write } = sandbox();

test("plain JavaScript keeps its text and its lines, and none of it runs", async () => {
  const source = `// import x from "y"\nimport {\n  join,\n} from "node:path";\nglobalThis.hasRun = join("x < 1 ? (x > 0) : 2");`;
  expect(await asPlainModule(source)).toBe(source);
  expect(globalThis).not.toHaveProperty("hasRun");
});

test.each([
  ["an annotation", "const n: number = 1;"],
  ["type arguments that parse as comparisons", "const same = (x) => x; export default same<number>(1);"],
  ["an import of a type", 'import { ParsedPath } from "node:path";'],
  ["a relative import", 'import { n } from "./data.ts";'],
  ["another package", 'import { n } from "commander";'],
  ["an import on use", 'export default () => import("./data.ts");'],
  ["the file's own address", "export default import.meta.url;"],
  ["CommonJS", "module.exports = 1;"],
])("%s is left to the compiler", async (_what, source) => {
  expect(await asPlainModule(source)).toBeUndefined();
});

test("a compiled file's failure has its line, and nothing is written beside it", async () => {
  write("typed.ts", "interface Data {\n  n: number;\n}\nconst data = null as Data;\nexport default data.n;\n");
  expect(await run("solve typed.ts")).toMatchObject({ status: 2, stderr: expect.stringContaining("typed.ts:5: ") });
  expect(readdirSync(folder)).toEqual(["typed.ts"]);
});

test("--profile is a table after the results, or a key of the one JSON value", async () => {
  const { stdout } = await run("solve heat --cells 2 --profile");
  expect(stdout).toMatch(/Totals[\s\S]*\nloading +[\d.]+ +\d+ +\d+\n[\s\S]*\noutput [\s\S]*\nall +[\d.]+ +100 /);
  const { runs, profile } = await json("converge heat --cells 2 --levels 2 --profile");
  expect(runs).toHaveLength(2);
  expect(Object.keys(profile.phases)).toEqual(expect.arrayContaining(["loading", "assembly"]));
});

test("a package that the problem uses shares the running copy of stfem", async () => {
  mkdirSync(join(folder, "node_modules/extra"), { recursive: true });
  write("node_modules/extra/package.json", '{ "type": "module", "main": "index.js" }');
  write(
    "node_modules/extra/index.js",
    'export { InputError as Theirs } from "stfem"; export { factor } from "stfem/linalg";',
  );
  write(
    "user.js",
    `import { InputError } from "stfem"; import { factor, Theirs } from "extra";
    throw new Error(\`\${Theirs === InputError}, \${typeof factor}\`);`,
  );
  expect((await run("solve user.js")).stderr).toContain("user.js:2: true, function");
});
