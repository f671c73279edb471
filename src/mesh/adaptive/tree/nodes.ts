// Decides which nodes of a forest's cells are the same. Split cells have nodes too: they join leaves that meet only
// along an edge, and give hanging nodes their masters.
import { cubeCell, range } from "../../../element/cell.ts";
import { simplexBasis } from "../../../element/simplex-basis.ts";
import { type Forest, type Joint, NONE } from "./forest.ts";

/** Weights below this are rounding errors. */
export const NEGLIGIBLE_WEIGHT = 1e-12;

export interface ForestNodes {
  readonly degree: number;
  /** Numbers lie below this, but not all are used. */
  readonly bound: number;
  /** Those of each cell in turn. */
  readonly nodes: Int32Array;
}

/** A node's place along one axis of its cube, from 0 to the degree. */
export function indexAlong(node: number, axis: number, degree: number): number {
  return Math.floor(node / (degree + 1) ** axis) % (degree + 1);
}

/** For each half of an interval and each node of that half, the values there of the whole one's shape functions. */
export function halvingWeights(degree: number): number[][][] {
  const basis = simplexBasis(1, degree);
  return [0, 1].map((half) =>
    basis.nodes.map(([place]) => {
      const twin = basis.nodes.findIndex(([other]) => Math.abs(other - (half + place) / 2) < NEGLIGIBLE_WEIGHT);
      return basis.evaluate([(half + place) / 2], []).map((value, node) => (twin < 0 ? value : Number(node === twin)));
    }),
  );
}

/** For each child, pairs of a node of its own and the parent's node in the same place. */
export function inheritedNodes(dimension: number, degree: number): Int32Array[] {
  const twins = halvingWeights(degree).map((half) => half.map((weights) => weights.indexOf(1)));
  return range(1 << dimension).map((child) => {
    let pairs = [[0, 0]];
    for (const axis of range(dimension)) {
      const stride = (degree + 1) ** axis;
      pairs = twins[(child >> axis) & 1].flatMap((twin, index) =>
        twin < 0 ? [] : pairs.map(([own, theirs]) => [own + index * stride, theirs + twin * stride]),
      );
    }
    return Int32Array.from(pairs.flat());
  });
}

/** Pairs of a node on the joint's face and the same node in the other cube. */
function sharedNodes({ face, twins }: Joint, dimension: number, degree: number): Int32Array {
  const [origin] = cubeCell(dimension).faces[face].vertices;
  const offsetOf = (vertex: number): number =>
    range(dimension).reduce((sum, axis) => sum + ((vertex >> axis) & 1) * (degree + 1) ** axis, 0);
  let pairs = [[degree * offsetOf(origin), degree * offsetOf(twins[origin])]];
  for (const axis of range(dimension).filter((along) => along !== face >> 1)) {
    const [step, otherStep] = [(degree + 1) ** axis, offsetOf(twins[origin | (1 << axis)]) - offsetOf(twins[origin])];
    pairs = range(degree + 1).flatMap((k) => pairs.map(([own, theirs]) => [own + k * step, theirs + k * otherStep]));
  }
  return Int32Array.from(pairs.flat());
}

export function forestNodes(forest: Forest, degree: number, joinsPeriodicSides: boolean): ForestNodes {
  const { roots, parents, firstChildren, neighbours, jointOf } = forest;
  const { dimension } = roots;
  const [faceCount, size] = [2 * dimension, (degree + 1) ** dimension];
  const inherited = inheritedNodes(dimension, degree);
  const shared = forest.joints.map((joint) =>
    joint.isPeriodic && !joinsPeriodicSides ? new Int32Array() : sharedNodes(joint, dimension, degree),
  );
  const nodes = new Int32Array(parents.length * size).fill(NONE);
  // A node may get several numbers before the cells that join them are reached. Each then points to a lower one.
  const lower = new Int32Array(nodes.length);
  const lowestOf = (number: number): number => {
    let lowest = number;
    for (; lower[lowest] !== lowest; lowest = lower[lowest]) lower[lowest] = lower[lower[lowest]];
    return lowest;
  };
  const adopt = (cell: number, source: number, pairs: Int32Array): void => {
    for (let k = 0; k < pairs.length; k += 2) {
      const at = cell * size + pairs[k];
      const theirs = nodes[source * size + pairs[k + 1]];
      if (nodes[at] === NONE) nodes[at] = theirs;
      else if (nodes[at] !== theirs) {
        const a = lowestOf(nodes[at]);
        const b = lowestOf(theirs);
        lower[Math.max(a, b)] = Math.min(a, b);
      }
    }
  };
  let bound = 0;
  for (let cell = 0; cell < parents.length; cell++) {
    const parent = parents[cell];
    if (parent !== NONE) adopt(cell, parent, inherited[cell - firstChildren[parent]]);
    for (let at = cell * faceCount; at < (cell + 1) * faceCount; at++) {
      if (neighbours[at] >= 0 && neighbours[at] < cell) adopt(cell, neighbours[at], shared[jointOf[at]]);
    }
    for (let at = cell * size; at < (cell + 1) * size; at++) {
      if (nodes[at] !== NONE) continue;
      lower[bound] = bound;
      nodes[at] = bound++;
    }
    // A root that spans a whole period is its own neighbour.
    for (let at = cell * faceCount; parent === NONE && at < (cell + 1) * faceCount; at++) {
      if (neighbours[at] === cell) adopt(cell, cell, shared[jointOf[at]]);
    }
  }
  for (let number = 0; number < bound; number++) lower[number] = lower[lower[number]];
  for (let at = 0; at < nodes.length; at++) nodes[at] = lower[nodes[at]];
  return { degree, bound, nodes };
}
