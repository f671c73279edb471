import { spawn } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { ROOT, sandbox } from "../support/cli.ts";
import { withoutSeconds } from "../support/resuming.ts";

const { folder, json, write } = sandbox();
const COMMAND = [process.execPath, join(ROOT, "dist/stfem.js")];

function start(line: string, before: string[] = []) {
  const [program, ...words] = [...before, ...COMMAND, ...line.split(" ")];
  const child = spawn(program, words, { cwd: folder });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) child[name].on("data", (text) => (printed[name] += text));
  const ended = new Promise<typeof printed & { status: number | string | null }>((resolve) =>
    child.on("close", (code, signal) => resolve({ ...printed, status: code ?? signal })),
  );
  return { child, ended };
}

/** Sends a signal once the run has saved a few times. */
async function stopped(line: string, file: string, signal: NodeJS.Signals) {
  const stamp = (): number | undefined => statSync(join(folder, file), { throwIfNoEntry: false })?.mtimeMs;
  const [seen, { child, ended }] = [new Set([stamp()]), start(line)];
  while (seen.add(stamp()).size < 5 && child.exitCode === null) await setTimeout(2);
  child.kill(signal);
  return ended;
}

test("a run that is killed and interrupted again and again ends as the unbroken one", async () => {
  const run = "solve sod --cells 100 --probe 0.6 --threads 1";
  const line = `${run} --checkpoint sod.ck --resume sod.ck`;
  for (const _ of [0, 1])
    expect((await stopped(`${line} --checkpoint-every 0`, "sod.ck", "SIGKILL")).status).toBe("SIGKILL");
  const { status, stdout, stderr } = await stopped(`${line} --checkpoint-every 0 --json`, "sod.ck", "SIGINT");
  expect([status, JSON.parse(stdout).error.kind]).toEqual([130, "interrupted"]);
  expect(stderr).toContain(`To go on:\n  stfem ${line}`);
  expect(withoutSeconds(await json(line))).toEqual(withoutSeconds(await json(run)));
  expect(readdirSync(folder)).toEqual(["sod.ck"]);
});

test.skipIf(!existsSync("/bin/sh"))("a limit on the size of files is reported, and loses nothing", async () => {
  const limited = (blocks: number, line: string) =>
    start(line, ["/bin/sh", "-c", `ulimit -f ${blocks} && exec "$@"`, "sh"]).ended;
  const contents = (): string[] =>
    readdirSync(join(folder, "out")).map((name) => name + readFileSync(join(folder, "out", name), "latin1"));
  mkdirSync(join(folder, "out"));
  for (const name of ["result.json", "report.html"]) write(join("out", name), "of an earlier run");
  const before = contents();
  const early = await limited(1, "solve sod --checkpoint large.ck --json");
  expect([early.status, JSON.parse(early.stdout)]).toEqual([
    2,
    { error: { kind: "input", message: expect.stringMatching(/large.ck.*ulimit -f/) } },
  ]);
  // The trial of the folder passes, and the report is too large.
  const late = await limited(520, "solve sod --cells 20 --out out --json");
  expect(JSON.parse(late.stdout)).toMatchObject({
    cells: 20,
    error: { message: expect.stringMatching(/report.html.*ulimit -f/) },
  });
  expect(late.status).toBe(2);
  expect(contents()).toEqual(before);
});
