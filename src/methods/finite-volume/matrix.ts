// The matrix of a step, which couples each cell to those across its faces.
import { range } from "../../element/cell.ts";
import type { CsrMatrix } from "../../linalg/csr.ts";
import { add, mul } from "../../symbolic/algebra.ts";
import type { Matrix } from "../../symbolic/matrix.ts";
import type { Grid } from "./grid.ts";
import type { Items } from "./items.ts";

export class CellMatrix {
  readonly matrix: CsrMatrix;
  /** The arguments of a kernel that calls `assemble`. */
  readonly arrays: Readonly<Record<string, Int32Array | Float64Array>>;

  constructor(
    private readonly grid: Grid,
    private readonly size: number,
  ) {
    const { cellCount, slotsPerCell, neighbours } = grid;
    const { heap } = grid.workspace;
    const [rowStart, ownColumns, slotColumns] = [cellCount * size + 1, cellCount, neighbours.length].map((length) =>
      heap.int32(length),
    );
    const coupled = new Int32Array(cellCount * (slotsPerCell + 1));
    for (let cell = 0, used = 0; cell < cellCount; cell++) {
      const first = cell * slotsPerCell;
      const cells = [...new Set(neighbours.subarray(first, first + slotsPerCell)).add(cell)].sort((a, b) => a - b);
      coupled.set(cells, used);
      used += cells.length;
      ownColumns[cell] = size * cells.indexOf(cell);
      for (let slot = first; slot < first + slotsPerCell; slot++)
        slotColumns[slot] = size * cells.indexOf(neighbours[slot]);
      for (let row = cell * size; row < (cell + 1) * size; row++)
        rowStart[row + 1] = rowStart[row] + size * cells.length;
    }
    const rows = cellCount * size;
    const [columns, values] = [heap.int32(rowStart[rows]), heap.float64(rowStart[rows])];
    for (let row = 0; row < rows; row++) {
      const first = rowStart[row - (row % size)] / size ** 2;
      for (let k = 0; k < rowStart[row + 1] - rowStart[row]; k++)
        columns[rowStart[row] + k] = coupled[first + Math.floor(k / size)] * size + (k % size);
    }
    this.matrix = { rows, rowStart, columns, values };
    this.arrays = { rowStart, ownColumns, slotColumns, values };
  }

  /**
   * Writes the code that adds a cell's rows to `values`: its own block, and by face that of the cell across. Blocks
   * can meet in one place, at a boundary or on a narrow periodic mesh.
   */
  assemble(cells: Items, own: Matrix, across: readonly Matrix[]): void {
    const { size } = this;
    const starts = range(size).map((row) => cells.map((cell) => cell.times(size).plus(row)).follow("rowStart"));
    const addBlock = (columns: Items, block: Matrix): void => {
      for (const [row, start] of starts.entries()) {
        const entries = start.map((at, lane) => at.plus(columns.indices[lane]));
        for (const [column, value] of block[row].entries()) {
          const entry = entries.map((at) => at.plus(column));
          entry.write("values", [add(entry.read("values", 1)[0], value)]);
        }
      }
    };
    addBlock(cells.follow("ownColumns"), own);
    for (const [face, slots] of this.grid.facesOf(cells).entries()) addBlock(slots.follow("slotColumns"), across[face]);
  }
}

/** The first matrix plus a multiple of the others. */
export function combined(base: Matrix, factor: Matrix[number][number], others: readonly Matrix[]): Matrix {
  return base.map((row, i) =>
    row.map((entry, j) => others.reduce((sum, own) => add(sum, mul(factor, own[i][j])), entry)),
  );
}
