// An order for incomplete factors: front after front of a breadth-first search. Cuthill and McKee (1969). Fill then
// stays near the diagonal and a sweep follows any flow, whatever the given order.
import type { Workspace } from "../parallel/workspace.ts";
import type { Arena } from "./arena.ts";
import { addressesOf, type CsrMatrix } from "./csr.ts";
import { kernelsOf } from "./kernels.ts";

/** A smaller matrix gains nothing from a second thread. */
const LEAST_ROWS_TO_HALVE = 30_000;
const [NEAR, MIDDLE, FAR] = [0, 1, 2];

type Front = readonly [begin: number, end: number];

export interface Wavefronts {
  /** The unknown at each place, and the reverse. */
  readonly order: Int32Array;
  readonly placeOf: Int32Array;
  /** Where the parts begin and end. There is one, or else two that share no entry and then the front between them. */
  readonly bounds: readonly number[];
}

/** An unknown with few neighbours but some, which is likely to be in a corner. */
function cornerOf({ rows, rowStart }: CsrMatrix): number {
  let [corner, least] = [0, Infinity];
  for (let row = 0; row < rows; row++) {
    const length = rowStart[row + 1] - rowStart[row];
    if (length > 1 && length < least) [corner, least] = [row, length];
  }
  return corner;
}

/**
 * Fills the queue, which has one spare place, going on from the visited front `[begin, end)`. Returns the bounds of
 * the front that holds its middle.
 */
function search(
  workspace: Workspace,
  matrix: CsrMatrix,
  queue: Int32Array,
  isVisited: Uint8Array,
  front: Front,
): Front {
  const { visitNeighbours } = kernelsOf(workspace).serial;
  const [rowStart, columns] = addressesOf(matrix);
  let [begin, end] = front;
  let middle = front;
  for (let unseen = 0; begin < matrix.rows; ) {
    if (begin === end) {
      while (isVisited[unseen]) unseen++;
      isVisited[unseen] = 1;
      queue[end++] = unseen;
    }
    if (begin <= matrix.rows / 2) middle = [begin, end];
    const next = visitNeighbours(begin, end, rowStart, columns, queue.byteOffset, isVisited.byteOffset, end);
    begin = end;
    end = next;
  }
  return middle;
}

/** Only a pattern that is not symmetric lets a later front reach back past the middle one. */
function reachesBack({ rows, rowStart, columns }: CsrMatrix, sides: Uint8Array): boolean {
  for (let row = 0; row < rows; row++) {
    if (sides[row] !== FAR) continue;
    for (let at = rowStart[row], stop = rowStart[row + 1]; at < stop; at++)
      if (sides[columns[at]] === NEAR) return true;
  }
  return false;
}

/**
 * Fronts are eliminated towards the start of their search, which fills least. George (1971). A large matrix is
 * eliminated from both ends to its middle front, which loses little accuracy. Van der Vorst (1987).
 */
export function wavefrontsOf(workspace: Workspace, arena: Arena, matrix: CsrMatrix): Wavefronts {
  const { rows } = matrix;
  const [queue, placeOf] = [arena.int32(rows + 1), arena.int32(rows)];
  const order = queue.subarray(0, rows);
  const marks = new Uint8Array(placeOf.buffer, placeOf.byteOffset, rows).fill(0);
  queue[0] = cornerOf(matrix);
  marks[queue[0]] = 1;
  const [begin, end] = search(workspace, matrix, queue, marks, [0, 1]);
  for (let place = 0; place < rows; place++) marks[order[place]] = place < begin ? NEAR : place < end ? MIDDLE : FAR;
  const isHalved = rows >= LEAST_ROWS_TO_HALVE && !reachesBack(matrix, marks);
  order.reverse();
  if (isHalved) {
    // The near half now counts as unvisited, and is searched again from the middle.
    for (let row = 0; row < rows; row++) marks[row] = Number(marks[row] !== NEAR);
    search(workspace, matrix, queue, marks, [rows - end, rows - begin]);
    order.subarray(rows - end).reverse();
  }
  for (let place = 0; place < rows; place++) placeOf[order[place]] = place;
  return { order, placeOf, bounds: isHalved ? [0, rows - end, rows - end + begin, rows] : [0, rows] };
}
