// Sorts the cells or facets of an integral into groups that one kernel and one table of points can serve.

import { type Face, type ReferenceCell, range, vertexWeights } from "../element/cell.ts";
import { faceQuadrature, type Quadrature, quadrature } from "../element/quadrature.ts";
import { countingSort } from "../mesh/counting-sort.ts";
import { curvatureOf } from "../mesh/curvature.ts";
import { type InteriorFacets, matchFacets } from "../mesh/interior-facets.ts";
import { blockIndexOf, type Cells, cellOfFacet, FACE_STRIDE, faceOf, faceOfFacet, type Mesh } from "../mesh/mesh.ts";
import type { Expr } from "../symbolic/graph.ts";

export type Region =
  /** All cells, unless some are listed. */
  | { readonly kind: "cells"; readonly cells?: Int32Array }
  | { readonly kind: "facets"; readonly facets: ArrayLike<number> & Iterable<number> }
  /** The role "across" refers to the solution in the cell across each facet. */
  | ({ readonly kind: "interior" } & InteriorFacets);

export const ALL_CELLS: Region = { kind: "cells" };

/** All cells, or the facets of a boundary if one is named. */
export function cellsOrBoundary({ boundaries }: Pick<Mesh, "boundaries">, boundary?: string): Region {
  return boundary === undefined ? ALL_CELLS : { kind: "facets", facets: boundaries.get(boundary) ?? [] };
}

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
  /** Curved cells have groups of their own, so that straight ones keep their cheaper kernels and rules. */
  readonly isCurved: boolean;
}

/** A curved map adds about this much to an integrand's degree, along the factors that are bent. */
const CURVED_EXTRA_DEGREE = 2;

type Members = Omit<Side, "points">;

/** The items whose cells are straight on all sides, and the others, with the degrees that each need. */
function splitByCurvature(
  mesh: Cells,
  sides: readonly Members[],
  degrees: QuadratureDegrees,
): { sides: readonly Members[]; degrees: readonly number[]; isCurved: boolean }[] {
  const curvatures = sides.map(({ block }) => curvatureOf(mesh.blocks[block]));
  const plain = degrees(mesh.blocks[sides[0].block].cell);
  if (!curvatures.some(Boolean)) return [{ sides, degrees: plain, isCurved: false }];
  const isBent = (item: number): boolean => sides.some(({ cells }, side) => curvatures[side]?.rows[cells[item]]);
  const raised = plain.map((degree, factor) => degree + (curvatures[0]?.isBent[factor] ? CURVED_EXTRA_DEGREE : 0));
  return [false, true]
    .map((isCurved) => ({
      sides: sides.map(({ block, cells }) => ({ block, cells: cells.filter((_, item) => isBent(item) === isCurved) })),
      degrees: isCurved ? raised : plain,
      isCurved,
    }))
    .filter((part) => part.sides[0].cells.length > 0);
}

function cellGroups(mesh: Cells, degrees: QuadratureDegrees, chosen?: Int32Array): Group[] {
  return mesh.blocks.flatMap(({ cell, first, count }, block) => {
    const cells = chosen?.filter((own) => own >= first && own < first + count) ?? new Int32Array(count);
    for (let k = 0; k < cells.length; k++) cells[k] = chosen ? cells[k] - first : k;
    if (chosen && cells.length === 0) return [];
    return splitByCurvature(mesh, [{ block, cells }], degrees).map((part) => {
      const { points, weights } = quadrature(cell, part.degrees);
      return { sides: [{ ...part.sides[0], points }], weights, isCurved: part.isCurved };
    });
  });
}

/** Facets are of one kind if they are the same face of cells of one block. Kinds are numbered as they are met. */
function kindsByFace(mesh: Cells, facets: ArrayLike<number>): Int32Array {
  const known = new Int32Array(mesh.blocks.length * FACE_STRIDE).fill(-1);
  const kinds = new Int32Array(facets.length);
  for (let k = 0, count = 0; k < facets.length; k++) {
    const slot = blockIndexOf(mesh, cellOfFacet(facets[k])) * FACE_STRIDE + faceOfFacet(facets[k]);
    if (known[slot] < 0) known[slot] = count++;
    kinds[k] = known[slot];
  }
  return kinds;
}

/** The cells of some facets of a list, or with `across` the cells across them. */
function sideOf(mesh: Cells, facets: ArrayLike<number>, chosen: Int32Array, across?: Int32Array): Members {
  const cells = new Int32Array(chosen.length);
  for (let k = 0; k < cells.length; k++) cells[k] = cellOfFacet(across ? across[facets[chosen[k]]] : facets[chosen[k]]);
  const block = blockIndexOf(mesh, cells[0]);
  const { first } = mesh.blocks[block];
  for (let k = 0; k < cells.length; k++) cells[k] -= first;
  return { block, cells };
}

export function groupsOf(mesh: Cells, region: Region, degrees: QuadratureDegrees): Group[] {
  if (region.kind === "cells") return cellGroups(mesh, degrees, region.cells);
  const { facets } = region;
  const across = region.kind === "interior" ? region.across : undefined;
  const placements =
    region.kind === "interior" ? (region.placements ?? matchFacets(mesh, facets, region.across)) : undefined;
  const kindCount = placements?.corners.length ?? mesh.blocks.length * FACE_STRIDE;
  const { order, starts } = countingSort(placements?.kinds ?? kindsByFace(mesh, facets), kindCount);
  return range(kindCount).flatMap((kind) => {
    const chosen = order.subarray(starts[kind], starts[kind + 1]);
    if (chosen.length === 0) return [];
    const own = sideOf(mesh, facets, chosen);
    const [face, { cell }] = [faceOf(mesh, facets[chosen[0]]), mesh.blocks[own.block]];
    const members = placements ? [own, sideOf(mesh, facets, chosen, across)] : [own];
    return splitByCurvature(mesh, members, degrees).map((part) => {
      const rule = faceQuadrature(cell, face, part.degrees);
      const sides = [{ ...part.sides[0], points: rule.points }];
      if (placements) {
        const corners = placements.corners[kind];
        const points = rule.facePoints.map((point) => {
          const shares = vertexWeights(face.cell, point);
          return corners[0].map((_, axis) => corners.reduce((sum, corner, v) => sum + shares[v] * corner[axis], 0));
        });
        sides.push({ ...part.sides[1], points });
      }
      return { sides, weights: rule.weights, face, isCurved: part.isCurved };
    });
  });
}
