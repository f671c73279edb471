// A block-triangular preconditioner for [A G; B C], as of an incompressible flow. Multigrid serves for A, less its
// couplings between fields, and the least-squares commutator for the Schur complement. Elman, Howle, Shadid,
// Shuttleworth and Tuminaro (2006); for C, Elman, Howle, Shadid, Silvester and Tuminaro (2007).
import type { Heap } from "../kernel/heap.ts";
import type { Workspace } from "../parallel/workspace.ts";
import { type CsrMatrix, diagonalPlaces, multiply } from "./csr.ts";
import { Multigrid } from "./multigrid/multigrid.ts";
import type { Preconditioner } from "./preconditioner.ts";
import { SparseProduct } from "./product.ts";
import { VectorSpace } from "./vectors.ts";

/** Some entries of some of a matrix's rows. */
class Part implements CsrMatrix {
  readonly rowStart: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  private readonly places: Int32Array;

  /** `columnOf` gives an entry's new column, or -1 to leave it out. */
  constructor(
    heap: Heap,
    private readonly whole: CsrMatrix,
    readonly rows: number,
    rowOf: (row: number) => number,
    columnOf: (row: number, column: number) => number,
  ) {
    const visit = (take: (row: number, at: number, column: number) => void): void => {
      for (let row = 0; row < rows; row++) {
        for (let from = rowOf(row), at = whole.rowStart[from]; at < whole.rowStart[from + 1]; at++) {
          const column = columnOf(from, whole.columns[at]);
          if (column >= 0) take(row, at, column);
        }
      }
    };
    const rowStart = heap.int32(rows + 1);
    visit((row) => rowStart[row + 1]++);
    for (let row = 0; row < rows; row++) rowStart[row + 1] += rowStart[row];
    [this.rowStart, this.columns, this.values] = [rowStart, heap.int32(rowStart[rows]), heap.float64(rowStart[rows])];
    this.places = new Int32Array(rowStart[rows]);
    let filled = 0;
    visit((_row, at, column) => {
      this.places[filled] = at;
      this.columns[filled++] = column;
    });
  }

  /** Takes the whole's values, each row times a factor. */
  update(factors?: Float64Array): void {
    const { rowStart, values, places, whole } = this;
    for (let row = 0; row < this.rows; row++)
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++)
        values[at] = whole.values[places[at]] * (factors?.[row] ?? 1);
  }
}

export class SaddlePoint implements Preconditioner {
  private readonly diagonals: Int32Array;
  /** A, with ones for the pressure. */
  private readonly velocity: Part;
  /** From the pressure to all fields: -G over the diagonal of A, and the pressure itself. */
  private readonly gradient: Part;
  private readonly divergence: Part;
  /** C - B G over the diagonal of A, which is like a Laplacian. */
  private readonly poisson: SparseProduct;
  private readonly multigrids: Record<"velocity" | "poisson", Multigrid>;
  private readonly spaces: Record<"all" | "pressure", VectorSpace>;
  /** The diagonal of A and minus its inverse, with zeros for the pressure. */
  private readonly diagonal: Float64Array;
  private readonly negatedInverse: Float64Array;
  /** The row sums of C, which hold what is no stabilisation, and the weights of a Jacobi step for what is. */
  private readonly anchors: Float64Array;
  private readonly jacobi: Float64Array;

  /** Row `i` belongs to field `i % fieldCount`. */
  constructor(
    private readonly workspace: Workspace,
    private readonly matrix: CsrMatrix,
    private readonly fieldCount: number,
    private readonly field: number,
  ) {
    const [{ heap }, { rows }] = [workspace, matrix];
    const nodes = rows / fieldCount;
    const isPressure = (row: number): boolean => row % fieldCount === field;
    const [same, ofNode] = [(row: number) => row, (node: number) => node * fieldCount + field];
    this.diagonals = diagonalPlaces(matrix);
    this.velocity = new Part(heap, matrix, rows, same, (row, column) =>
      row === column || (!isPressure(row) && (column - row) % fieldCount === 0) ? column : -1,
    );
    this.gradient = new Part(heap, matrix, rows, same, (row, column) =>
      isPressure(column) && (row === column || !isPressure(row)) ? (column - field) / fieldCount : -1,
    );
    this.divergence = new Part(heap, matrix, nodes, ofNode, (_row, column) => (isPressure(column) ? -1 : column));
    const choice = new Part(heap, matrix, nodes, ofNode, (row, column) => (row === column ? column : -1));
    choice.values.fill(1);
    this.poisson = new SparseProduct(workspace, [choice, matrix, this.gradient]);
    [this.diagonal, this.negatedInverse] = [heap.float64(rows), heap.float64(rows)];
    [this.anchors, this.jacobi] = [heap.float64(nodes), heap.float64(nodes)];
    this.spaces = { all: new VectorSpace(workspace, rows), pressure: new VectorSpace(workspace, nodes) };
    this.spaces.all.scratch(2);
    this.spaces.pressure.scratch(3);
    this.multigrids = {
      velocity: new Multigrid(workspace, this.velocity, fieldCount),
      poisson: new Multigrid(workspace, this.poisson.matrix, 1),
    };
  }

  static bytesNeeded(rows: number, nonzeros: number): number {
    return 600 * rows + 24 * nonzeros;
  }

  update(): void {
    const { matrix, fieldCount, field, diagonals, diagonal, negatedInverse, velocity, gradient } = this;
    for (let row = 0; row < matrix.rows; row++) {
      diagonal[row] = row % fieldCount === field ? 0 : Math.abs(matrix.values[diagonals[row]]) || 1;
      negatedInverse[row] = diagonal[row] && -1 / diagonal[row];
    }
    velocity.update();
    gradient.update(negatedInverse);
    this.divergence.update();
    for (let row = field; row < matrix.rows; row += fieldCount)
      for (const part of [velocity, gradient]) part.values[part.rowStart[row]] = 1;
    this.poisson.update();
    const poisson = this.poisson.matrix;
    diagonalPlaces(poisson).forEach((place, node) => {
      const row = node * fieldCount + field;
      let sum = 0;
      for (let at = matrix.rowStart[row]; at < matrix.rowStart[row + 1]; at++)
        if (matrix.columns[at] % fieldCount === field) sum += matrix.values[at];
      poisson.values[place] ||= 1;
      this.anchors[node] = sum;
      this.jacobi[node] = (matrix.values[diagonals[row]] - sum) / poisson.values[place] ** 2;
    });
    this.multigrids.velocity.update();
    this.multigrids.poisson.update();
  }

  apply(b: Float64Array, x: Float64Array): void {
    const { workspace, fieldCount, field, gradient } = this;
    const { all, pressure } = this.spaces;
    const [first, second] = all.scratch(2);
    const [right, p, middle] = pressure.scratch(3);
    for (let node = 0; node < right.length; node++) right[node] = b[node * fieldCount + field];
    this.multigrids.poisson.apply(right, p);
    multiply(workspace, gradient, p, first);
    multiply(workspace, this.velocity, first, second, this.negatedInverse);
    multiply(workspace, this.divergence, second, middle);
    pressure.multiplyEntries(p, p, this.anchors);
    pressure.combine(middle, -1, middle, 1, p);
    this.multigrids.poisson.apply(middle, p);
    pressure.multiplyEntries(right, right, this.jacobi);
    pressure.combine(p, 1, p, 1, right);
    multiply(workspace, gradient, p, first, this.diagonal);
    all.combine(first, 1, first, 1, b);
    this.multigrids.velocity.apply(first, x);
    for (let node = 0; node < p.length; node++) x[node * fieldCount + field] = p[node];
  }
}
