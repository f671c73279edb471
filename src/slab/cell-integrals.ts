// A form's residual, or its Jacobian, on the two cells of a kernel's turn. Each first stores what multiplies the shape
// functions at every point, and then sums against them in tiles that stay in registers.
import { range } from "../element/cell.ts";
import type { Element } from "../element/lagrange.ts";
import { type Int, REAL_BYTES, VECTOR_BYTES } from "../kernel/builder.ts";
import { add, dot, mul, ZERO } from "../symbolic/algebra.ts";
import { type Expr, isZero } from "../symbolic/graph.ts";
import { byMoments, byReferenceMatrices } from "./affine-jacobians.ts";
import type { CellLoop } from "./cell-loop.ts";
import { type JacobianWeights, jacobianWeights, type PullBack, residualWeights } from "./integrand.ts";
import { entryOf, type SumFactorisation, type Tensor } from "./sum-factorisation.ts";
import { type JacobianSpaces, type TakeMatrix, TILE_SUMS, type Tile } from "./tiles.ts";

function pullBackOf(loop: CellLoop, element: Element): PullBack {
  return (axes) => loop.map.pullBack(element, axes);
}

function weightedIn(loop: CellLoop): (coefficient: Expr) => Expr {
  return (coefficient) => mul(loop.measure, loop.toReference(coefficient));
}

interface Stored {
  /** Reads the expressions back, for one point. */
  readerAt(point: Int): (expr: Expr) => Expr;
  /** Of an expression that is not zero. */
  tensorOf(expr: Expr): Tensor;
}

function storeAtPoints(loop: CellLoop, exprs: readonly Expr[]): Stored {
  const { kernel } = loop;
  const distinct = [...new Set(exprs)].filter((expr) => !isZero(expr));
  const stored = loop.reserveVectors(loop.shape.weights.length * distinct.length);
  const rowAt = (point: Int): Int => stored.at(point, distinct.length * VECTOR_BYTES);
  loop.forEachPoint(distinct, (values, point) => {
    const row = rowAt(point);
    for (const [k, value] of values.entries()) kernel.store(row.at(k, VECTOR_BYTES), value);
  });
  return {
    readerAt(point) {
      const row = rowAt(point);
      return (expr) => (isZero(expr) ? ZERO : kernel.load(row.at(distinct.indexOf(expr), VECTOR_BYTES)));
    },
    tensorOf: (expr) => ({ address: stored.at(distinct.indexOf(expr), VECTOR_BYTES), stride: distinct.length }),
  };
}

function divisorsOf(count: number): number[] {
  return range(count + 1).filter((divisor) => count % divisor === 0);
}

function tileHeight(test: Element, width: number): number {
  return Math.max(...divisorsOf(test.size).filter((height) => height === 1 || height * width <= TILE_SUMS));
}

interface Contraction {
  readonly test: Element;
  /** Derivatives of the test shape functions. */
  readonly derivatives: readonly (readonly number[])[];
  readonly width: number;
  /** Entry [derivative][column] multiplies that derivative at a point. */
  weightsAt(point: Int): Expr[][];
}

function contract(
  loop: CellLoop,
  { test, derivatives, width, weightsAt }: Contraction,
  take: (tile: Tile) => void,
): void {
  const { kernel } = loop;
  const height = tileHeight(test, width);
  const offsets = derivatives.map((axes) => loop.basisOffset(test, axes));
  kernel.repeat(test.size, height, 1, (firstNode) => {
    const sums = range(height).map(() => range(width).map(() => kernel.accumulator(0)));
    loop.forEachRow((point, row) => {
      const shapesAt = row.at(firstNode, REAL_BYTES);
      weightsAt(point).forEach((weights, derivative) => {
        sums.forEach((nodeSums, node) => {
          const shape = kernel.broadcast(shapesAt.plus(offsets[derivative] + node * REAL_BYTES));
          for (const [column, total] of nodeSums.entries()) total.set(add(total.get(), mul(shape, weights[column])));
        });
      });
    });
    take({ firstNode, sums: sums.map((nodeSums) => nodeSums.map((total) => total.get())) });
  });
}

/** The columns are the test fields. */
export function forEachResidualTile(
  loop: CellLoop,
  integrand: Expr,
  test: Element,
  fieldCount: number,
  take: (tile: Tile) => void,
): void {
  const { slots, weights } = residualWeights(integrand, pullBackOf(loop, test), weightedIn(loop));
  const { readerAt, tensorOf } = storeAtPoints(loop, weights);
  const fields = range(fieldCount);
  const factorisation = loop.factorisation(test);
  if (factorisation) {
    const totals = fields.map((field) => {
      const own = range(slots.length).filter((s) => slots[s].field === field && !isZero(weights[s]));
      const terms = own.map((s) => ({ values: tensorOf(weights[s]), test: test.splitAxes(slots[s].axes) }));
      return terms.length > 0 ? factorisation.integrate(test, terms) : undefined;
    });
    loop.kernel.loop(0, test.size, 1, (firstNode) =>
      take({ firstNode, sums: [totals.map((total) => (total ? loop.kernel.load(entryOf(total, firstNode)) : ZERO))] }),
    );
    return;
  }
  const derivatives = [...new Map(slots.map(({ axes }) => [axes.join(), axes])).values()];
  const weightOf = (axes: readonly number[], field: number): Expr =>
    weights[slots.findIndex((slot) => slot.field === field && slot.axes.join() === axes.join())] ?? ZERO;
  const weightsAt = (point: Int): Expr[][] => {
    const read = readerAt(point);
    return derivatives.map((axes) => fields.map((field) => read(weightOf(axes, field))));
  };
  contract(loop, { test, derivatives, width: fieldCount, weightsAt }, take);
}

