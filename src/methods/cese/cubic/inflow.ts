// Where all waves cross a boundary one way, the solution beyond it is known to full order: from inside if they leave,
// and from the data and the equation if they enter.
import { add, div, dot, less, max, mul, neg, select, sqrt, sub, sum } from "../../../symbolic/algebra.ts";
import { jacobian } from "../../../symbolic/calculus.ts";
import type { Expr } from "../../../symbolic/graph.ts";
import { inverse, timesVector } from "../../../symbolic/matrix.ts";
import {
  affine,
  composition,
  derivativeBy,
  type Polynomial,
  powersOf,
  type Term,
  termOf,
} from "../../../symbolic/polynomial.ts";
import type { Physics } from "../../explicit/physics.ts";
import type { Vector } from "../shapes.ts";
import { type Centre, expansionAbout, solvedByTerms } from "./solution-element.ts";

/** Waves that cross at less than this part of the fastest speed count as running along the boundary. */
const LEAST_CROSSING = 0.05;

/** Whether all waves run along the direction. Their speeds are bounded as by Wolkowicz and Styan (1980). */
export function allWavesFollow({ linear }: Physics, direction: Vector): Expr {
  const matrix = linear.advection[0].map((row, i) =>
    row.map((_, j) =>
      dot(
        linear.advection.map((alongAxis) => alongAxis[i][j]),
        direction,
      ),
    ),
  );
  const size = matrix.length;
  const mean = div(sum(matrix.map((row, i) => row[i])), size);
  const centred = matrix.map((row, i) => row.map((entry, j) => (i === j ? sub(entry, mean) : entry)));
  const spread = sum(centred.flatMap((row, i) => row.map((entry, j) => mul(entry, centred[j][i]))));
  return less(add(mul(LEAST_CROSSING, linear.waveSpeed), sqrt(mul((size - 1) / size, max(spread, 0)))), mean);
}

/**
 * The fields about a point at `distance` beyond the boundary point `foot`. The equation turns the data's derivatives in
 * time and along the boundary into those across it: the inverse Lax-Wendroff procedure of Tan and Shu (2010).
 */
export function continuedOutwards(
  physics: Physics,
  foot: Centre,
  data: readonly Expr[],
  normal: Vector,
  distance: Expr,
  terms: readonly Term[],
): Polynomial[] {
  const { pde } = physics;
  // The variables run across the boundary, along it, and in time, by the way that the fastest wave has come.
  const frame = normal.length === 1 ? [normal] : [normal, [neg(normal[1]), normal[0]]];
  const pointsAlong = (directions: readonly Vector[]): Polynomial[] =>
    foot.point.map((coordinate, axis) =>
      affine(
        coordinate,
        directions.map((direction) => direction[axis]),
      ),
    );
  const place = { ...foot, fields: pde.fields, gradients: pde.gradients };
  const at = physics.at({ ...place, fields: data.map(physics.at(place)) });
  const speed = select(less(0, at(physics.linear.waveSpeed)), at(physics.linear.waveSpeed), 1);
  const centre = { ...foot, timeScale: div(1, speed) };
  const onBoundary = pointsAlong(
    frame.with(
      0,
      normal.map((entry) => mul(0, entry)),
    ),
  );
  const fluxes = frame.map((direction) => pde.flux.map((row) => dot(row, direction)));
  const byFlux = inverse(jacobian(fluxes[0], pde.fields).map((row) => row.map(at)));
  const fields = solvedByTerms(
    data.map(expansionAbout(physics, centre, [], onBoundary)),
    (term) => powersOf(term)[0] > 0,
    (term, without) => {
      const expand = expansionAbout(physics, centre, without, pointsAlong(frame));
      const lower = term - termOf(0);
      const defects = pde.storage.map((stored, row) => {
        const change = mul(speed, derivativeBy(expand(stored), termOf(pde.dimension))(lower));
        const outflow = fluxes.map((flux, variable) => derivativeBy(expand(flux[row]), termOf(variable))(lower));
        return mul(1 / powersOf(term)[0], sub(expand(pde.source[row])(lower), add(change, sum(outflow))));
      });
      return timesVector(byFlux, defects);
    },
  );
  return fields.map(
    composition(
      terms,
      frame.map((direction, variable) => affine(variable === 0 ? distance : 0, direction)),
    ),
  );
}
