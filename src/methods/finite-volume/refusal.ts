// What piecewise constants and two-point gradients cannot do.
import { cellCentre, facetCentre, formatPoint } from "../../mesh/geometry.ts";
import { cellOfFacet, facetVertices, type Mesh, pointOf } from "../../mesh/mesh.ts";
import { allFacets } from "../../mesh/neighbours.ts";
import type { Model } from "../../problem/model.ts";
import { isConstraint, isViscous, type Pde } from "../../problem/pde.ts";
import { isDerivative } from "../../problem/symbols.ts";
import { isAffine, jacobian } from "../../symbolic/calculus.ts";
import { dependsOn, isZero } from "../../symbolic/graph.ts";
import { NEEDS_TIME, secondOrderRefusal } from "../method.ts";

/** The cosine below which two directions count as perpendicular. */
const MOST_SKEW = 1e-6;

/** The centre of a face to which the way from its cell's centre is not perpendicular. */
function skewPlace(mesh: Mesh): string | undefined {
  const isBox = mesh.grid && mesh.blocks.every(({ cell }) => cell.factors.length === mesh.dimension);
  if (mesh.dimension === 1 || isBox) return undefined;
  for (const facet of allFacets(mesh)) {
    const centre = facetCentre(mesh, facet);
    const [across, ...along] = [
      cellCentre(mesh, cellOfFacet(facet)),
      ...facetVertices(mesh, facet).map((vertex) => pointOf(mesh, vertex)),
    ].map((point) => point.map((coordinate, axis) => coordinate - centre[axis]));
    const cosineWith = (other: number[]): number =>
      other.reduce((sum, entry, axis) => sum + entry * across[axis], 0) /
      (Math.hypot(...other) * Math.hypot(...across));
    if (along.some((other) => Math.abs(cosineWith(other)) > MOST_SKEW)) return formatPoint(centre);
  }
  return undefined;
}

/** Whether the viscous flux through some face of the mesh needs derivatives along that face. */
function needsTangents({ flux, gradients, dimension }: Pde, mesh: Mesh): boolean {
  return flux.some((row) =>
    gradients.some((gradient) => {
      const slopes = jacobian(row, gradient);
      if (slopes.some((own, axis) => own.some((slope, other) => other !== axis && !isZero(slope)))) return true;
      if (mesh.grid || dimension === 1) return false;
      return slopes.some((own, axis) => own[axis] !== slopes[0][0] || dependsOn([own[axis]], isDerivative));
    }),
  );
}

export function refusal(model: Model): string | undefined {
  const { time, pde, mesh, goals } = model;
  if (!time) return NEEDS_TIME;
  if (pde.rates.length > 0) return secondOrderRefusal(model);
  const constraint = pde.fieldNames.find((_, field) => isConstraint(pde, field));
  if (constraint) return `needs a time derivative in every row, and the storage of ${constraint} is 0`;
  if (!isAffine(pde.source, isDerivative))
    return "has gradients only as jumps between cells, so it needs a source that is linear in them";
  const sloped = goals.find(({ expr }) => dependsOn([expr], isDerivative));
  if (sloped) return `has no gradients inside its cells, and the goal "${sloped.name}" needs them`;
  if (!pde.fields.some((_, field) => isViscous(pde, field))) return undefined;
  const twoPoints = "takes gradients between two cells' centres";
  if (needsTangents(pde, mesh)) return `${twoPoints}, and this viscous flux also needs those along a face`;
  const place = skewPlace(mesh);
  return (
    place &&
    `${twoPoints}, so diffusion needs rectangular cells or others whose centres face each other, unlike at ${place}`
  );
}
