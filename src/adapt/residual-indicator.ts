// The residual inside the cells and the jumps of the flux between them. Khara et al. (2024), equations 33 to 36. It
// follows the error in energy, up to an unknown constant.
import { compensatedSum } from "../linalg/summation.ts";
import type { Refinable } from "../mesh/adaptive/refinable.ts";
import { type InteriorFacets, interiorFacetsOf } from "../mesh/interior-facets.ts";
import { blockOf, cellOfFacet, faceOfFacet, type Mesh } from "../mesh/mesh.ts";
import { fixedValues } from "../methods/variational/nodal-data.ts";
import { Terms } from "../methods/variational/terms.ts";
import type { Condition } from "../problem/conditions.ts";
import { strongResidual } from "../problem/linearisation.ts";
import type { Model } from "../problem/model.ts";
import { isViscous, type Pde } from "../problem/pde.ts";
import { asRole, fieldVariables, NORMAL } from "../problem/symbols.ts";
import { integralsByCell } from "../slab/functional.ts";
import { ALL_CELLS, type QuadratureDegrees, type Region } from "../slab/regions.ts";
import type { FieldFunction, Slab } from "../slab/slab.ts";
import { CELL_SIZE } from "../slab/symbols.ts";
import { add, binding, div, dot, norm, product, sub, ZERO } from "../symbolic/algebra.ts";
import { COORDINATES, partialBy, TIME_AXIS } from "../symbolic/calculus.ts";
import { type Expr, isZero } from "../symbolic/graph.ts";
import { spaceTimeSizes } from "./cell-sizes.ts";

/** Coefficients are read this fraction of a cell away from a facet, so that each side sees its own material. */
const SIDESTEP = 1e-9;

const squared = (entries: readonly Expr[]): Expr => dot(entries, entries);

/** A flux along an interior facet's normal, in its own cell and in the one across. */
export function onBothSides(flux: readonly Expr[]): [inside: Expr, outside: Expr] {
  const space = COORDINATES.slice(0, flux.length);
  const [inside, outside] = [-SIDESTEP, SIDESTEP].map((step) =>
    binding([space, space.map((coordinate, axis) => add(coordinate, product(step, CELL_SIZE, NORMAL[axis])))]),
  );
  return [inside(dot(flux, NORMAL)), outside(asRole("across")(dot(flux, NORMAL)))];
}

/** Leaves out the bottoms and tops of cells, which are their last two faces. No flux in space crosses them. */
function lateralFacets(mesh: Mesh, { facets, across, placements }: InteriorFacets): InteriorFacets {
  const [kept, kinds] = [new Int32Array(facets.length), new Int32Array(facets.length)];
  let count = 0;
  for (let k = 0; k < facets.length; k++) {
    if (faceOfFacet(facets[k]) >= blockOf(mesh, cellOfFacet(facets[k])).cell.faces.length - 2) continue;
    if (placements) kinds[count] = placements.kinds[k];
    kept[count++] = facets[k];
  }
  return {
    facets: kept.subarray(0, count),
    across,
    placements: placements && { ...placements, kinds: kinds.subarray(0, count) },
  };
}

/** By how much the flux of each viscous field that a condition leaves open misses the one that it prescribes. */
export function fluxDefects(terms: Terms, condition: Condition): Expr[] {
  const { pde } = terms;
  const [fixed, tested] = [fixedValues(condition, pde.fields.length), terms.boundaryFlux(condition)];
  return fieldVariables("test", pde.fields.length).map((test, field) =>
    fixed[field] || !isViscous(pde, field) ? ZERO : sub(dot(pde.flux[field], NORMAL), partialBy(test)(tested)),
  );
}

/** A solution on the refinable's mesh, in which the equation's fields come first. */
interface OnSlab {
  readonly slab: Slab;
  readonly refinable: Pick<Refinable, "mesh" | "interiorFacets">;
  readonly solution: FieldFunction;
  readonly degrees: QuadratureDegrees;
}

/**
 * Adds to each cell the squared jumps of the viscous flux, times `weightOf` the cells beside them. Boundaries with a
 * prescribed flux add its residual, which the paper does not have.
 */
export function addFluxResiduals(
  { pde, conditions }: Pick<Model, "pde" | "conditions">,
  { slab, refinable, solution, degrees }: OnSlab,
  into: Float64Array,
  weightOf?: (cell: number, across: number) => number,
  speed = 1,
): void {
  const { mesh } = refinable;
  const addIntegrals = (region: Region, integrand: Expr): void =>
    integralsByCell(slab, region, integrand, { trial: solution }, degrees, into, weightOf);
  const jumps = squared(pde.viscousFlux.map((row) => sub(...onBothSides(row))));
  if (isZero(jumps)) return;
  const interior = refinable.interiorFacets?.() ?? interiorFacetsOf(mesh);
  const isLayered = slab.hasTime && mesh.blocks.every(({ cell }) => cell.factors.length > 1);
  // A simplex's facet may lean in time, and is measured with times as lengths.
  const lean = norm([...NORMAL.slice(0, pde.dimension), div(NORMAL[TIME_AXIS], speed)]);
  addIntegrals(
    { kind: "interior", ...(isLayered ? lateralFacets(mesh, interior) : interior) },
    slab.hasTime && !isLayered ? div(jumps, lean) : jumps,
  );

  const terms = new Terms(pde, solution.space.blocks[0].element.degrees[0], slab.hasTime);
  for (const condition of conditions) {
    const facets = mesh.boundaries.get(condition.boundary) ?? [];
    addIntegrals({ kind: "facets", facets }, squared(fluxDefects(terms, condition)));
  }
}

/** The squared indicator of each cell. */
export function residualIndicators(
  model: Pick<Model, "pde" | "conditions">,
  slab: Slab,
  refinable: OnSlab["refinable"],
  solution: FieldFunction,
  degrees: QuadratureDegrees,
): Float64Array {
  const { speed, sizes } = spaceTimeSizes(slab);
  const indicators = new Float64Array(sizes.length);
  const inCells = squared(strongResidual(model.pde));
  integralsByCell(
    slab,
    ALL_CELLS,
    inCells,
    { trial: solution },
    degrees,
    indicators,
    (cell) => sizes[cell] * sizes[cell],
  );
  const facetSize = (cell: number, across: number): number => Math.min(sizes[cell], sizes[across]);
  addFluxResiduals(model, { slab, refinable, solution, degrees }, indicators, facetSize, speed);
  return indicators;
}

/** The root of the sum of the indicators on a conforming mesh, as the paper has it: without the boundary's part. */
export function residualEstimate(
  pde: Pde,
  slab: Slab,
  mesh: Mesh,
  solution: FieldFunction,
  degrees: QuadratureDegrees,
): number {
  const indicators = residualIndicators({ pde, conditions: [] }, slab, { mesh }, solution, degrees);
  return Math.sqrt(compensatedSum(indicators, 0, indicators.length, 1));
}
