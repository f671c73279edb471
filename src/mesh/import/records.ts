// What a mesh file holds, whatever its format.
import { type ReferenceCell, referenceCell, vertexWeights } from "../../element/cell.ts";

/** A shape with a file's order of nodes. */
export interface ElementKind {
  readonly shape: ReferenceCell;
  /** Nodes per element. */
  readonly size: number;
  /** Which of the nodes each vertex is. */
  readonly corners: readonly number[];
  /** For each node, the vertices in whose middle it lies, as bits. */
  readonly spans: readonly number[];
}

/** The elements of one kind. One that lies in several groups may be listed once for each. */
export interface Records {
  readonly kind: ElementKind;
  /** The nodes of each record in turn, as positions among the file's nodes. */
  readonly nodes: Int32Array;
  /** The records in each group, by the group's number. */
  readonly groups: ReadonlyMap<number, Int32Array>;
  /** Begins a sentence about a record, so that the user finds it in the file. */
  describe(record: number): string;
}

/** Says that one part of the mesh is a copy of another. */
export interface PeriodicLink {
  readonly dimension: number;
  /** Each node of the copy, followed by its original. */
  readonly nodes: Int32Array;
  /** Whether the file states a map that is no translation. */
  readonly turns: boolean;
}

export interface MeshRecords {
  /** Three per node. */
  readonly coordinates: Float64Array;
  /** Those of the highest dimension are the cells, and those of the next name facets. */
  readonly elements: readonly Records[];
  readonly links: readonly PeriodicLink[];
  groupName(dimension: number, group: number): string | undefined;
}

export function spanOf(shape: ReferenceCell, point: readonly number[]): number {
  return vertexWeights(shape, point).reduce((bits, weight, vertex) => (weight > 0 ? bits | (1 << vertex) : bits), 0);
}

/** `places` has a word for each node: its reference coordinates, doubled. "10" is the middle of the first edge. */
export function elementKind(factors: readonly number[], places: string): ElementKind {
  const shape = referenceCell(factors);
  const points = places.split(" ").map((word) => Array.from(word, (digit) => Number(digit) / 2));
  const spans = points.map((point) => spanOf(shape, point));
  return { shape, size: spans.length, corners: shape.vertices.map((_, vertex) => spans.indexOf(1 << vertex)), spans };
}

export function recordCount({ kind, nodes }: Records): number {
  return nodes.length / kind.size;
}
