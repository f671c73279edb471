import { type Graph, groupBy } from "./graph.ts";

/** A partition of the unknowns into blocks that are eliminated in the order of their numbers. */
export interface Blocks {
  readonly count: number;
  readonly blockOf: Int32Array;
}

/** A dense matrix in which one block is eliminated. What is left of it is added to its parent's. */
export interface Front {
  readonly block: number;
  /** Where its unknowns start in the tree's list: first the block's own, then the later ones coupled to them. */
  readonly first: number;
  readonly own: number;
  readonly size: number;
  readonly children: readonly Front[];
}

/** The symbolic factorisation. Its counts are those of an LU, and hold as long as no pivot is delayed. */
export interface FrontTree extends Blocks {
  /** Each front follows its descendants directly, so that what they leave can wait on a stack. */
  readonly fronts: readonly Front[];
  readonly unknowns: Int32Array;
  readonly flops: number;
  readonly factorEntries: number;
  readonly stackEntries: number;
}

function postorder(roots: readonly Front[]): Front[] {
  const reversed: Front[] = [];
  const pending = [...roots];
  for (let front = pending.pop(); front; front = pending.pop()) {
    reversed.push(front);
    for (const child of front.children) pending.push(child);
  }
  return reversed.reverse();
}

function countsOf(fronts: readonly Front[]): Pick<FrontTree, "flops" | "factorEntries" | "stackEntries"> {
  const counts = { flops: 0, factorEntries: 0, stackEntries: 0 };
  let waiting = 0;
  for (const { own, size, children } of fronts) {
    const border = size - own;
    counts.flops += (2 / 3) * (size ** 3 - border ** 3);
    counts.factorEntries += size * size - border * border;
    counts.stackEntries = Math.max(counts.stackEntries, waiting + size * size);
    for (const child of children) waiting -= (child.size - child.own) ** 2;
    waiting += border * border;
  }
  return counts;
}

/** The assembly tree of the multifrontal method. Liu (1992). */
export function frontTree(graph: Graph, { count, blockOf }: Blocks): FrontTree {
  const { start, neighbours } = graph;
  const { start: blockStart, items: order } = groupBy(blockOf, count);
  const rankOf = new Int32Array(graph.count);
  for (let rank = 0; rank < graph.count; rank++) rankOf[order[rank]] = rank;

  const childrenOf = Array.from({ length: count }, (): Front[] => []);
  const roots: Front[] = [];
  const listedIn = new Int32Array(graph.count).fill(-1);
  let ranks = new Int32Array(4 * graph.count);
  let listed = 0;
  for (let block = 0; block < count; block++) {
    const [first, end] = [listed, blockStart[block + 1]];
    const own = end - blockStart[block];
    if (own === 0) continue;
    if (listed + graph.count > ranks.length) {
      const longer = new Int32Array(2 * ranks.length);
      longer.set(ranks);
      ranks = longer;
    }
    const list = (rank: number): void => {
      if (rank < end || listedIn[rank] === block) return;
      listedIn[rank] = block;
      ranks[listed++] = rank;
    };
    for (let rank = end - own; rank < end; rank++) ranks[listed++] = rank;
    for (let rank = end - own; rank < end; rank++) {
      for (let at = start[order[rank]], stop = start[order[rank] + 1]; at < stop; at++) list(rankOf[neighbours[at]]);
    }
    const children = childrenOf[block];
    for (const child of children) {
      for (let at = child.first + child.own; at < child.first + child.size; at++) list(ranks[at]);
    }
    const border = ranks.subarray(first + own, listed).sort();
    const siblings = border.length > 0 ? childrenOf[blockOf[order[border[0]]]] : roots;
    siblings.push({ block, first, own, size: listed - first, children });
  }
  const fronts = postorder(roots);
  const unknowns = ranks.subarray(0, listed).map((rank) => order[rank]);
  return { count, blockOf, fronts, unknowns, ...countsOf(fronts) };
}
