// Steiner and Noelle's dual for u_t + f(u)_x = 0. The gradient w of the dual solution obeys the conservation law
// w_t + (f'(u) w)_x = psi_x, their equation 31, so shocks do it no harm.
import type { Items } from "../../methods/finite-volume/items.ts";
import type { Volumes } from "../../methods/finite-volume/volumes.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import type { Model } from "../../problem/model.ts";
import { dependsOnRegion } from "../../problem/regions.ts";
import { isTrial } from "../../problem/symbols.ts";
import {
  add,
  div,
  less,
  max,
  min,
  mul,
  neg,
  not,
  or,
  product,
  select,
  sub,
  sum,
  ZERO,
} from "../../symbolic/algebra.ts";
import { isAffine, partialBy } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, isZero } from "../../symbolic/graph.ts";
import { plus } from "../../symbolic/matrix.ts";
import { BackwardSteps, type Dual, type DualRows, type Weighed } from "./dual.ts";
import { goalLoads, StepIntegral } from "./loads.ts";

/** The paper's setting: such a law without walls, and the integral of psi u over space and a span of time. */
export function hasGradientDual({ pde, conditions }: Model, { expr, span, point, boundary }: BoundGoal): boolean {
  if (pde.dimension > 1 || pde.fields.length > 1 || dependsOnRegion([expr])) return false;
  const [u] = pde.fields;
  const isPlain = pde.storage[0] === u && isZero(pde.source[0]) && !dependsOn(pde.flux[0], (leaf) => leaf !== u);
  const isOpen = conditions.every((own) =>
    own.kind === "value" ? !dependsOn(own.outside, isTrial) : own.kind === "flux" && isZero(own.influx[0]),
  );
  return isPlain && isOpen && span !== undefined && !point && boundary === undefined && isAffine([expr], isTrial);
}

/** By slot, psi at the face. */
function faceLoads(volumes: Volumes, goal: BoundGoal): StepIntegral {
  const { grid, model, flows } = volumes;
  const psi = partialBy(model.pde.fields[0])(goal.expr);
  const sample = grid.pass({}, (cells) => {
    for (const slots of grid.facesOf(cells)) {
      const point = plus(cells.read("centroids", 1), slots.read("toFaces", 1));
      const value = flows.fluxes.at({ point, fields: [ZERO] }, cells.kernel.realArgument("time"))(psi);
      slots.write("into", [add(slots.read("into", 1)[0], value)]);
    }
  });
  return new StepIntegral(volumes, goal.span, grid.twins.length, [psi], (time, into) => sample({ time, into }));
}

export function gradientDual(volumes: Volumes, goal: BoundGoal, weighed: Weighed): Dual {
  const { grid, model, flows, state, workspace } = volumes;
  const [inCells, atFaces] = [goalLoads(volumes, goal).integral, faceLoads(volumes, goal)];
  const isInner = workspace.heap.copyFloat64(grid.twins.map((twin, slot) => Number(twin !== slot)));
  const arrays = { state, isInner, loads: inCells.values, faceLoads: atFaces.values, outflows: flows.outflows };
  const flux = model.pde.convectiveFlux[0][0];
  const speedIn = (cells: Items): Expr => volumes.inCell(cells, "state", ZERO)(partialBy(model.pde.fields[0])(flux));

  // Upwinding is opposite to the run's. Where waves leave the domain the dual vanishes, so the flux of w is psi.
  const rowsOf = (cells: Items): DualRows => {
    const speed = speedIn(cells);
    const faces = grid.facesOf(cells).map((slots) => {
      const [[normal], [inner]] = [slots.read("normals", 1), slots.read("isInner", 1)];
      const psi = mul(0.5, sum([slots, slots.follow("twins")].flatMap((side) => side.read("faceLoads", 1))));
      const outward = mul(speed, normal);
      return {
        own: neg(min(outward, 0)),
        across: select(inner, neg(max(mul(speedIn(slots.follow("neighbours")), normal), 0)), 0),
        load: select(or(inner, not(less(0, outward))), neg(mul(psi, normal)), 0),
      };
    });
    return {
      capacity: [cells.read("volumes", 1)],
      own: [[sum(faces.map(({ own }) => own))]],
      across: faces.map(({ across }) => [[across]]),
      load: [sum(faces.map(({ load }) => load))],
    };
  };
  const steps = new BackwardSteps(volumes, arrays, rowsOf);

  // Equations 19 to 25, for a dual that is linear in each cell.
  const weigh = grid.pass({ ...arrays, ...weighed }, (cells) => {
    const [[w], [volume], [load]] = ["weights", "volumes", "loads"].map((array) => cells.read(array, 1));
    const [duration, own] = [cells.kernel.realArgument("duration"), volumes.inCell(cells, "state", ZERO)(flux)];
    const defects = grid.facesOf(cells).map((slots) => {
      const [[outflow], [normal], [toFace]] = ["outflows", "normals", "toFaces"].map((array) => slots.read(array, 1));
      return mul(sub(outflow, mul(own, normal)), toFace);
    });
    cells.write("spaceErrors", [product(duration, sum(defects), w)]);
    cells.write("changes", [sub(div(load, volume), product(duration, speedIn(cells), w))]);
  });
  return async (step) => {
    for (const integral of [inCells, atFaces]) integral.take(step.start, step.end);
    weigh(await steps.take(step));
  };
}
