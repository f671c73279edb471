// Kernels that add a form's residual, or its Jacobian, into the global system. Each first stores what multiplies the
// shape functions at every point, and then sums against them in tiles that stay in registers.
import { range } from "../element/cell.ts";
import type { Element } from "../element/lagrange.ts";
import { INDEX_BYTES, type Int, REAL_BYTES, VECTOR_BYTES } from "../kernel/builder.ts";
import { add, dot, mul, ZERO } from "../symbolic/algebra.ts";
import { type Expr, isZero } from "../symbolic/graph.ts";
import type { CellLoop } from "./cell-loop.ts";
import { jacobianWeights, type PullBack, residualWeights } from "./integrand.ts";
import { NO_PLACE, type Numbering, PLACE_BYTES, type Records } from "./pattern.ts";

/** Sums that fit in the processor's vector registers beside their operands. */
const TILE_SUMS = 10;

function pullBackOf(loop: CellLoop, element: Element): PullBack {
  return (axes) => loop.map.pullBack(element, axes);
}

function weightedIn(loop: CellLoop): (coefficient: Expr) => Expr {
  return (coefficient) => mul(loop.measure, loop.toReference(coefficient));
}

/** Stores the expressions at every point. The result reads them back, for one point. */
function storeAtPoints(loop: CellLoop, exprs: readonly Expr[]): (point: Int) => (expr: Expr) => Expr {
  const { kernel } = loop;
  const distinct = [...new Set(exprs)].filter((expr) => !isZero(expr));
  const stored = loop.reserveVectors(loop.shape.weights.length * distinct.length);
  const rowAt = (point: Int): Int => stored.at(point, distinct.length * VECTOR_BYTES);
  loop.forEachPoint(distinct, (values, point) => {
    const row = rowAt(point);
    for (const [k, value] of values.entries()) kernel.store(row.at(k, VECTOR_BYTES), value);
  });
  return (point) => {
    const row = rowAt(point);
    return (expr) => (isZero(expr) ? ZERO : kernel.load(row.at(distinct.indexOf(expr), VECTOR_BYTES)));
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
  readonly records: Records;
  /** Derivatives of the test shape functions. */
  readonly derivatives: readonly (readonly number[])[];
  readonly width: number;
  /** Entry [derivative][column] multiplies that derivative at a point. */
  weightsAt(point: Int): Expr[][];
  /** Writes the code that takes one lane's sums for one test node, if that has an equation. */
  emit(sums: readonly Expr[], lane: number, equation: Int, node: Int, record: Int): void;
}

function contract(loop: CellLoop, { test, records, derivatives, width, weightsAt, emit }: Contraction): void {
  const { kernel, items } = loop;
  const height = tileHeight(test, width);
  const offsets = derivatives.map((axes) => loop.basisOffset(test, axes));
  const cellRecords = loop.cells[0].map((cell) => kernel.intArgument("records").at(cell, records.stride));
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
    const results = sums.map((nodeSums) => nodeSums.map((total) => total.get()));
    cellRecords.forEach((record, lane) => {
      const equations = record.at(firstNode, INDEX_BYTES).at(records.columns, INDEX_BYTES);
      const isOwnCell = lane === 0 ? kernel.int(1) : items[0].lessThan(items[lane]);
      results.forEach((nodeSums, node) => {
        const equation = kernel.loadInt(equations.at(node, INDEX_BYTES));
        kernel.when(equation.atLeast(kernel.int(0)).times(isOwnCell), () =>
          emit(nodeSums, lane, equation, firstNode.plus(node), record),
        );
      });
    });
  });
}

