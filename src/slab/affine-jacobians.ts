// Short cuts to a cell's Jacobian, where its shape functions' gradients or its coefficients are the same at all points.
import { range } from "../element/cell.ts";
import { type Accumulator, REAL_BYTES } from "../kernel/builder.ts";
import { fieldOf } from "../problem/symbols.ts";
import { add, dot, mul, ONE, sum, ZERO } from "../symbolic/algebra.ts";
import { type Expr, isZero, type Variable } from "../symbolic/graph.ts";
import type { CellLoop } from "./cell-loop.ts";
import { type JacobianWeights, jacobianCoefficients } from "./integrand.ts";
import { type JacobianSpaces, type TakeMatrix, TILE_SUMS } from "./tiles.ts";

/** The matrix of a linear simplex is written out entry by entry, up to this many. */
const MOST_WRITTEN_ENTRIES = 64;
/** Larger products of simplices are better served by sum factorisation. */
const MOST_REFERENCE_ENTRIES = 1024;

const indexOf = (leaf: Variable): number => fieldOf(leaf)?.index as number;
const distinct = (fields: readonly number[]): number[] => [...new Set(fields)].sort((a, b) => a - b);

/**
 * On linear simplices, only the coefficients and their products with the hat functions are summed over the points. The
 * gradients are applied afterwards, once. False if that does not apply.
 */
export function byMoments(loop: CellLoop, integrand: Expr, spaces: JacobianSpaces, take: TakeMatrix): boolean {
  const { kernel, map } = loop;
  const { test: element, trial, skipped = 0 } = spaces;
  if (trial !== element || element.bases.length > 1 || element.degrees[0] !== 1) return false;
  const { tests, trials, derivatives } = jacobianCoefficients(integrand);
  const [rowFields, fields] = [tests, trials].map((leaves) => distinct(leaves.map(indexOf)));
  const entryCount = rowFields.length * fields.length * element.size ** 2;
  if (entryCount === 0 || entryCount > MOST_WRITTEN_ENTRIES || !map.isAffine) return false;

  /** What a node's shape function gives to a leaf: a factor, and the hat function that stays inside the integral. */
  const shapesOf = ({ axes = [] }: Variable): { factor: Expr; hats: number[] }[] => {
    const terms = map.pullBack(element, axes);
    const slopes = terms.map((term) => element.evaluate(element.cell.centre, term.axes));
    const slopeOf = (node: number): Expr => sum(terms.map(({ factor }, k) => mul(slopes[k][node], factor)));
    return range(element.size).map((node) =>
      axes.length === 0 ? { factor: ONE, hats: [node] } : { factor: slopeOf(node), hats: [] },
    );
  };
  const [testShapes, trialShapes] = [tests.map(shapesOf), trials.map(shapesOf)];
  const moments = new Map<string, { coefficient: Expr; hats: number[]; total: Accumulator; value?: Expr }>();
  const momentOf = (a: number, b: number, row: number, column: number) => {
    const [coefficient, own, other] = [derivatives[a][b], testShapes[a][row], trialShapes[b][column]];
    if ([coefficient, own.factor, other.factor].some(isZero)) return undefined;
    const hats = [...own.hats, ...other.hats].sort();
    const key = `${coefficient.id} ${hats}`;
    if (!moments.has(key)) moments.set(key, { coefficient, hats, total: kernel.accumulator(0) });
    return moments.get(key);
  };
  const [rows, columns] = [range(element.size), range(element.size).slice(skipped)];
  const table = rows.map((row) =>
    columns.map((column) => trials.map((_, b) => tests.map((_, a) => momentOf(a, b, row, column)))),
  );

  const all = [...moments.values()];
  const hatsAt = loop.basisOffset(element, []);
  const weighted = all.map(({ coefficient }) => mul(loop.measure, loop.toReference(coefficient)));
  loop.forEachPoint(weighted, (values, point) => {
    const hats = rows.map((node) => kernel.broadcast(loop.rowOf(point).plus(hatsAt + node * REAL_BYTES)));
    for (const [k, { total, hats: own }] of all.entries())
      total.set(
        add(
          total.get(),
          own.reduce((value, node) => mul(value, hats[node]), values[k]),
        ),
      );
  });
  for (const moment of all) moment.value = moment.total.get();

  const entryOf = (rowField: number, row: number, field: number, k: number): Expr => {
    const tested = (b: number): Expr =>
      sum(
        tests.map((leaf, a) =>
          indexOf(leaf) === rowField ? mul(testShapes[a][row].factor, table[row][k][b][a]?.value ?? ZERO) : ZERO,
        ),
      );
    return sum(
      trials.map((leaf, b) => (indexOf(leaf) === field ? mul(tested(b), trialShapes[b][columns[k]].factor) : ZERO)),
    );
  };
  for (const rowField of rowFields) {
    const sums = rows.map((row) => columns.flatMap((_, k) => fields.map((field) => entryOf(rowField, row, field, k))));
    take({ firstNode: kernel.int(0), firstColumn: kernel.int(0), rowField, fields, sums });
  }
  return true;
}

/**
 * With constant coefficients on an affine cell, the matrix is a short sum of the reference cell's matrices, and no point
 * is visited. Kirby and Logg (2006). False if that does not apply.
 */
export function byReferenceMatrices(
  loop: CellLoop,
  { rows, columns, couplings }: JacobianWeights,
  { test, trial, skipped = 0 }: JacobianSpaces,
  take: TakeMatrix,
): boolean {
  const { kernel } = loop;
  if (test.bases.length > 1 && test.size * trial.size > MOST_REFERENCE_ENTRIES) return false;
  const constants = loop.perUnitWeight(couplings.flat());
  if (!constants) return false;
  const terms = rows
    .flatMap((row, r) => columns.map((column, c) => ({ row, column, value: constants[r * columns.length + c] })))
    .filter(({ value }) => !isZero(value));
  const columnCount = trial.size - skipped;
  for (const rowField of distinct(terms.map(({ row }) => row.field))) {
    const own = terms.filter(({ row }) => row.field === rowField);
    const fields = distinct(own.map(({ column }) => column.field));
    const offsets = own.map(({ row, column }) => loop.table.integrals(test, row.axes, trial, column.axes));
    const fits = (nodes: number): boolean => columnCount % nodes === 0 && nodes * fields.length <= TILE_SUMS;
    const nodes = Math.max(1, ...range(TILE_SUMS + 1).filter(fits));
    kernel.loop(0, test.size, 1, (firstNode) =>
      kernel.repeat(columnCount, nodes, 1, (firstColumn) => {
        const start = kernel
          .intArgument("reference")
          .at(firstColumn.plus(skipped).at(firstNode, trial.size), REAL_BYTES);
        const sums = range(nodes).flatMap((node) => {
          const entries = new Map(
            offsets.map((offset) => [offset, kernel.broadcast(start.plus(offset + node * REAL_BYTES))]),
          );
          return fields.map((field) =>
            dot(
              own.map(({ column, value }) => (column.field === field ? value : ZERO)),
              offsets.map((offset) => entries.get(offset) as Expr),
            ),
          );
        });
        take({ firstNode, firstColumn, rowField, fields, sums: [sums] });
      }),
    );
  }
  return true;
}
