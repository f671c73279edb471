import fc from "fast-check";
import { Matrix, solve } from "ml-matrix";
import { afterAll, describe, expect, test } from "vitest";
import { Arena } from "../../src/linalg/arena.ts";
import { bandBlocks, isNarrow } from "../../src/linalg/direct/band.ts";
import { mergeTwins } from "../../src/linalg/direct/coarsen.ts";
import { dissect } from "../../src/linalg/direct/dissection.ts";
import { type FrontTree, frontTree } from "../../src/linalg/direct/front-tree.ts";
import { graphOf } from "../../src/linalg/direct/graph.ts";
import { SEPARATOR, SeparatorFinder } from "../../src/linalg/direct/separator.ts";
import { SparseLu } from "../../src/linalg/direct/sparse-lu.ts";
import { VectorSpace } from "../../src/linalg/vectors.ts";
import { Workspace } from "../../src/parallel/workspace.ts";
import {
  fromDense,
  gridMatrix,
  onHeap,
  product,
  randomNumbers,
  randomSparse,
  relativeError,
  type Sparse,
  saddlePoint,
  toDense,
  withFields,
} from "./matrices.ts";

const workspace = new Workspace({ threads: 1 });
const { heap } = workspace;
afterAll(() => workspace.close());

async function treeOf(sparse: Sparse, ordering = "dissection"): Promise<FrontTree> {
  const graph = graphOf(onHeap(heap, sparse));
  return frontTree(graph, ordering === "band" ? bandBlocks(sparse.rows) : await dissect(graph, async () => {}));
}

/** Without refinement, which would hide an error in the factors. */
async function solveOnce(sparse: Sparse, b: Float64Array, ordering?: string): Promise<Float64Array> {
  const lu = new SparseLu(
    new VectorSpace(workspace, sparse.rows),
    onHeap(heap, sparse),
    await treeOf(sparse, ordering),
  );
  expect((await lu.factor()).status).toBe("factored");
  const x = heap.copyFloat64(b);
  lu.apply(x, x);
  return x;
}

/** Adds a multiplier for the mean value, which touches every unknown. */
function bordered({ rows, entries }: Sparse): Sparse {
  for (let k = 0; k < rows; k++) entries.push([rows, k, 1], [k, rows, 1]);
  return { rows: rows + 1, entries };
}

describe.each(["dissection", "band"])("sparse LU in %s order", (ordering) => {
  test("agrees with dense LU on random patterns that have no diagonal", async () => {
    const property = fc.asyncProperty(
      fc.integer({ min: 1, max: 120 }),
      fc.nat(6),
      fc.nat(),
      async (rows, perRow, seed) => {
        const [sparse, b] = [randomSparse(rows, perRow, seed), randomNumbers(rows, seed + 1)];
        const expected = solve(new Matrix(toDense(sparse)), Matrix.columnVector([...b])).to1DArray();
        expect(relativeError(await solveOnce(sparse, b, ordering), expected)).toBeLessThan(1e-9);
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 80 });
  });

  test.each<[string, () => Sparse]>([
    ["diffusion in three dimensions", () => gridMatrix([11, 10, 9])],
    ["pure advection", () => gridMatrix([40, 38], { diffusion: 0, velocity: [0.7, 1.1] })],
    ["a saddle point", () => saddlePoint(20)],
    ["coupled fields", () => withFields(gridMatrix([9, 8], { velocity: [3, 1] }), 7)],
    ["a dense row and column", () => bordered(gridMatrix([30, 30], { insulated: true }))],
    ...[33, 66, 99, 100].map((rows): [string, () => Sparse] => [
      `a dense matrix of order ${rows}`,
      () => fromDense(Matrix.from1DArray(rows, rows, [...randomNumbers(rows * rows)]).to2DArray()),
    ]),
  ])("solves %s", async (_, build) => {
    const sparse = build();
    const x = randomNumbers(sparse.rows);
    expect(relativeError(await solveOnce(sparse, product(sparse, x), ordering), x)).toBeLessThan(1e-9);
  });
});

describe("ordering", () => {
  test("a separator of a grid separates, and is about one line long", () => {
    const sparse = gridMatrix([50, 50]);
    const sides = new SeparatorFinder(sparse.rows).split(graphOf(onHeap(heap, sparse)), true);
    const count = (side: number): number => sides.filter((other) => other === side).length;
    expect(sparse.entries.some(([row, column]) => sides[row] === 0 && sides[column] === 1)).toBe(false);
    expect(count(SEPARATOR)).toBeLessThan(55);
    expect(Math.min(count(0), count(1))).toBeGreaterThan(800);
  });

  test("dissection of an n x n grid takes O(n^3) operations, a fifth of those of the band", async () => {
    expect((await treeOf(gridMatrix([100, 100]))).flops).toBeLessThan(40 * 100 ** 3);
  });

  test("a dense row adds little work", async () => {
    const plain = await treeOf(gridMatrix([40, 40]));
    expect((await treeOf(bordered(gridMatrix([40, 40])))).flops).toBeLessThan(1.2 * plain.flops);
  });

  test("the fields of a node become one vertex", () => {
    const { coarse } = mergeTwins(graphOf(onHeap(heap, withFields(gridMatrix([6, 5]), 3))));
    expect([...coarse.weights]).toEqual(new Array(30).fill(3));
  });

  test("a periodic line is narrow, and a square is not", () => {
    const ring = gridMatrix([2000]);
    ring.entries.push([0, 1999, -1], [1999, 0, -1]);
    expect(isNarrow(onHeap(heap, ring))).toBe(true);
    expect(isNarrow(onHeap(heap, gridMatrix([45, 45])))).toBe(false);
  });
});

test("an arena grows around later allocations, and reuses what it has", () => {
  const arena = new Arena(heap, 64);
  const neighbour = heap.bytes(64);
  const addresses = [arena.take(48), arena.take(48)];
  expect(addresses[1]).toBeGreaterThanOrEqual(neighbour.byteOffset + 64);
  arena.position = 0;
  expect([arena.take(48), arena.take(48)]).toEqual(addresses);
  expect(arena.take(2 ** 32)).toBe(0);
});
