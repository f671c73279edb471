import { afterAll, describe, expect, test } from "vitest";
import { InputError } from "../../src/errors.ts";
import { bicgstab } from "../../src/linalg/bicgstab.ts";
import { cg } from "../../src/linalg/cg.ts";
import { gmres } from "../../src/linalg/gmres.ts";
import { LinearSolver } from "../../src/linalg/linear-solver.ts";
import { ScaledSystem } from "../../src/linalg/scaled-system.ts";
import { Workspace, withWorkspace } from "../../src/parallel/workspace.ts";
import {
  type Entry,
  fromDense,
  gridMatrix,
  onHeap,
  product,
  randomNumbers,
  relativeError,
  type Sparse,
  saddlePoint,
} from "./matrices.ts";
import {
  advection,
  diffusion,
  expectSolved,
  METHODS,
  nearlyFull,
  ones,
  solve,
  suitedTo,
  TIGHT,
  transport,
} from "./solving.ts";

const workspace = new Workspace({ threads: 1 });
const { heap } = workspace;
afterAll(() => workspace.close());

describe("a Krylov method alone", () => {
  const unpreconditioned = { apply: (b: Float64Array, x: Float64Array) => x.set(b) };
  const loaded = (sparse: Sparse, b: Float64Array): ScaledSystem => {
    const system = new ScaledSystem(workspace, onHeap(heap, sparse));
    system.load(b);
    return system;
  };

  test.each(Object.entries({ gmres, bicgstab, cg }))(
    "%s takes one step for each distinct eigenvalue",
    async (_, method) => {
      const entries = Array.from({ length: 50 }, (_, k): Entry => [k, k, 1 + (k % 5)]);
      const system = loaded({ rows: 50, entries }, randomNumbers(50));
      expect(await method(system, unpreconditioned, { tolerance: 1e-10 })).toEqual({ converged: true, iterations: 5 });
    },
  );

  test.each(Object.entries({ bicgstab, cg }))("%s reports a breakdown and leaves x finite", async (_, method) => {
    const system = loaded(
      fromDense([
        [0, 1],
        [1, 0],
      ]),
      Float64Array.of(1, 0),
    );
    expect((await method(system, unpreconditioned, TIGHT)).converged).toBe(false);
    expect([...system.x]).toEqual([0, 0]);
  });

  test("GMRES gives up after one cycle that gains nothing", async () => {
    const entries = Array.from({ length: 50 }, (_, k): Entry => [k, (k + 1) % 50, 1]);
    const system = loaded({ rows: 50, entries }, new Float64Array(50).with(0, 1));
    expect(await gmres(system, unpreconditioned, { ...TIGHT, restart: 8 })).toEqual({
      converged: false,
      iterations: 8,
    });
  });
});

