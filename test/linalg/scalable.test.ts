import { Matrix } from "ml-matrix";
import { afterAll, describe, expect, test } from "vitest";
import type { Heap } from "../../src/kernel/heap.ts";
import { Arena } from "../../src/linalg/arena.ts";
import { type CsrMatrix, multiply } from "../../src/linalg/csr.ts";
import { LinearSolver, type LinearSolverOptions } from "../../src/linalg/linear-solver.ts";
import { coarsen } from "../../src/linalg/multigrid/coarsening.ts";
import { Level, type LooseRows, looseRowsOf } from "../../src/linalg/multigrid/level.ts";
import { Multigrid } from "../../src/linalg/multigrid/multigrid.ts";
import { fieldCountOf } from "../../src/linalg/multigrid/survey.ts";
import { Newton } from "../../src/linalg/newton.ts";
import { Preconditioning } from "../../src/linalg/preconditioning.ts";
import { ScaledSystem } from "../../src/linalg/scaled-system.ts";
import { ThresholdLu } from "../../src/linalg/threshold-lu.ts";
import { Workspace, withWorkspace } from "../../src/parallel/workspace.ts";
import {
  type GridEquation,
  gridMatrix,
  onHeap,
  product,
  randomNumbers,
  randomSparse,
  relativeError,
  type Sparse,
  withFields,
} from "./matrices.ts";
import { nearlyFull, ones } from "./solving.ts";

const workspace = new Workspace({ threads: 1 });
const { heap } = workspace;
afterAll(() => workspace.close());

/** Like `gridMatrix` on a square, but quick to build. `place` renumbers the unknowns. */
function square(
  on: Heap,
  side: number,
  { diffusion = 1, velocity = [0, 0], reaction = 0, insulated }: GridEquation = {},
  place = (row: number): number => row,
): CsrMatrix {
  const rows = side * side;
  const [rowStart, columns, values] = [on.int32(rows + 1), on.int32(5 * rows), on.float64(5 * rows)];
  const nodeAt = new Int32Array(rows);
  for (let node = 0; node < rows; node++) nodeAt[place(node)] = node;
  nodeAt.forEach((node, row) => {
    const entries = [[row, reaction + (insulated ? 0 : 4 * diffusion)]];
    for (const [axis, stride] of [1, side].entries()) {
      for (const sign of [-1, 1]) {
        const index = (Math.floor(node / stride) % side) + sign;
        if (index < 0 || index >= side) continue;
        entries.push([place(node + sign * stride), (sign * velocity[axis]) / 2 - diffusion]);
        if (insulated) entries[0][1] += diffusion;
      }
    }
    rowStart[row + 1] = rowStart[row];
    for (const [column, value] of entries.sort((a, b) => a[0] - b[0])) {
      columns[rowStart[row + 1]] = column;
      values[rowStart[row + 1]++] = value;
    }
  });
  return { rows, rowStart, columns, values };
}

/** Solves for a known solution, and checks it. */
async function solveKnown(where: Workspace, matrix: CsrMatrix, options?: LinearSolverOptions) {
  const [exact, x] = [where.heap.copyFloat64(randomNumbers(matrix.rows)), where.heap.float64(matrix.rows)];
  multiply(where, matrix, exact, x);
  const report = await new LinearSolver(where, matrix, options).solve(x, x, { tolerance: 1e-10 });
  expect(relativeError(x, exact)).toBeLessThan(1e-6);
  return { ...report, x: x.slice() };
}

