// The topology of one tree of cubes over each cell of a first mesh. Cells know only those across their faces, so the
// first mesh may be unstructured or periodic.
import { cubeCell, range } from "../../../element/cell.ts";
import { matchFacets } from "../../interior-facets.ts";
import { cellCount, cellOfFacet, faceOfFacet, facetOf, type Mesh } from "../../mesh.ts";
import { adjacency, allFacets } from "../../neighbours.ts";

/** In place of a child, a parent or a neighbour. */
export const NONE = -1;
/** In place of a neighbour: the face hangs on a leaf of the parent's level. */
export const COARSER = -2;

/** One way in which two cubes meet. */
export interface Joint {
  readonly face: number;
  readonly otherFace: number;
  /** For each vertex on the face, by its number in the cube, the same vertex in the other cube. */
  readonly twins: readonly number[];
  readonly isPeriodic: boolean;
}

/**
 * All cells, split or not, level after level; the roots come first. Children follow one another, each numbered like
 * the vertex of the parent that it holds. Leaves that share a face differ by at most one level.
 */
export interface Forest {
  readonly roots: Mesh;
  /** The first ones, by face, are those between siblings. */
  readonly joints: readonly Joint[];
  readonly parents: Int32Array;
  readonly firstChildren: Int32Array;
  /** By cell and face, the cell of the same level across it, and the joint that leads there. */
  readonly neighbours: Int32Array;
  readonly jointOf: Uint16Array;
}

/** Whether a cube's vertex, and so the child that holds it, lies on a face. */
export function touches(vertex: number, face: number): boolean {
  return ((vertex >> (face >> 1)) & 1) !== (face & 1);
}

export function plantForest(roots: Mesh): Forest {
  const { faces, vertices } = cubeCell(roots.dimension);
  const joints: Joint[] = range(faces.length).map((face) => ({
    face,
    otherFace: face ^ 1,
    twins: range(vertices.length).map((vertex) => (touches(vertex, face) ? vertex ^ (1 << (face >> 1)) : NONE)),
    isPeriodic: false,
  }));
  const { across } = adjacency(roots);
  const facets = Int32Array.from(allFacets(roots)).filter((facet) => across[facet] >= 0);
  const { kinds, twins } = matchFacets(roots, facets, across);
  const isPeriodic = new Uint8Array(across.length);
  for (const facet of roots.periodicPairs ?? []) isPeriodic[facet] = 1;

  const count = cellCount(roots);
  const neighbours = new Int32Array(count * faces.length).fill(NONE);
  const jointOf = new Uint16Array(neighbours.length);
  const jointOfKind = new Uint16Array(2 * twins.length);
  facets.forEach((facet, k) => {
    const face = faceOfFacet(facet);
    const kind = 2 * kinds[k] + isPeriodic[facet];
    if (jointOfKind[kind] === 0) {
      jointOfKind[kind] = joints.length;
      joints.push({
        face,
        otherFace: faceOfFacet(across[facet]),
        twins: range(vertices.length).map((vertex) => twins[kinds[k]][faces[face].vertices.indexOf(vertex)] ?? NONE),
        isPeriodic: isPeriodic[facet] === 1,
      });
    }
    neighbours[cellOfFacet(facet) * faces.length + face] = cellOfFacet(across[facet]);
    jointOf[cellOfFacet(facet) * faces.length + face] = jointOfKind[kind];
  });
  const none = new Int32Array(count).fill(NONE);
  return { roots, joints, parents: none, firstChildren: none, neighbours, jointOf };
}

/** For each cell, whether it is to have children. */
function balancedSplits(forest: Forest, refine: Int32Array, coarsen: Int32Array): Uint8Array {
  const { roots, parents, firstChildren, neighbours } = forest;
  const [faceCount, familySize] = [2 * roots.dimension, 1 << roots.dimension];
  const splits = new Uint8Array(parents.length);
  for (let cell = 0; cell < splits.length; cell++) if (firstChildren[cell] !== NONE) splits[cell] = 1;
  const split = (cell: number): void => {
    if (splits[cell]) return;
    splits[cell] = 1;
    for (let face = 0; face < faceCount; face++) {
      if (neighbours[cell * faceCount + face] === COARSER) split(neighbours[parents[cell] * faceCount + face]);
    }
  };
  for (let k = 0; k < refine.length; k++) split(refine[k]);

  const isSpare = new Uint8Array(parents.length);
  for (let k = 0; k < coarsen.length; k++) isSpare[coarsen[k]] = 1;
  const mayMerge = (first: number): boolean => {
    for (let child = first; child < first + familySize; child++) if (!isSpare[child] || splits[child]) return false;
    for (let at = first * faceCount; at < (first + familySize) * faceCount; at++) {
      if (neighbours[at] >= 0 && splits[neighbours[at]]) return false;
    }
    return true;
  };
  // Finest first, since each merger may make room for one on the level above.
  for (let first = parents.length - familySize; first >= 0 && parents[first] !== NONE; first -= familySize) {
    if (mayMerge(first)) splits[parents[first]] = 0;
  }
  return splits;
}

