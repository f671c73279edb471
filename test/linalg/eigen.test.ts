import { expect, test } from "vitest";
import { cartesianProduct, range } from "../../src/element/cell.ts";
import { csrFromTriplets, multiply } from "../../src/linalg/csr.ts";
import { lowestModes } from "../../src/linalg/eigen/lowest-modes.ts";
import { ShiftedPencil } from "../../src/linalg/eigen/shifted-pencil.ts";
import { withWorkspace } from "../../src/parallel/workspace.ts";

/** Multilinear elements on a cube of `cells` per side, `copies` times over, and their exact spectrum. */
function cubes(heap, { dimension, cells, isFree = false, copies = 1, unit = 1 }) {
  const side = isFree ? cells + 1 : cells - 1;
  const share = (i) => (isFree && (i === 0 || i === cells) ? 0.5 : 1);
  const line = range(side).flatMap((i) =>
    [i - 1, i, i + 1]
      .filter((j) => j >= 0 && j < side)
      .map((j) => ({ i, j, stiffness: i === j ? 2 * share(i) : -1, mass: i === j ? (4 * share(i)) / 6 : 1 / 6 })),
  );
  const size = side ** dimension;
  const [stiffness, mass] = [[], []];
  for (const factors of cartesianProduct(range(dimension).map(() => line))) {
    const [row, column] = ["i", "j"].map((key) => factors.reduce((index, own) => index * side + own[key], 0));
    const product = factors.reduce((all, own) => all * own.mass, 1);
    const sum = factors.reduce((all, own) => all + own.stiffness / own.mass, 0);
    for (const copy of range(copies)) {
      stiffness.push([row + copy * size, column + copy * size, unit * product * sum]);
      mass.push([row + copy * size, column + copy * size, product]);
    }
  }
  const cosines = range(side).map((k) => Math.cos((Math.PI * (k + Number(!isFree))) / cells));
  const spectrum = cartesianProduct([...range(dimension).map(() => cosines), range(copies).map(() => 1)])
    .map((own) => own.reduce((sum, cosine) => sum + (unit * 6 * (1 - cosine)) / (2 + cosine), 0))
    .sort((a, b) => a - b);
  const matrixOf = (entries) => csrFromTriplets(heap, size * copies, entries);
  return { pencil: { stiffness: matrixOf(stiffness), mass: matrixOf(mass) }, spectrum };
}

test.each([
  ["a cube, cutting a cluster of six", { dimension: 3, cells: 7 }, 14],
  ["a free cube in large units", { dimension: 3, cells: 5, isFree: true, unit: 1e12 }, 30],
  ["twelve equal squares", { dimension: 2, cells: 6, copies: 12 }, 40],
  ["twenty free bars", { dimension: 1, cells: 12, isFree: true, copies: 20 }, 45],
  ["rigid motions alone", { dimension: 1, cells: 12, isFree: true, copies: 5 }, 3],
  ["a multiple of the identity", { dimension: 1, cells: 2, copies: 50 }, 20],
  ["a long bar", { dimension: 1, cells: 3000 }, 5],
  ["a free bar with fewer modes than are asked for", { dimension: 1, cells: 9, isFree: true }, 60],
])("no mode is skipped in %s", (_, body, count) =>
  withWorkspace({}, async (workspace) => {
    const { heap } = workspace;
    const { pencil, spectrum } = cubes(heap, body);
    const { values, vectors } = await lowestModes(workspace, pencil, count);
    expect(values.length).toBe(Math.min(count, spectrum.length));
    const [x, kx, mx] = range(3).map(() => heap.float64(spectrum.length));
    const dot = (a, b) => a.reduce((sum, own, k) => sum + own * b[k], 0);
    values.forEach((value, k) => {
      expect(Math.abs(value - spectrum[k])).toBeLessThanOrEqual(1e-8 * spectrum[k]);
      x.set(vectors[k]);
      multiply(workspace, pencil.stiffness, x, kx);
      multiply(workspace, pencil.mass, x, mx);
      const residual = kx.map((own, row) => own - value * mx[row]);
      expect(Math.sqrt(dot(residual, residual))).toBeLessThan(1e-9 * spectrum.at(-1));
      const defects = vectors.map((other, j) => Math.abs(dot(other, mx) - Number(j === k)));
      expect(Math.max(...defects)).toBeLessThan(1e-10);
    });
  }),
);

test("the inertia counts the eigenvalues below any bound", () =>
  withWorkspace({}, async (workspace) => {
    const { pencil, spectrum } = cubes(workspace.heap, { dimension: 3, cells: 8 });
    const shifted = await ShiftedPencil.of(workspace, pencil);
    for (const bound of [0.1, 1.234, 5.678, 17.1, 40])
      expect(await shifted.countBelow(bound)).toBe(spectrum.filter((value) => value < bound).length);
  }));