describe("the choice of method", () => {
  test.each<[string, string, Sparse]>([
    ["cg", "diffusion", diffusion],
    ["gmres", "transport", transport],
    ["direct", "a line", gridMatrix([3000], { velocity: [1] })],
    ["direct", "a single unknown", fromDense([[3]])],
  ])("is %s for %s", async (method, _, sparse) => {
    expect((await expectSolved(workspace, sparse)).method).toBe(method);
  });

  test("passes from GMRES to BiCGStab when restarts slow it down", async () => {
    const sparse = gridMatrix([16, 16, 16], { velocity: [0.01], insulated: true, reaction: 0.01 });
    expect((await expectSolved(workspace, sparse, { restart: 3 })).method).toBe("bicgstab");
  });

  test.each(["auto", "gmres", "bicgstab", "cg"] as const)(
    "falls back early from %s where ILU(0) fails",
    async (method) => {
      const seen: number[] = [];
      const report = await expectSolved(workspace, advection, {
        method,
        onIteration: (iteration) => seen.push(iteration),
      });
      expect(report.method).toBe("direct");
      expect(report.iterations).toBeGreaterThan(0);
      expect(report.iterations).toBeLessThan(200);
      expect(seen).toEqual(Array.from({ length: report.iterations }, (_, k) => k + 1));
      await expectSolved(workspace, saddlePoint(30), { method });
    },
  );

  test("keeps iterating on a large matrix where only a weak diagonal makes ILU(0) unstable", async () => {
    const weak = gridMatrix([36, 36, 36], { diffusion: 0.01, velocity: [0.7, 1.1, -0.9], reaction: 0.1 });
    expect((await expectSolved(workspace, weak)).method).not.toBe("direct");
  });

  test("falls back at the iteration limit", async () => {
    expect(await expectSolved(workspace, transport, { method: "gmres", maxIterations: 2 })).toMatchObject({
      method: "direct",
      iterations: 4,
    });
  });

  test("remembers a failure, but tries iterating again in the end", async () => {
    const matrix = onHeap(heap, advection);
    const [solver, b, x] = [new LinearSolver(workspace, matrix), ones(matrix.rows), ones(matrix.rows)];
    await solver.solve(b, x, TIGHT);
    matrix.values.set(onHeap(heap, gridMatrix([50, 50], { velocity: [1], reaction: 100 })).values);
    const methods: string[] = [];
    while (methods.length < 200 && !methods.includes("gmres")) {
      solver.refresh();
      methods.push((await solver.solve(b, x, TIGHT)).method);
    }
    expect([methods[0], methods.at(-1)]).toEqual(["direct", "gmres"]);
  });

  test("factors a matrix that is solved with many times", async () => {
    const solver = new LinearSolver(workspace, onHeap(heap, diffusion));
    const methods: string[] = [];
    for (let step = 0; step < 60; step++) methods.push((await solver.solve(ones(1320), ones(1320), TIGHT)).method);
    expect([methods[0], methods.at(-1)]).toEqual(["cg", "direct"]);
  });

  test("keeps iterating on a singular system that has solutions", async () => {
    const sparse = gridMatrix([12, 11, 10], { insulated: true });
    const solver = new LinearSolver(workspace, onHeap(heap, sparse));
    const [b, x] = [product(sparse, randomNumbers(sparse.rows)), ones(sparse.rows)];
    for (let step = 0; step < 60; step++) await solver.solve(b, x, { tolerance: 1e-10 });
    expect(relativeError(product(sparse, x), b)).toBeLessThan(1e-8);
  });
});

describe("limits", () => {
  test("addresses above 2 GB work", async () => {
    const full = nearlyFull(2 ** 26);
    for (const method of METHODS) expect((await expectSolved(full, suitedTo(method), { method })).method).toBe(method);
  });

  test("the estimate of memory is enough to iterate, and factors that do not fit are explained", async () => {
    const { rows, values } = onHeap(heap, advection);
    const room = 12 * values.length + LinearSolver.bytesNeeded(rows, values.length) + 16 * rows;
    await expectSolved(nearlyFull(room), gridMatrix([50, 50], { velocity: [1] }));
    const failure = solve(nearlyFull(room), advection, ones(rows));
    await expect(failure).rejects.toThrow(/stalled at a relative residual of \d.*does not fit.*more slabs/);
  });

  test("a solution that overflows is refused", async () => {
    await expect(solve(workspace, fromDense([[1e-100]]), Float64Array.of(1e300))).rejects.toThrow(/overflows/);
  });

  test("an aborted run stops iterating", async () => {
    const controller = new AbortController();
    const options = { onIteration: () => controller.abort(new Error("enough")) };
    const run = withWorkspace({ threads: 1, signal: controller.signal }, (where) =>
      expectSolved(where, transport, options),
    );
    await expect(run).rejects.toThrow("enough");
  });

  test("senseless settings are refused", async () => {
    const [sparse, b] = [fromDense([[1]]), ones(1)];
    await expect(solve(workspace, sparse, b, { restart: 0 })).rejects.toThrow(InputError);
    await expect(solve(workspace, sparse, b, {}, { tolerance: Number.NaN })).rejects.toThrow(InputError);
    await expect(solve(workspace, sparse, b, {}, { ...TIGHT, rowWeights: Float64Array.of(0) })).rejects.toThrow(
      /positive/,
    );
    await expect(solve(workspace, sparse, ones(2))).rejects.toThrow(RangeError);
  });
});