/** How many trial nodes to take at once: the tile that does the most arithmetic per load. */
function panelNodes(test: Element, columns: number, fields: number): number {
  const yieldOf = (nodes: number): number => 1 / (1 / tileHeight(test, nodes * fields) + 1 / (nodes * fields));
  const fitting = divisorsOf(columns).filter((nodes) => nodes === 1 || nodes * fields <= TILE_SUMS / 2);
  return fitting.reduce((best, nodes) => (yieldOf(nodes) >= yieldOf(best) ? nodes : best));
}

function fieldsOf(slots: readonly { field: number }[]): number[] {
  return [...new Set(slots.map(({ field }) => field))].sort((a, b) => a - b);
}

/** Blocks that are zero may be left out. */
export function forEachJacobianTile(loop: CellLoop, integrand: Expr, spaces: JacobianSpaces, take: TakeMatrix): void {
  const { test, trial, skipped = 0 } = spaces;
  if (skipped === trial.size || byMoments(loop, integrand, spaces, take)) return;
  const pullBacks = { test: pullBackOf(loop, test), trial: pullBackOf(loop, trial) };
  const weights = jacobianWeights(integrand, pullBacks, weightedIn(loop));
  if (weights.rows.length === 0 || byReferenceMatrices(loop, weights, spaces, take)) return;
  const factorisation = loop.factorisation(trial.size > test.size ? trial : test);
  if (factorisation) byFactors(loop, factorisation, weights, spaces, take);
  else byPanels(loop, weights, spaces, take);
}

function byFactors(
  loop: CellLoop,
  factorisation: SumFactorisation,
  { rows, columns, couplings }: JacobianWeights,
  { test, trial, skipped = 0 }: JacobianSpaces,
  take: TakeMatrix,
): void {
  const { tensorOf } = storeAtPoints(loop, couplings.flat());
  const pairs = rows
    .flatMap((row, r) => columns.map((column, c) => ({ row, column, coupling: couplings[r][c] })))
    .filter(({ coupling }) => !isZero(coupling));
  for (const rowField of fieldsOf(rows)) {
    for (const field of fieldsOf(columns)) {
      const terms = pairs
        .filter(({ row, column }) => row.field === rowField && column.field === field)
        .map(({ row, column, coupling }) => ({
          values: tensorOf(coupling),
          test: test.splitAxes(row.axes),
          trial: trial.splitAxes(column.axes),
        }));
      if (terms.length === 0) continue;
      factorisation.forEachBlock(test, trial, skipped, terms, (firstNode, firstColumn, sums) =>
        take({ firstNode, sums, rowField, firstColumn, fields: [field] }),
      );
    }
  }
}

/** Applies the couplings to a panel of trial functions at every point, and sums that against the test functions. */
function byPanels(
  loop: CellLoop,
  { rows, columns, couplings }: JacobianWeights,
  { test, trial, skipped = 0 }: JacobianSpaces,
  take: TakeMatrix,
): void {
  const { kernel } = loop;
  const columnCount = trial.size - skipped;
  const { readerAt } = storeAtPoints(loop, couplings.flat());
  for (const rowField of fieldsOf(rows)) {
    const own = range(rows.length).filter((s) => rows[s].field === rowField && !couplings[s].every(isZero));
    const fields = fieldsOf(columns).filter((field) =>
      own.some((s) => columns.some((slot, c) => slot.field === field && !isZero(couplings[s][c]))),
    );
    if (fields.length === 0) continue;
    const trialOffsets = columns.map(({ axes }) => loop.basisOffset(trial, axes) + skipped * REAL_BYTES);
    const nodes = panelNodes(test, columnCount, fields.length);
    const width = nodes * fields.length;
    const panel = loop.reserveVectors(loop.shape.weights.length * own.length * width);
    const panelAt = (point: Int): ((slot: number, column: number) => Int) => {
      const start = panel.at(point, own.length * width * VECTOR_BYTES);
      return (slot, column) => start.at(slot * width + column, VECTOR_BYTES);
    };
    kernel.repeat(columnCount, nodes, 1, (firstColumn) => {
      loop.forEachRow((point, row) => {
        const [read, address, shapesAt] = [readerAt(point), panelAt(point), row.at(firstColumn, REAL_BYTES)];
        own.forEach((s, slot) => {
          const entries = couplings[s].map(read);
          for (const column of range(width)) {
            const [node, field] = [Math.floor(column / fields.length), fields[column % fields.length]];
            const shapes = columns.map((trialSlot, c) =>
              trialSlot.field === field ? kernel.broadcast(shapesAt.plus(trialOffsets[c] + node * REAL_BYTES)) : ZERO,
            );
            kernel.store(address(slot, column), dot(entries, shapes));
          }
        });
      });
      const weightsAt = (point: Int): Expr[][] => {
        const address = panelAt(point);
        return own.map((_, slot) => range(width).map((column) => kernel.load(address(slot, column))));
      };
      const derivatives = own.map((s) => rows[s].axes);
      contract(loop, { test, derivatives, width, weightsAt }, (tile) =>
        take({ ...tile, rowField, firstColumn, fields }),
      );
    });
  }
}
