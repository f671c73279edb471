// Minimises a residual in the dual norm of test functions that are discontinuous between cells. Their Gram matrix
// G = L L^T is then local, and each cell adds W^T W to the matrix and W^T y to the gradient, where W = L^-1 B for the
// residual's Jacobian B, and y = L^-1 r. Demkowicz and Gopalakrishnan (2011).
import { range } from "../element/cell.ts";
import { type Element, lagrangeElement } from "../element/lagrange.ts";
import { REAL_BYTES } from "../kernel/builder.ts";
import { COLUMN_TILE, columnProducts, factorSymmetric, normalMatrix, whiten } from "../kernel/least-squares.ts";
import type { Vectors } from "../kernel/vectors.ts";
import type { CsrMatrix } from "../linalg/csr.ts";
import { cellCount } from "../mesh/mesh.ts";
import { asRole, isTrial } from "../problem/symbols.ts";
import { dot } from "../symbolic/algebra.ts";
import { directional } from "../symbolic/calculus.ts";
import type { Expr } from "../symbolic/graph.ts";
import { type Assemble, Assembler, type Scheduled } from "./assembler.ts";
import { forEachJacobianTile, forEachResidualTile } from "./cell-integrals.ts";
import type { CellLoop, Functions } from "./cell-loop.ts";
import { Scatterer } from "./form-kernels.ts";
import { integralsByCell } from "./functional.ts";
import { linearityOf } from "./integrand.ts";
import type { Numbering, Records } from "./pattern.ts";
import { ALL_CELLS, type QuadratureDegrees, type Region } from "./regions.ts";
import type { Slab } from "./slab.ts";

/** Test fields that follow one another, and that the inner product does not couple to others. */
export interface TestGroup {
  readonly count: number;
  /** Between the roles "test" and "trial", both standing for test functions and counted from 0 within the group. */
  readonly innerProduct: Expr;
}

export interface Minimum {
  /** Linear in the test functions of all groups. */
  readonly residual: Expr;
  readonly groups: readonly TestGroup[];
  readonly testDegree: number;
  /** Mismatches on boundaries, whose squares are integrated and added. */
  readonly penalties: readonly { readonly region: Region; readonly mismatches: readonly Expr[] }[];
}

/** W, and y as its last column. Rows run through the nodes of one test field after the other. */
interface Whitened {
  readonly rows: Vectors;
  readonly height: number;
  readonly width: number;
  readonly columns: number;
}

function gramOf(loop: CellLoop, { count, innerProduct }: TestGroup, test: Element): Vectors {
  const size = count * test.size;
  const gram = loop.scratch.reserve(size * size);
  gram.fill(size * size, () => 0);
  forEachJacobianTile(
    loop,
    innerProduct,
    { test, trial: test },
    ({ firstNode, sums, rowField, firstColumn, fields }) => {
      const corner = gram
        .from(firstNode, size)
        .from(firstColumn)
        .from(rowField * test.size, size);
      sums.forEach((row, node) => {
        for (const [k, total] of row.entries())
          corner.set(node * size + fields[k % fields.length] * test.size + Math.floor(k / fields.length), total);
      });
    },
  );
  factorSymmetric(gram, size);
  return gram;
}

/** Without `trial`, only y. */
function whitened(
  loop: CellLoop,
  { residual, groups, testDegree }: Minimum,
  cell: Element["cell"],
  trial?: { element: Element; fieldCount: number },
): Whitened {
  const test = lagrangeElement(cell, testDegree);
  const testCount = groups.reduce((total, { count }) => total + count, 0);
  const columns = trial ? trial.element.size * trial.fieldCount : 0;
  const [height, width] = [testCount * test.size, trial ? COLUMN_TILE * Math.ceil((columns + 1) / COLUMN_TILE) : 1];
  const rows = loop.scratch.reserve(height * width);
  if (trial) {
    rows.fill(height * width, () => 0);
    forEachJacobianTile(
      loop,
      residual,
      { test, trial: trial.element },
      ({ firstNode, sums, rowField, firstColumn, fields }) => {
        const corner = rows
          .from(firstNode, width)
          .from(firstColumn, trial.fieldCount)
          .from(rowField * test.size, width);
        sums.forEach((row, node) => {
          for (const [k, total] of row.entries())
            corner.set(
              node * width + Math.floor(k / fields.length) * trial.fieldCount + fields[k % fields.length],
              total,
            );
        });
      },
    );
  }
  forEachResidualTile(loop, residual, test, testCount, ({ firstNode, sums }) => {
    sums.forEach((row, node) => {
      for (const [field, total] of row.entries())
        rows.from(firstNode, width).set((field * test.size + node) * width + columns, total);
    });
  });
  const factors = new Map<Expr, Vectors>();
  let first = 0;
  for (const group of groups) {
    const factor = factors.get(group.innerProduct) ?? gramOf(loop, group, test);
    factors.set(group.innerProduct, factor);
    whiten(factor, group.count * test.size, rows.from(first * test.size, width), width);
    first += group.count;
  }
  return { rows, height, width, columns };
}

