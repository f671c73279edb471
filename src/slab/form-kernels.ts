// Kernels that add a form's residual, or its Jacobian, into the global system.
import { range } from "../element/cell.ts";
import { INDEX_BYTES, type Int, REAL_BYTES } from "../kernel/builder.ts";
import type { Expr } from "../symbolic/graph.ts";
import { forEachJacobianTile, forEachResidualTile } from "./cell-integrals.ts";
import type { CellLoop } from "./cell-loop.ts";
import { NO_PLACE, type Numbering, PLACE_BYTES, type Records } from "./pattern.ts";
import type { MatrixTile, Tile } from "./tiles.ts";

/** Adds tiles to the rows and columns that the cells' records name. */
export class Scatterer {
  private readonly nowhere: Int;

  constructor(
    private readonly loop: CellLoop,
    private readonly fieldCount: number,
    private readonly records: Records,
  ) {
    this.nowhere = loop.reserveVectors(fieldCount);
  }

  readonly addToResidual = (tile: Tile): void => {
    const { kernel } = this.loop;
    this.forEachEquation(tile, (sums, lane, equation) => {
      const target = kernel.intArgument("residual").at(equation, this.fieldCount * REAL_BYTES);
      for (const [field, total] of sums.entries()) kernel.addTo(target.at(field, REAL_BYTES), total, lane);
    });
  };

  readonly addToMatrix = (tile: MatrixTile): void => {
    const { loop, fieldCount, records } = this;
    const { kernel } = loop;
    const { rowField, firstColumn, fields } = tile;
    this.forEachEquation(tile, (sums, lane, equation, testNode, record) => {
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
      for (const node of range(sums.length / fields.length)) {
        const place = kernel.loadUint16(places.at(node, PLACE_BYTES));
        const target = place
          .lessThan(kernel.int(NO_PLACE))
          .choose(values.at(place, fieldCount * REAL_BYTES), this.nowhere);
        for (const [k, field] of fields.entries())
          kernel.addTo(target.at(field, REAL_BYTES), sums[node * fields.length + k], lane);
      }
    });
  };

  /** `body` writes the code that takes one lane's sums for one test node, if that has an equation. */
  private forEachEquation(
    { firstNode, sums }: Tile,
    body: (sums: readonly Expr[], lane: number, equation: Int, node: Int, record: Int) => void,
  ): void {
    const { kernel, items, cells } = this.loop;
    cells[0].forEach((cell, lane) => {
      const record = kernel.intArgument("records").at(cell, this.records.stride);
      const equations = record.at(firstNode, INDEX_BYTES).at(this.records.columns, INDEX_BYTES);
      const isOwnCell = lane === 0 ? kernel.int(1) : items[0].lessThan(items[lane]);
      sums.forEach((nodeSums, node) => {
        const equation = kernel.loadInt(equations.at(node, INDEX_BYTES));
        kernel.when(equation.atLeast(kernel.int(0)).times(isOwnCell), () =>
          body(nodeSums, lane, equation, firstNode.plus(node), record),
        );
      });
    });
  }
}

export function writeResidual(
  loop: CellLoop,
  integrand: Expr,
  { test, fieldCount }: Numbering,
  records: Records,
): void {
  const { element } = test.blocks[loop.shape.sides[0].block];
  forEachResidualTile(loop, integrand, element, fieldCount, new Scatterer(loop, fieldCount, records).addToResidual);
}

export function writeJacobian(loop: CellLoop, integrand: Expr, numbering: Numbering, records: Records): void {
  const [test, trial] = [numbering.test, numbering.trial].map(
    (space) => space.blocks[loop.shape.sides[0].block].element,
  );
  const { addToMatrix } = new Scatterer(loop, numbering.fieldCount, records);
  forEachJacobianTile(loop, integrand, { test, trial, skipped: records.skipped }, addToMatrix);
}
