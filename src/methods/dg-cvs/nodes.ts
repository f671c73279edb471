// Sorts the cells, and the vertices, into groups whose nodes have equally many corners and boundary sides.
import { range } from "../../element/cell.ts";
import { LANES } from "../../kernel/builder.ts";
import type { Heap } from "../../kernel/heap.ts";
import { paddedCount, Table } from "../../kernel/table.ts";
import { type Corners, INTERIOR } from "./corners.ts";
import type { Scheme } from "./scheme.ts";

/** What a corner reads of the other node: its state, and its value at this node's anchor. */
export const LINKS = ["state", "tips"] as const;

export interface Group {
  readonly isVertex: boolean;
  /** The cell or vertex of each item. */
  readonly members: readonly number[];
  /** The corners of each item in turn. */
  readonly cornerList: Int32Array;
  readonly cornerCount: number;
  /** By boundary condition. */
  readonly sideCounts: readonly number[];
  readonly shape: Table;
  readonly state: Table;
  readonly corners: Table;
  /** What integrals over the region sum over: the corners or, with fewer points, the whole cell. */
  readonly pieces: Table;
  readonly sides: readonly Table[];
  /** For each corner, the fields at its far end. */
  readonly tips: Table;
  readonly links: Int32Array;
}

export interface Node {
  readonly group: Group;
  readonly item: number;
}

export function* nodesOf(groups: readonly Group[]): Generator<Node> {
  for (const group of groups) for (let item = 0; item < group.members.length; item++) yield { group, item };
}

/** Where entry `k` of an item's list stands in a table that holds `length` entries per item. */
export function listItem(item: number, k: number, length: number): number {
  const lane = item % LANES;
  return (item - lane) * length + k * LANES + lane;
}

export function isOnBoundary({ sideCounts }: Group): boolean {
  return sideCounts.some((count) => count > 0);
}

function allocate(
  heap: Heap,
  scheme: Scheme,
  isVertex: boolean,
  lists: { members: number[]; corners: number[] },
  sideCounts: number[],
): Group {
  const { shape, state, patch } = scheme.layout;
  const cornerCount = lists.corners.length / lists.members.length;
  const count = paddedCount(lists.members.length);
  const cornerList = new Int32Array(count * cornerCount);
  cornerList.set(lists.corners.slice(-cornerCount), (count - 1) * cornerCount);
  cornerList.set(lists.corners);
  const corners = new Table(heap, count * cornerCount, patch.width);
  return {
    isVertex,
    members: lists.members,
    cornerList,
    cornerCount,
    sideCounts,
    shape: new Table(heap, count, shape.width),
    state: new Table(heap, count, state.width),
    corners,
    // Other storage is conserved only if tops and bottoms have the same points.
    pieces: isVertex || !scheme.storesFields ? corners : new Table(heap, count, patch.width),
    sides: sideCounts.map((sides) => new Table(heap, count * sides, patch.width)),
    tips: new Table(heap, count * cornerCount, scheme.fields.length),
    links: heap.int32(count * cornerCount * LINKS.length),
  };
}

function groupsOf(heap: Heap, scheme: Scheme, corners: Corners, isVertex: boolean): Group[] {
  const { dimension, conditions } = corners;
  const owners = isVertex ? corners.vertexOf : corners.cellOf;
  const byNode: number[][] = [];
  owners.forEach((node, corner) => {
    byNode[node] ??= [];
    byNode[node].push(corner);
  });
  const alike = new Map<string, { members: number[]; corners: number[]; touched: number[] }>();
  byNode.forEach((own, node) => {
    const touched: number[] = [];
    for (const corner of own) {
      for (let at = corner * dimension; at < (corner + 1) * dimension; at++)
        if (conditions[at] !== INTERIOR) touched.push(conditions[at]);
    }
    const key = `${own.length} ${touched.sort()}`;
    const lists = alike.get(key) ?? { members: [], corners: [], touched };
    alike.set(key, lists);
    lists.members.push(node);
    lists.corners.push(...own);
  });
  return [...alike.values()].map((lists) => {
    const sideCounts = range(scheme.model.conditions.length).map(
      (number) => lists.touched.filter((own) => own === number).length,
    );
    return allocate(heap, scheme, isVertex, lists, sideCounts);
  });
}

/** The groups of cells and of vertices, with their tables still empty. */
export function groupNodes(heap: Heap, scheme: Scheme, corners: Corners): [Group[], Group[]] {
  const { shape, state, patch } = scheme.layout;
  const nodeCount = corners.widths.length + scheme.model.mesh.points.length / corners.dimension;
  const numbers =
    nodeCount * (shape.width + state.width) + 2 * corners.count * (patch.width + scheme.fields.length + 1);
  heap.require(8 * numbers, "Use fewer cells or a lower degree.");
  return [groupsOf(heap, scheme, corners, false), groupsOf(heap, scheme, corners, true)];
}
