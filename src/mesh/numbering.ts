// Numbers the nodes of continuous elements. Cells find the nodes that they share through the vertex, edge or face that
// those lie inside, with one look-up however many nodes it has.
import { oncePer } from "../cache.ts";
import { range } from "../element/cell.ts";
import type { Element } from "../element/lagrange.ts";
import { type CellBlock, type Cells, pointCount } from "./mesh.ts";
import { normaliseTuple, TupleTable } from "./tuple-table.ts";

/** A vertex, edge or face of a reference cell, or its inside, with the nodes in it. */
class Part {
  readonly locals: number[] = [];
  private readonly shares: number[][] = [];
  private readonly placesByOrder = new Map<number, Int32Array>();

  constructor(readonly corners: readonly number[]) {}

  add(local: number, shares: readonly number[]): void {
    this.locals.push(local);
    this.shares.push(this.corners.map((corner) => shares[corner]));
  }

  /** Each node's place in an order that all cells agree on: by its shares of the lowest vertex, the next, and so on. */
  places(vertices: Int32Array, start: number): Int32Array {
    const { corners } = this;
    let order = 0;
    for (let v = 1; v < corners.length; v++) {
      order *= v + 1;
      for (let k = 0; k < v; k++) order += Number(vertices[start + corners[v]] < vertices[start + corners[k]]);
    }
    return this.placesByOrder.get(order) ?? this.learnPlaces(order, vertices, start);
  }

  private learnPlaces(order: number, vertices: Int32Array, start: number): Int32Array {
    const { corners, shares } = this;
    const rising = range(corners.length).sort((a, b) => vertices[start + corners[a]] - vertices[start + corners[b]]);
    const sorted = shares.toSorted((a, b) => rising.reduce((difference, k) => difference || a[k] - b[k], 0));
    const places = Int32Array.from(shares, (own) => sorted.indexOf(own));
    this.placesByOrder.set(order, places);
    return places;
  }
}

const partsOf = oncePer((element: Element): Part[] => {
  const parts = new Map<string, Part>();
  for (let local = 0; local < element.size; local++) {
    const shares = element.vertexShares(local);
    const corners = range(shares.length).filter((vertex) => shares[vertex] > 0);
    const part = parts.get(corners.join()) ?? new Part(corners);
    parts.set(corners.join(), part);
    part.add(local, shares);
  }
  return [...parts.values()];
});

/** The mesh's edges or faces that have one number of vertices. */
class SharedParts {
  private readonly table: TupleTable;
  private readonly key: Int32Array;
  /** The first of each one's slots. */
  private firsts = new Int32Array(1024);

  constructor(width: number, vertexCount: number, expected: number) {
    this.table = new TupleTable(width, vertexCount, expected);
    this.key = new Int32Array(width);
  }

  /** A part that is new takes the slots from `free` on. */
  firstSlot(corners: readonly number[], vertices: Int32Array, start: number, free: number): number {
    const { key, table } = this;
    for (let v = 0; v < key.length; v++) key[v] = vertices[start + corners[v]];
    const known = table.size;
    const number = table.numberOf(normaliseTuple(key, key.length));
    if (number < known) return this.firsts[number];
    if (number === this.firsts.length) {
      const { firsts } = this;
      this.firsts = new Int32Array(2 * number);
      this.firsts.set(firsts);
    }
    this.firsts[number] = free;
    return free;
  }
}

/** Gives each node a slot, the same in all its cells. A vertex's slot is its number. Returns the next free one. */
function fillSlots(
  { count, vertices, cell }: CellBlock,
  parts: readonly Part[],
  shared: readonly (SharedParts | undefined)[],
  slots: Int32Array,
  firstFree: number,
): number {
  const [size, nodeCount] = [cell.vertices.length, slots.length / count];
  let free = firstFree;
  for (let k = 0; k < count; k++) {
    for (let index = 0; index < parts.length; index++) {
      const { corners, locals } = parts[index];
      if (corners.length === 1) {
        slots[k * nodeCount + locals[0]] = vertices[k * size + corners[0]];
        continue;
      }
      const table = shared[index];
      const first = table ? table.firstSlot(corners, vertices, k * size, free) : free;
      if (first === free) free += locals.length;
      if (table && locals.length > 1) {
        const places = parts[index].places(vertices, k * size);
        for (let n = 0; n < locals.length; n++) slots[k * nodeCount + locals[n]] = first + places[n];
      } else for (let n = 0; n < locals.length; n++) slots[k * nodeCount + locals[n]] = first + n;
    }
  }
  return free;
}

/** For each block, the nodes of its cells in turn, numbered as the cells meet them. */
export function numberNodes(mesh: Cells, elements: readonly Element[]): { nodeCount: number; nodes: Int32Array[] } {
  const vertexCount = pointCount(mesh);
  const tables = new Map<number, SharedParts>();
  let slotCount = vertexCount;
  const nodes = mesh.blocks.map((block, index) => {
    const parts = partsOf(elements[index]);
    const shared = parts.map(({ corners: { length: width } }) => {
      if (width === 1 || width === block.cell.vertices.length) return undefined;
      if (!tables.has(width)) {
        const meetings = block.count * parts.filter(({ corners }) => corners.length === width).length;
        const cellsAround = 2 ** Math.max(1, mesh.dimension + 1 - width);
        tables.set(width, new SharedParts(width, vertexCount, Math.max(vertexCount, (1.1 * meetings) / cellsAround)));
      }
      return tables.get(width);
    });
    const slots = new Int32Array(block.count * elements[index].size);
    slotCount = fillSlots(block, parts, shared, slots, slotCount);
    return slots;
  });
  const numbers = new Int32Array(slotCount).fill(-1);
  return { nodeCount: nodes.reduce((count, slots) => renumberAsMet(slots, numbers, count), 0), nodes };
}

/** Replaces items by their `numbers`, giving those that have -1 the next from `count` on. Returns the new count. */
export function renumberAsMet(items: Int32Array, numbers: Int32Array, count = 0): number {
  let next = count;
  for (let at = 0; at < items.length; at++) {
    if (numbers[items[at]] < 0) numbers[items[at]] = next++;
    items[at] = numbers[items[at]];
  }
  return next;
}