describe("multigrid", () => {
  test("is chosen for diffusion, and takes no more iterations on nine times the unknowns", async () => {
    const [coarse, fine] = [
      await solveKnown(workspace, square(heap, 75)),
      await solveKnown(workspace, square(heap, 225)),
    ];
    expect([coarse.preconditioner, fine.preconditioner, fine.method]).toEqual(["amg", "amg", "cg"]);
    // Smoothed aggregation gains a digit in under two cycles. Vanek, Mandel and Brezina (1996).
    expect(fine.iterations).toBeLessThan(20);
    expect(fine.iterations).toBeLessThanOrEqual(coarse.iterations + 2);
  });

  test.each<[string, GridEquation, string]>([
    ["a short implicit step", { reaction: 1 }, "ilu"],
    ["a long implicit step", { reaction: 0.001 }, "amg"],
    ["weak advection", { velocity: [0.1, -0.05] }, "amg"],
    ["strong advection", { velocity: [4, -3] }, "ilut"],
  ])("%s gets what suits it", async (_, equation, preconditioner) => {
    const report = await solveKnown(workspace, square(heap, 80, equation));
    expect(report.preconditioner).toBe(preconditioner);
    expect(report.iterations).toBeLessThan(25);
  });

  test("has coarse levels that hold the constant, and equal the dense product P^T A P", () => {
    const matrix = square(heap, 9, { insulated: true });
    const room = { workspace, lasting: new Arena(heap, 1024), passing: new Arena(heap, 1024) };
    const { scales, offDiagonal } = new Level(workspace, room.lasting, looseRowsOf(matrix), 0);
    const smooth = heap.copyFloat64(scales.map((scale) => 1 / scale));
    const coarse = coarsen(room, offDiagonal, { fields: heap.int32(81), smooth });
    if (!coarse) throw new Error("Nothing was coarsened.");
    const dense = ({ from, to, columns, values }: LooseRows, width: number): Matrix => {
      const result = Matrix.zeros(from.length, width);
      from.forEach((first, row) => {
        for (let at = first; at < to[row]; at++) result.set(row, columns[at], values[at]);
      });
      return result;
    };
    const count = coarse.unknowns.fields.length;
    const p = Matrix.diag([...scales])
      .mmul(dense(looseRowsOf(coarse.transfer.prolongation), count))
      .neg();
    const expected = p
      .transpose()
      .mmul(dense(looseRowsOf(matrix), 81))
      .mmul(p);
    expect(count).toBeLessThan(81 / 4);
    expect(relativeError(dense(coarse.matrix, count).to1DArray(), expected.to1DArray())).toBeLessThan(1e-13);
    expect(relativeError(p.mmul(Matrix.columnVector([...coarse.unknowns.smooth])).to1DArray(), ones(81))).toBeLessThan(
      1e-13,
    );
  });

  test("is symmetric and definite", () => {
    const multigrid = new Multigrid(workspace, square(heap, 100), 1);
    multigrid.update(undefined, true);
    const [u, v, mu, mv] = [1, 2, 3, 4].map((seed) => heap.copyFloat64(randomNumbers(1e4, seed)));
    multigrid.apply(u, mu);
    multigrid.apply(v, mv);
    const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, entry, k) => sum + entry * b[k], 0);
    expect(dot(u, mu)).toBeGreaterThan(0);
    expect(Math.abs(dot(u, mv) - dot(v, mu))).toBeLessThan(1e-12 * dot(u, mu));
  });

  test("finds interleaved fields, and treats them apart", async () => {
    const matrix = onHeap(heap, withFields(gridMatrix([30, 30]), 3));
    expect([fieldCountOf(matrix), fieldCountOf(square(heap, 12))]).toEqual([3, 1]);
    expect((await solveKnown(workspace, matrix, { method: "gmres", preconditioner: "amg" })).iterations).toBeLessThan(
      30,
    );
  });

  test("solves a singular system that has solutions", async () => {
    const matrix = square(heap, 80, { insulated: true });
    const [x, b, image] = [1, 2, 3].map((seed) => heap.copyFloat64(randomNumbers(matrix.rows, seed)));
    multiply(workspace, matrix, x, b);
    const report = await new LinearSolver(workspace, matrix).solve(b, x, { tolerance: 1e-10 });
    multiply(workspace, matrix, x, image);
    expect(report.preconditioner).toBe("amg");
    expect(relativeError(image, b)).toBeLessThan(1e-8);
  });

  test("gives way on an indefinite matrix, and where it does not fit", async () => {
    await solveKnown(workspace, square(heap, 72, { reaction: -0.015 }));
    const full = nearlyFull(LinearSolver.bytesNeeded(6400, 32_000) + 100 * 6400);
    expect((await solveKnown(full, square(full.heap, 80))).preconditioner).toBe("ilu");
  });
});

test("each preconditioner that fails leaves its room to the next", () => {
  const system = new ScaledSystem(workspace, square(heap, 20));
  system.space.scratch(2);
  const [preconditioning, start] = [new Preconditioning(system, "amg"), heap.mark()];
  for (const name of ["amg", "ilut"]) {
    preconditioning.prepared(false);
    expect([preconditioning.name, heap.mark() > start]).toEqual([name, true]);
    preconditioning.giveWay(Infinity);
    expect(heap.mark()).toBe(start);
  }
  preconditioning.prepared(false);
  expect(preconditioning.name).toBe("ilu");
});

