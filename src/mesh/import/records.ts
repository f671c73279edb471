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

/** How the user finds an element: by its line or byte, and by its number in the file. */
export interface Origin {
  readonly place: string;
  readonly label: number;
}

/** The elements of one kind. One that lies in several groups may be listed once for each. */
export interface Records {
  readonly kind: ElementKind;
  /** The nodes of each record in turn, as positions among the file's nodes. */
  readonly nodes: Int32Array;
  /** The records in each group, by the group's number. */
  readonly groups: ReadonlyMap<number, Int32Array>;
  originOf(record: number): Origin;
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

/**
 * `places` has a word for each node: its reference coordinates, doubled. "10" is the middle of the first edge, and "--" a
 * node to pass over.
 */
export function elementKind(factors: readonly number[], places: string): ElementKind {
  const shape = referenceCell(factors);
  const points = places.split(" ").map((word) => Array.from(word, (digit) => Number(digit) / 2));
  const spans = points.map((point) => (point.some(Number.isNaN) ? 0 : spanOf(shape, point)));
  return { shape, size: spans.length, corners: shape.vertices.map((_, vertex) => spans.indexOf(1 << vertex)), spans };
}

/** Works the kind out when it is first needed, since most runs read no file and few files have many kinds. */
export function lazyKind(factors: readonly number[], places: string): () => ElementKind {
  let kind: ElementKind | undefined;
  return () => {
    kind ??= elementKind(factors, places);
    return kind;
  };
}

export function recordCount({ kind, nodes }: Records): number {
  return nodes.length / kind.size;
}
