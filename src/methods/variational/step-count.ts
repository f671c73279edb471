import { range } from "../../element/cell.ts";
import { InputError } from "../../errors.ts";
import { cellSizes } from "../../mesh/geometry.ts";
import { boundingBox } from "../../mesh/mesh.ts";
import { conformingSpace } from "../../mesh/space.ts";
import { linearise } from "../../problem/linearisation.ts";
import { compileFunctional } from "../../slab/functional.ts";
import { ALL_CELLS, ofDegree } from "../../slab/regions.ts";
import { type FieldFunction, Slab } from "../../slab/slab.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { MethodContext } from "../method.ts";
import { interpolateInitial } from "./nodal-data.ts";

/** Implicit methods are stable beyond this, but waves lose their shape. */
const DEFAULT_COURANT = 2;
/** A shock outruns the initial waves, and should cross less than a cell in a step. */
const COURANT_WITH_JUMPS = 0.5;

/**
 * The caller's number of steps, or that of the caller's CFL number if any wave moves. Otherwise one step for each cell
 * across the domain, or more if the initial waves are fast. `widthAtJumps` is the width of the cells, if the initial data
 * have jumps.
 */
export function stepCount(
  { model, workspace, stepping }: MethodContext,
  waveSpeed: Expr,
  initial: FieldFunction,
  widthAtJumps = Infinity,
): number {
  if (!model.time) return 0;
  if (stepping.steps !== undefined) return stepping.steps;
  const slab = new Slab(workspace, initial.space.mesh, false);
  slab.instant = model.time[0];
  const [speed] = compileFunctional(slab, ALL_CELLS, [{ maximum: waveSpeed }], { trial: initial }, ofDegree(2))();
  const travel = Number.isFinite(speed) ? speed * (model.time[1] - model.time[0]) : 0;
  const { least, mean } = cellSizes(model.mesh);
  const atLeast = (count: number): number => Math.max(1, Math.ceil(count * (1 - 1e-9)));
  if (stepping.cfl === undefined || travel === 0) {
    const { low, high } = boundingBox(model.mesh);
    const smooth = Math.max(...high.map((end, axis) => end - low[axis]), travel / DEFAULT_COURANT) / mean;
    return atLeast(Math.max(smooth, travel / (COURANT_WITH_JUMPS * widthAtJumps)));
  }
  return atLeast(travel / (stepping.cfl * least));
}

/** How many steps each slab takes. The longer slabs come first. */
export function layerCounts(steps: number, slabs: number): number[] {
  if (steps === 0) return [0];
  if (slabs > steps)
    throw new InputError(`There are ${steps} steps, which cannot make ${slabs} slabs. Use fewer slabs.`);
  return range(slabs).map((slab) => Math.floor(steps / slabs) + Number(slab < steps % slabs));
}

/** The step with which each slab begins, and then the number of all steps. */
export function firstSteps(steps: number, slabs: number): number[] {
  const firsts = [0];
  for (const count of layerCounts(steps, slabs)) firsts.push(firsts[firsts.length - 1] + count);
  return firsts;
}

/** For a method that has no state on the problem's mesh, and takes no notice of jumps. */
export function smoothStepCount(context: MethodContext): number {
  const { model, workspace, stepping } = context;
  if (stepping.steps !== undefined) return stepping.steps;
  const space = conformingSpace(model.mesh, 1);
  const values = interpolateInitial(workspace, model, space);
  return stepCount(context, linearise(model.pde).waveSpeed, { space, fieldCount: model.pde.fields.length, values });
}