describe("incomplete LU by threshold", () => {
  test("is exact, to single precision, where nothing is small enough to drop", () => {
    const sparse = gridMatrix([500], { velocity: [0.7], reaction: 0.1 });
    const factors = new ThresholdLu(workspace, onHeap(heap, sparse));
    factors.update();
    const x = heap.copyFloat64(product(sparse, randomNumbers(500)));
    factors.apply(x, x);
    expect(relativeError(x, randomNumbers(500))).toBeLessThan(1e-5);
  });

  test("does as well on shuffled unknowns, and better than ILU(0)", async () => {
    const flow = { diffusion: 0.3, velocity: [1, -0.8] };
    const shuffled = square(heap, 60, flow, (node) => (node * 1013) % 3600);
    const iterations = async (matrix: CsrMatrix, preconditioner: "ilu" | "ilut"): Promise<number> =>
      (await solveKnown(workspace, matrix, { method: "gmres", preconditioner })).iterations;
    expect(await iterations(shuffled, "ilut")).toBeLessThanOrEqual(
      2 + (await iterations(square(heap, 60, flow), "ilut")),
    );
    expect(await iterations(shuffled, "ilut")).toBeLessThan((await iterations(shuffled, "ilu")) / 3);
  });

  test.each(["ilut", "amg"] as const)(
    "%s copes with random patterns, with a diagonal or without",
    async (preconditioner) => {
      for (let seed = 0; seed < 12; seed++) {
        const sparse: Sparse = randomSparse(1 + 23 * seed, 5, seed, seed % 2 ? 6 : 0);
        await solveKnown(workspace, onHeap(heap, sparse), { method: "gmres", preconditioner });
      }
    },
  );
});

test.each<[string, GridEquation]>([
  ["amg", {}],
  ["ilut", { velocity: [4, 3] }],
])("%s gives the same bits on one thread and on three", async (preconditioner, equation) => {
  const run = (threads: number) =>
    withWorkspace({ threads }, async (where) => {
      const matrix = square(where.heap, 180, equation);
      // Workers take no chunks until they have started.
      if (threads > 1) await new Promise((resolve) => setTimeout(resolve, 150));
      return solveKnown(where, matrix);
    });
  const [one, three] = [await run(1), await run(3)];
  expect([one.preconditioner, relativeError(three.x, one.x)]).toEqual([preconditioner, 0]);
});

describe("nearby matrices", () => {
  test.each<[string, GridEquation]>([
    ["multigrid", {}],
    ["factors", { diffusion: 0, velocity: [0.7, 1.1], reaction: 0.001 }],
  ])("are solved with the old %s, and distant ones are not", async (_, equation) => {
    const matrix = square(heap, 72, equation);
    const solver = new LinearSolver(workspace, matrix);
    const [exact, x] = [heap.copyFloat64(randomNumbers(matrix.rows)), heap.float64(matrix.rows)];
    const solveAfter = async (change: (value: number, at: number) => number) => {
      matrix.values.set(matrix.values.map(change));
      solver.refresh({ isNearby: true });
      multiply(workspace, matrix, exact, x);
      const report = await solver.solve(x, x, { tolerance: 1e-12 });
      expect(relativeError(x, exact)).toBeLessThan(1e-7);
      return report;
    };
    const first = await solveAfter((value) => value);
    const doubled = await solveAfter((value) => 2 * value);
    expect(doubled.iterations).toBe(first.method === "direct" ? 1 : first.iterations);
    const other = square(heap, 72, { reaction: 50 }).values;
    expect((await solveAfter((_value, at) => other[at])).iterations).toBeLessThan(60);
  });

  test("Newton's method solves its steps loosely, and still reaches the solution", async () => {
    // A u + u^3 / 100 = f
    const [laplacian, matrix] = [square(heap, 72), square(heap, 72)];
    const exact = heap.float64(matrix.rows);
    for (let row = 0; row < exact.length; row++) exact[row] = 2 * Math.sin(row / 700) * Math.sin((row % 72) / 23);
    const [source, state, last] = [0, 1, 2].map(() => heap.float64(matrix.rows));
    const residual = (u: Float64Array, into: Float64Array): void => {
      last.set(u);
      multiply(workspace, laplacian, u, into);
      for (let row = 0; row < u.length; row++) into[row] += u[row] ** 3 / 100 - source[row];
    };
    residual(exact, state);
    source.set(state);
    state.fill(0);
    const updateJacobian = (): boolean => {
      for (let row = 0; row < matrix.rows; row++) {
        matrix.values[matrix.columns.indexOf(row, matrix.rowStart[row])] = 4 + (3 * last[row] ** 2) / 100;
      }
      return true;
    };
    const ends: number[] = [];
    const onIteration = (iteration: number, left: number): void => {
      ends[iteration === 1 ? ends.length : ends.length - 1] = left;
    };
    const system = { matrix, fieldCount: 1, isLinear: false, residual, updateJacobian };
    await new Newton(workspace, system, 1e-12, { method: "cg", onIteration }).solve(state);
    expect(relativeError(state, exact)).toBeLessThan(1e-11);
    expect(Math.max(...ends)).toBeGreaterThan(1e-4);
  });
});
