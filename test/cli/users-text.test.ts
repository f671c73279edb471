import { chmodSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { vtuArray } from "../report/reading.ts";
import { sandbox } from "../support/cli.ts";

const { folder, run, write } = sandbox();
const bare = sandbox();
const read = (name) => readFileSync(join(folder, name), "utf8");

const problemWith = (head, rest) => `import * as stfem from "stfem";
${head}

export default stfem.defineProblem({
  equation: stfem.advectionDiffusion({ velocity: [1] }),
  mesh: stfem.interval({ x: [1e7, 1e7 + 4e-3], cells: 4 }),
  time: [0, 1e-3],
  boundary: { left: stfem.periodic("right") },
  ${rest}
});
`;

test("modules in any encoding, under any name, give the same result", async () => {
  const place = "my re\u0301sults #1 100%41";
  mkdirSync(join(folder, place));
  const head = 'import { größe } from "./größe #2.ts";\nimport { name } from "./wide.js";';
  const source = problemWith(head, 'title: name, parameters: { "he\u0301": größe }, initial: { u: "2.0d0*h\u00e9" },');
  write(`${place}/a b%20.ts`, Buffer.from(`\ufeff${source.replaceAll("\n", "\r\n")}`, "utf16le"));
  write(`${place}/größe #2.ts`, Buffer.from("export const größe: number = 1.5;\r\n", "latin1"));
  write(`${place}/wide.js`, Buffer.from('\ufeffexport const name = "Café";', "utf16le").swap16());
  const { stdout, stderr } = await run(["solve", `${place}/a b%20.ts`, "--probe", "1e7"]);
  expect(stderr).toBe("");
  expect(stdout).toMatch(/Café.*\s3(\.0*)?\s/s);
});

test.each([
  ["1.0d-3", /exponents with e/],
  ["0,5", /decimals with a point/],
  ["\u201cx\u201d", /straight quotation marks/],
])("%s outside a formula is refused with its cause", async (value, message) => {
  write("typed.ts", problemWith("", `initial: { u: ${value} },`));
  expect(await run("solve typed.ts")).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("names stay text in the terminal and in every file, and numbers read back exactly", async () => {
  const odd = "=1+1\x1b[31m\x9b\u202e</script><b>";
  const goals = [odd, "__proto__", "constructor"].map((name) => `[${JSON.stringify(name)}]: stfem.integral("u")`);
  write("odd.ts", problemWith("", `title: ${JSON.stringify(odd)}, initial: { u: 1 + 1e-15 }, goals: { ${goals} },`));
  const steering = /[^\n\P{Cc}]|\p{Bidi_Control}/u;
  const out = "out\x1b[2J";
  const table = await run(["solve", "odd.ts", "--out", out]);
  const json = await run("solve odd.ts --json");
  for (const { status, stdout, stderr } of [table, json]) {
    expect(status).toBe(0);
    expect(stdout + stderr).not.toMatch(steering);
  }
  expect(table.stdout).toMatch(/__proto__.*constructor/s);
  expect(Object.keys(JSON.parse(json.stdout).goals)).toEqual([odd, "__proto__", "constructor"]);
  expect(read(`${out}/report.html`)).not.toContain("</script><b>");
  for (const name of readdirSync(join(folder, out)).filter((file) => file.endsWith(".csv")))
    expect(read(`${out}/${name}`)).not.toMatch(/(^|,)"?=/m);
  const first = read(`${out}/solution_0000.vtu`);
  expect(new Set(vtuArray(first, "u"))).toEqual(new Set([1 + 1e-15]));
  const rows = read(`${out}/solution.csv`).trim().split("\n").slice(1);
  expect(rows.map((row) => Number(row.split(",")[0]))).toEqual(
    vtuArray(first, "Points").filter((_, at) => at % 3 === 0),
  );
});

test("a run needs no home folder, and writes only what was asked for", async () => {
  const home = join(bare.folder, "home");
  mkdirSync(home);
  chmodSync(home, 0o555);
  bare.write("typed.ts", problemWith("const u: number = 1;", "initial: { u },"));
  for (const env of [{ HOME: home, TMPDIR: home }, {}]) expect((await bare.run("solve typed.ts", env)).status).toBe(0);
  expect(readdirSync(bare.folder, { recursive: true }).sort()).toEqual(["home", "typed.ts"]);
});