/** Splits the leaves in `refine` and those that balance asks for, and merges the families in `coarsen` that it can. */
export function adaptForest(old: Forest, refine: Int32Array, coarsen: Int32Array): Forest {
  const { roots, joints } = old;
  const [faceCount, familySize, rootCount] = [2 * roots.dimension, 1 << roots.dimension, cellCount(roots)];
  const splits = balancedSplits(old, refine, coarsen);
  let count = rootCount;
  for (let cell = 0; cell < splits.length; cell++) count += splits[cell] * familySize;

  const [parents, firstChildren, formerly] = range(3).map(() => new Int32Array(count).fill(NONE));
  for (let root = 0; root < rootCount; root++) formerly[root] = root;
  for (let cell = 0, next = rootCount; cell < count; cell++) {
    if (formerly[cell] === NONE || !splits[formerly[cell]]) continue;
    firstChildren[cell] = next;
    const formerFirst = old.firstChildren[formerly[cell]];
    for (let child = 0; child < familySize; child++, next++) {
      parents[next] = cell;
      if (formerFirst !== NONE) formerly[next] = formerFirst + child;
    }
  }

  const neighbours = new Int32Array(count * faceCount);
  const jointOf = new Uint16Array(count * faceCount);
  neighbours.set(old.neighbours.subarray(0, rootCount * faceCount));
  jointOf.set(old.jointOf.subarray(0, rootCount * faceCount));
  for (let first = rootCount; first < count; first += familySize) {
    for (let face = 0; face < faceCount; face++) {
      const beside = neighbours[parents[first] * faceCount + face];
      const joint = jointOf[parents[first] * faceCount + face];
      const cousins = beside === NONE ? NONE : firstChildren[beside];
      const { twins } = joints[joint];
      for (let child = 0; child < familySize; child++) {
        const at = (first + child) * faceCount + face;
        const isOuter = touches(child, face);
        jointOf[at] = isOuter ? joint : face;
        if (!isOuter) neighbours[at] = first + (child ^ (1 << (face >> 1)));
        else if (cousins !== NONE) neighbours[at] = cousins + twins[child];
        else neighbours[at] = beside === NONE ? NONE : COARSER;
      }
    }
  }
  return { roots, joints, parents, firstChildren, neighbours, jointOf };
}

/** Root after root, and within each in the order of Morton (1966). */
export function leavesDepthFirst({ roots, firstChildren }: Forest): Int32Array {
  const [familySize, rootCount] = [1 << roots.dimension, cellCount(roots)];
  const leaves = new Int32Array(firstChildren.length - (firstChildren.length - rootCount) / familySize);
  let count = 0;
  const visit = (cell: number): void => {
    if (firstChildren[cell] === NONE) leaves[count++] = cell;
    else for (let child = 0; child < familySize; child++) visit(firstChildren[cell] + child);
  };
  for (let root = 0; root < rootCount; root++) visit(root);
  return leaves;
}

/** The facets of leaves that make up some facets of roots, by the forest's cell numbers. */
export function leafFacets({ roots, firstChildren }: Forest, rootFacets: Iterable<number>): Int32Array {
  const { faces } = cubeCell(roots.dimension);
  const found: number[] = [];
  const visit = (cell: number, face: number): void => {
    if (firstChildren[cell] === NONE) found.push(facetOf(cell, face));
    else for (const child of faces[face].vertices) visit(firstChildren[cell] + child, face);
  };
  for (const facet of rootFacets) visit(cellOfFacet(facet), faceOfFacet(facet));
  return Int32Array.from(found);
}