export function writeResidual(loop: CellLoop, integrand: Expr, numbering: Numbering, records: Records): void {
  const { kernel } = loop;
  const test = numbering.test.blocks[loop.shape.sides[0].block].element;
  const { slots, weights } = residualWeights(integrand, pullBackOf(loop, test), weightedIn(loop));
  const readerAt = storeAtPoints(loop, weights);
  const derivatives = [...new Map(slots.map(({ axes }) => [axes.join(), axes])).values()];
  const weightOf = (axes: readonly number[], field: number): Expr =>
    weights[slots.findIndex((slot) => slot.field === field && slot.axes.join() === axes.join())] ?? ZERO;
  const fields = range(numbering.fieldCount);
  contract(loop, {
    test,
    records,
    derivatives,
    width: fields.length,
    weightsAt(point) {
      const read = readerAt(point);
      return derivatives.map((axes) => fields.map((field) => read(weightOf(axes, field))));
    },
    emit(sums, lane, equation) {
      const target = kernel.intArgument("residual").at(equation, fields.length * REAL_BYTES);
      for (const field of fields) kernel.addTo(target.at(field, REAL_BYTES), sums[field], lane);
    },
  });
}

/** How many trial nodes to take at once: the tile that does the most arithmetic per load. */
function panelNodes(test: Element, columns: number, fields: number): number {
  const yieldOf = (nodes: number): number => 1 / (1 / tileHeight(test, nodes * fields) + 1 / (nodes * fields));
  const fitting = divisorsOf(columns).filter((nodes) => nodes === 1 || nodes * fields <= TILE_SUMS / 2);
  return fitting.reduce((best, nodes) => (yieldOf(nodes) >= yieldOf(best) ? nodes : best));
}

export function writeJacobian(loop: CellLoop, integrand: Expr, numbering: Numbering, records: Records): void {
  const { kernel } = loop;
  const { fieldCount } = numbering;
  const [test, trial] = [numbering.test, numbering.trial].map(
    (space) => space.blocks[loop.shape.sides[0].block].element,
  );
  const pullBacks = { test: pullBackOf(loop, test), trial: pullBackOf(loop, trial) };
  const { rows, columns, couplings } = jacobianWeights(integrand, pullBacks, weightedIn(loop));
  if (rows.length === 0 || records.columns === 0) return;
  const readerAt = storeAtPoints(loop, couplings.flat());
  const trialOffsets = columns.map(({ axes }) => loop.basisOffset(trial, axes) + records.skipped * REAL_BYTES);
  const nowhere = loop.reserveVectors(fieldCount);

  for (const rowField of range(fieldCount)) {
    const own = range(rows.length).filter((s) => rows[s].field === rowField && !couplings[s].every(isZero));
    const fields = range(fieldCount).filter((field) =>
      own.some((s) => columns.some((slot, c) => slot.field === field && !isZero(couplings[s][c]))),
    );
    if (fields.length === 0) continue;
    const nodes = panelNodes(test, records.columns, fields.length);
    const width = nodes * fields.length;
    const panel = loop.reserveVectors(loop.shape.weights.length * own.length * width);
    const panelAt = (point: Int): ((slot: number, column: number) => Int) => {
      const start = panel.at(point, own.length * width * VECTOR_BYTES);
      return (slot, column) => start.at(slot * width + column, VECTOR_BYTES);
    };
    kernel.repeat(records.columns, nodes, 1, (firstColumn) => {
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
      contract(loop, {
        test,
        records,
        derivatives: own.map((s) => rows[s].axes),
        width,
        weightsAt(point) {
          const address = panelAt(point);
          return own.map((_, slot) => range(width).map((column) => kernel.load(address(slot, column))));
        },
        emit(sums, lane, equation, testNode, record) {
          const start = kernel.loadInt(
            kernel
              .intArgument("rowStart")
              .at(equation, fieldCount * INDEX_BYTES)
              .at(rowField, INDEX_BYTES),
          );
          const values = kernel.intArgument("values").at(start, REAL_BYTES);
          const places = record
            .at(records.columns + records.rows, INDEX_BYTES)
            .at(testNode, records.columns * PLACE_BYTES)
            .at(firstColumn, PLACE_BYTES);
          for (const node of range(nodes)) {
            const place = kernel.loadUint16(places.at(node, PLACE_BYTES));
            const target = place
              .lessThan(kernel.int(NO_PLACE))
              .choose(values.at(place, fieldCount * REAL_BYTES), nowhere);
            for (const [k, field] of fields.entries())
              kernel.addTo(target.at(field, REAL_BYTES), sums[node * fields.length + k], lane);
          }
        },
      });
    });
  }
}
