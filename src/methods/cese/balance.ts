// Keeps states at rest exactly. In a balanced row, a sender takes the flux of its own state at rest from its flux, and
// that flux's divergence from its source. By the divergence theorem, what it leaves out of a basic element is that flux
// through the element's inner sides. The receiver adds this from point values, so at rest the two senders at each inner
// side cancel, however rough the flux's dependence on the place.
import { type ReferenceCell, range } from "../../element/cell.ts";
import { InputError } from "../../errors.ts";
import type { Pde } from "../../problem/pde.ts";
import { reflectedFields } from "../../problem/reflection.ts";
import { abs, all, apply, binding, dot, mul, sub, sum, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES, jacobian, partialBy } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { minus, timesVector, transposed } from "../../symbolic/matrix.ts";
import type { Physics } from "../explicit/physics.ts";
import type { Pair } from "./pair.ts";
import { meanRule, measureCell, measureFace, pointingAlong } from "./shapes.ts";

/** A row's flux where the fields are constant, and the source that balances it. */
export function termsAtRest({ pde }: Physics, row: number): { flux: readonly Expr[]; source: Expr } {
  const flux = pde.convectiveFlux[row];
  return { flux, source: sum(flux.map((entry, axis) => partialBy(COORDINATES[axis])(entry))) };
}

function movingFields(pde: Pde): number[] {
  try {
    return reflectedFields(pde, []).flat();
  } catch (error) {
    // Only a wall must know which fields are a velocity.
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** The fields without their momentum, whose flux jumps at a step of a bed with no source to match. */
export function atRest(pde: Pde, fields: readonly Expr[]): Expr[] {
  const moving = movingFields(pde);
  return fields.map((value, field) => (moving.includes(field) ? ZERO : value));
}

export function withoutMomentum(pde: Pde): (expr: Expr) => Expr {
  return binding([pde.fields, atRest(pde, pde.fields)]);
}

/**
 * Whether a cell resolves the bed: the derivative of the flux at rest by the fields, which for a lake is its depth,
 * changes over the cell by less than itself. `variationOf` bounds such a change. Otherwise the slopes at a point say
 * nothing about the cell, and the bed is best taken as a step.
 */
export function isResolved(
  { pde }: Physics,
  valueAtRest: (expr: Expr) => Expr,
  variationOf: (expr: Expr) => Expr,
): Expr {
  const still = atRest(pde, pde.fields).filter((field) => field.kind === "variable");
  const fluxes = pde.balancedRows.flatMap((row) => pde.convectiveFlux[row]);
  const responses = new Set(jacobian(fluxes.map(withoutMomentum(pde)), still).flat());
  return all([...responses].map((response) => apply("lessOrEqual", variationOf(response), abs(valueAtRest(response)))));
}

/**
 * What the senders' states at rest bring into a cell's element during the half step that ends now, by row. The rule is
 * exact for the given degree. `derived` turns the flux into that of a derivative of the fields.
 */
export function restingInflux(
  physics: Physics,
  pair: Pair,
  cell: ReferenceCell,
  degree: number,
  derived = (flux: Expr): Expr => flux,
): Expr[] {
  const { pde } = physics;
  if (pde.balancedRows.length === 0) return [];
  const corners = pair.corners(cell);
  const { centroid, faces } = measureCell(cell, corners);
  const senders = faces.map((_, face) =>
    atRest(pde, pair.layout.messages.shared.fields.map(pair.neighbour("messages", face))),
  );
  const now = pair.local("receiving");
  const delta = pair.kernel.realArgument("delta");
  const instants = meanRule([[sub(now.time, delta)], [now.time]], degree);
  const fluxes = pde.balancedRows.map((row) => termsAtRest(physics, row).flux.map(derived));

  const crossings = range(faces.length).flatMap((second) =>
    range(second).flatMap((first) => {
      const ridge = cell.faces[first].vertices.filter((vertex) => cell.faces[second].vertices.includes(vertex));
      if (ridge.length !== cell.dimension - 1) return [];
      const side = [centroid, ...ridge.map((vertex) => corners[vertex])];
      const normal = pointingAlong(measureFace(side).normal, minus(faces[second].toFace, faces[first].toFace));
      return meanRule(side, degree).map(({ point, weight }) => {
        const [from, into] = [first, second].map((face) => {
          const samples = instants.map(({ point: [time] }) => {
            const at = physics.at({ ...now, point, time, fields: senders[face] });
            return fluxes.map((flux) => dot(flux.map(at), normal));
          });
          return timesVector(
            transposed(samples),
            instants.map((instant) => mul(instant.weight, weight)),
          );
        });
        return minus(from, into);
      });
    }),
  );
  const totals = transposed(crossings).map((parts) => mul(delta, sum(parts)));
  return pde.fields.map((_, row) => totals[pde.balancedRows.indexOf(row)] ?? ZERO);
}
