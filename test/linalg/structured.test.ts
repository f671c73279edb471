import { describe, expect, test } from "vitest";
import { range } from "../../src/element/cell.ts";
import { csrFromTriplets } from "../../src/linalg/csr.ts";
import { cellFronts } from "../../src/linalg/structured/cell-fronts.ts";
import { modesOf, Pencil } from "../../src/linalg/structured/pencil.ts";
import { ShiftedIteration } from "../../src/linalg/structured/shifted-iteration.ts";
import { ShiftedLu } from "../../src/linalg/structured/shifted-lu.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";
import { seeded } from "../support/trees.ts";

/** Q^-1 P has a real eigenvalue and a conjugate pair. */
const P = [
  [2, 1, 0],
  [-1, 2, 0.5],
  [0.3, 0, 1],
];
const Q = [
  [1, 0.2, 0],
  [0, 1, 0],
  [0.1, 0, 2],
];

/** Overlapping cells of many sizes, with every seventh value given. Half of the diagonal is zero, so rows must swap. */
function randomCells(sizes, random) {
  let count = 0;
  const lists = sizes.map((size) => {
    const shared = range(count).filter(() => random() < 6 / count);
    count += size;
    return [...shared, ...range(size).map((k) => count - size + k)];
  });
  const isGiven = Uint8Array.from(range(count), (value) => Number(value % 7 === 3));
  const matrices = [0, 1].map(() =>
    lists.flatMap((list) =>
      list.flatMap((row) => list.map((column) => [row, column, row === column && row % 2 ? 0 : random() - 0.5])),
    ),
  );
  const start = [0];
  for (const list of lists) start.push(start.at(-1) + list.length);
  const unknowns = Int32Array.from(lists.flat(), (value) => (isGiven[value] ? -1 : value));
  return { cells: { count, start: Int32Array.from(start), unknowns }, isGiven, matrices };
}

const SOLVERS = {
  async factors(workspace, { cells, matrices }) {
    const entries = matrices.map((triplets) => workspace.heap.copyFloat64(triplets.map(([, , value]) => value)));
    return new ShiftedLu(workspace, cells, await cellFronts(cells, async () => {}), entries, 2);
  },
  "the general solver"(workspace, { cells, isGiven, matrices }) {
    const assembled = matrices.map((triplets) => csrFromTriplets(workspace.heap, cells.count, triplets));
    return new ShiftedIteration(workspace, assembled, isGiven, { method: "lu" });
  },
};

/** Solves for the right-hand side of a known solution, and returns both. */
function roundTrip(makeSolver, sizes, threads) {
  return withWorkspace({ threads }, async (workspace) => {
    const random = seeded(sizes.length);
    const system = randomCells(sizes, random);
    const { cells, isGiven, matrices } = system;
    const exact = range(3).flatMap(() => [...isGiven].map((given) => (given ? 0 : random())));
    const levels = workspace.heap.float64(exact.length);
    [P, Q].forEach((inTime, k) => {
      for (const [row, column, value] of matrices[k]) {
        for (let i = 0; i < 3; i++)
          for (let j = 0; j < 3; j++)
            levels[i * cells.count + row] += inTime[i][j] * value * exact[j * cells.count + column];
      }
    });
    const pencil = new Pencil(workspace, await makeSolver(workspace, system), isGiven, 3, 2);
    await pencil.setModes(modesOf(P, Q));
    await pencil.solve(levels, 1e-13);
    return { exact, computed: [...levels] };
  });
}

describe.each(Object.entries(SOLVERS))("a sum of two Kronecker products, by %s", (_name, makeSolver) => {
  test.each([[[5]], [[9, 12, 7, 10, 11, 8, 13]], [[20, 84, 15, 83]]])("is solved on cells of %j", async (sizes) => {
    const { exact, computed } = await roundTrip(makeSolver, sizes, 1);
    expect(Math.max(...exact.map((value, k) => Math.abs(value - computed[k])))).toBeLessThan(1e-9);
  });
});

test("threads change no bit of the shifted solves", async () => {
  const [one, two] = await Promise.all([1, 2].map((threads) => roundTrip(SOLVERS.factors, [9, 30, 12], threads)));
  expect(two.computed).toEqual(one.computed);
});

test("a singular matrix in time has no modes", () => {
  expect(modesOf(P, [Q[0], Q[1], [0, 0, 0]])).toBeUndefined();
});
