import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, sandbox } from "./support/cli.ts";

const { folder, write } = sandbox();

test("the check of the layers finds an upward import, and Node's modules in the core", () => {
  mkdirSync(join(folder, "mesh"));
  write(
    "mesh/a.ts",
    'import "../kernel/heap.ts"; import type { Run } from "../study/results.ts"; await import("node:fs");',
  );
  const { status, stdout } = spawnSync(process.execPath, [join(ROOT, "scripts/check-layers.mjs"), folder], {
    encoding: "utf8",
  });
  expect(stdout.trim().split("\n")).toEqual([
    "mesh/a.ts imports study/results.ts, from a later layer",
    "mesh/a.ts uses node:fs",
  ]);
  expect(status).toBe(1);
});