function writeCondensed(
  loop: CellLoop,
  minimum: Minimum,
  { trial, fieldCount }: Numbering,
  records: Records,
  withMatrix: boolean,
): void {
  const { kernel } = loop;
  const { element } = trial.blocks[loop.shape.sides[0].block];
  const local = whitened(loop, minimum, element.cell, { element, fieldCount });
  const { rows, width, columns } = local;
  const scatterer = new Scatterer(loop, fieldCount, records);
  const fields = range(fieldCount);
  const square = loop.scratch.reserve(withMatrix ? width * width : 0);
  if (withMatrix) normalMatrix(rows, local, square);
  kernel.loop(0, element.size, 1, (firstNode) => {
    const sums = columnProducts([rows.from(columns), rows.from(firstNode, fieldCount)], [1, fieldCount], local);
    scatterer.addToResidual({ firstNode, sums });
    if (!withMatrix) return;
    kernel.loop(0, records.columns, 1, (firstColumn) => {
      const block = square.from(firstNode, fieldCount * width).from(firstColumn.plus(records.skipped), fieldCount);
      for (const rowField of fields)
        scatterer.addToMatrix({
          firstNode,
          firstColumn,
          rowField,
          fields,
          sums: [fields.map(block.from(rowField, width).get)],
        });
    });
  });
}

/** Half the gradient of the squared norm, and its Gauss-Newton matrix. The numbering's test space is its trial space. */
export class Minimiser {
  readonly matrix: CsrMatrix;
  readonly isLinear: boolean;
  readonly hasConstantJacobian: boolean;
  private readonly penalties: Assembler;
  private readonly cells: Scheduled;
  private readonly kernels = new Map<boolean, Assemble>();
  private readonly squares: Float64Array;
  private measure?: Assemble;

  constructor(
    private readonly slab: Slab,
    private readonly minimum: Minimum,
    private readonly numbering: Numbering,
    private readonly functions: Functions,
    private readonly degrees: QuadratureDegrees,
  ) {
    const varied = directional((leaf) => (isTrial(leaf) ? asRole("test")(leaf) : undefined));
    const integrals = minimum.penalties.map(({ region, mismatches }) => ({
      region,
      integrand: () => dot(mismatches, mismatches.map(varied)),
    }));
    this.penalties = new Assembler(slab, integrals, numbering, functions, degrees);
    this.matrix = this.penalties.matrix;
    this.cells = this.penalties.scheduleOver(ALL_CELLS);
    this.squares = slab.workspace.heap.float64(cellCount(slab.mesh));
    const own = linearityOf([minimum.residual]);
    this.isLinear = own.isLinear && this.penalties.isLinear;
    this.hasConstantJacobian = own.hasConstantJacobian && this.penalties.hasConstantJacobian;
  }

  /** Overwrites `gradient`, which is on the heap, and the matrix too if asked to. */
  assemble(gradient: Float64Array, withMatrix: boolean): void {
    const { penalties, minimum, numbering, matrix } = this;
    penalties.assembleResidual(gradient);
    if (withMatrix) penalties.assembleJacobian();
    const add =
      this.kernels.get(withMatrix) ??
      penalties.compileOver(this.cells, (loop, records) =>
        writeCondensed(loop, minimum, numbering, records, withMatrix),
      );
    this.kernels.set(withMatrix, add);
    add({ residual: gradient, rowStart: matrix.rowStart, values: matrix.values });
  }

  /** Each cell's part of the squared norm, which is the method's error indicator. The next call overwrites it. */
  squaresByCell(): Float64Array {
    const { slab, minimum, squares } = this;
    this.measure ??= this.penalties.compileOver(this.cells, (loop) => {
      const { cell, first } = slab.mesh.blocks[loop.shape.sides[0].block];
      const local = whitened(loop, minimum, cell);
      const [[square]] = columnProducts([local.rows, local.rows], [1, 1], local);
      const targets = loop.cells[0].map((own) => loop.kernel.intArgument("squares").at(own.plus(first), REAL_BYTES));
      loop.kernel.scatter(targets, 0, square);
    });
    this.measure({ squares });
    for (const { region, mismatches } of minimum.penalties)
      integralsByCell(slab, region, dot(mismatches, mismatches), this.functions, this.degrees, squares);
    return squares;
  }
}
