// Sorts the cells or facets of an integral into groups that one kernel and one table of points can serve.
import { embedPoint, type Face, type ReferenceCell } from "../element/cell.ts";
import { faceQuadrature, type Quadrature, quadrature } from "../element/quadrature.ts";
import { blockIndexOf, type Cells, cellOfFacet, faceOf } from "../mesh/mesh.ts";
import { twinVertices } from "../mesh/periodic.ts";
import type { Expr } from "../symbolic/graph.ts";

export type Region =
  | { readonly kind: "cells" }
  | { readonly kind: "facets"; readonly facets: ArrayLike<number> & Iterable<number> }
  /** Facets each with its twin in `across`, whose solution the role "across" refers to. */
  | { readonly kind: "interior"; readonly facets: ArrayLike<number> & Iterable<number>; readonly across: Int32Array };

export const ALL_CELLS: Region = { kind: "cells" };

/** The degree that quadrature integrates exactly in each factor of a cell. */
export type QuadratureDegrees = (cell: ReferenceCell) => readonly number[];

export function ofDegree(degree: number): QuadratureDegrees {
  return (cell) => cell.factors.map(() => degree);
}

export interface Integral {
  readonly region: Region;
  integrand(cell: ReferenceCell): Expr;
}

/** Cells of one block, all seen through the same reference points. */
export interface Side {
  readonly block: number;
  /** By their numbers within the block. */
  readonly cells: Int32Array;
  readonly points: Quadrature["points"];
}

export interface Group {
  /** The cells themselves and, for interior facets, those across. */
  readonly sides: readonly Side[];
  readonly weights: Quadrature["weights"];
  readonly face?: Face;
}

function cellGroups(mesh: Cells, degrees: QuadratureDegrees): Group[] {
  return mesh.blocks.map(({ cell, count }, block) => {
    const { points, weights } = quadrature(cell, degrees(cell));
    const cells = new Int32Array(count);
    for (let k = 0; k < count; k++) cells[k] = k;
    return { sides: [{ block, cells, points }], weights };
  });
}

export function groupsOf(mesh: Cells, region: Region, degrees: QuadratureDegrees): Group[] {
  if (region.kind === "cells") return cellGroups(mesh, degrees);
  const blockOfFacet = (facet: number): number => blockIndexOf(mesh, cellOfFacet(facet));
  const twinsOf = (facet: number): number[] =>
    region.kind === "interior" ? (twinVertices(mesh, facet, region.across[facet]) as number[]) : [];
  const alike = new Map<string, number[]>();
  for (const facet of region.facets) {
    const { factor, opposite } = faceOf(mesh, facet);
    const other = region.kind === "interior" ? `${blockOfFacet(region.across[facet])} ${twinsOf(facet)}` : "";
    const key = `${blockOfFacet(facet)} ${factor} ${opposite} ${other}`;
    if (!alike.has(key)) alike.set(key, []);
    alike.get(key)?.push(facet);
  }
  return [...alike.values()].map((facets) => {
    const sideOf = (members: number[], pointsIn: (cell: ReferenceCell) => Side["points"]): Side => {
      const block = blockOfFacet(members[0]);
      const { cell, first } = mesh.blocks[block];
      return { block, cells: Int32Array.from(members, (facet) => cellOfFacet(facet) - first), points: pointsIn(cell) };
    };
    const [face, { cell }] = [faceOf(mesh, facets[0]), mesh.blocks[blockOfFacet(facets[0])]];
    const { points, weights, facePoints } = faceQuadrature(cell, face, degrees(cell));
    const sides = [sideOf(facets, () => points)];
    if (region.kind === "interior") {
      const twins = twinsOf(facets[0]);
      const others = facets.map((facet) => region.across[facet]);
      sides.push(sideOf(others, (other) => facePoints.map((point) => embedPoint(other, face.cell, twins, point))));
    }
    return { sides, weights, face };
  });
}
