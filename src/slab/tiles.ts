// The pieces in which a kernel hands over a cell's residual or Jacobian.
import type { Element } from "../element/lagrange.ts";
import type { Int } from "../kernel/builder.ts";
import type { Expr } from "../symbolic/graph.ts";

/** Sums that fit in the processor's vector registers beside their operands. */
export const TILE_SUMS = 10;

/** The sums for some test nodes in a row, from `firstNode` on. */
export interface Tile {
  readonly firstNode: Int;
  /** By node and column. */
  readonly sums: readonly (readonly Expr[])[];
}

/** A tile of one test field. Its columns run through `fields`, for one trial node after the other. */
export interface MatrixTile extends Tile {
  readonly rowField: number;
  readonly firstColumn: Int;
  readonly fields: readonly number[];
}

export type TakeMatrix = (tile: MatrixTile) => void;

export interface JacobianSpaces {
  readonly test: Element;
  readonly trial: Element;
  /** So many of the first trial nodes are left out, and columns count from the next. */
  readonly skipped?: number;
}
