// Integrals over each cell and a step: how a goal changes with the fields, and what the scheme misses of a source.

import { zoneOf } from "../../mesh/mesh.ts";
import { brokenSpace } from "../../mesh/space.ts";
import { isTimed } from "../../methods/finite-volume/flows.ts";
import { balancedSource } from "../../methods/finite-volume/fluxes.ts";
import { phasesOf } from "../../methods/finite-volume/instants.ts";
import type { Volumes } from "../../methods/finite-volume/volumes.ts";
import { stateEvaluator } from "../../problem/diagnosis.ts";
import { type BoundGoal, findPoint } from "../../problem/goals.ts";
import { isTrial } from "../../problem/symbols.ts";
import { compileByCell } from "../../slab/functional.ts";
import { ALL_CELLS, cellsOrBoundary, ofDegree, type Region } from "../../slab/regions.ts";
import { Slab } from "../../slab/slab.ts";
import { mul } from "../../symbolic/algebra.ts";
import { COORDINATES, jacobian, TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../../symbolic/graph.ts";
import { minus, times } from "../../symbolic/matrix.ts";

/** That with which the goal itself is measured. */
const QUADRATURE_DEGREE = 4;

/** Adds something's value at one time to an array. */
type Reader = (time: number, into: Float64Array) => void;

/** Integrates an array of values over the part of a step that lies in a span of time. */
export class StepIntegral {
  readonly values: Float64Array;
  private readonly sample: Float64Array;
  private readonly isTimed: boolean;
  private readonly isFixed: boolean;
  private isSampled = false;

  /** `exprs` are what the reader evaluates. */
  constructor(
    private readonly volumes: Volumes,
    private readonly span: BoundGoal["span"],
    length: number,
    exprs: readonly Expr[],
    private readonly read: Reader,
  ) {
    [this.values, this.sample] = [0, 1].map(() => volumes.workspace.heap.float64(length));
    this.isTimed = isTimed(exprs);
    this.isFixed = !this.isTimed && !dependsOn(exprs, isTrial);
  }

  /** Without a span, as for a goal at the end time, only a step of no length counts. */
  take(start: number, end: number): void {
    const { values, sample, span } = this;
    const [from, to] = span ? [Math.max(start, span.start), Math.min(end, span.end)] : [start, end];
    const weight = span ? span.factor * (to - from) : Number(start === end);
    values.fill(0);
    if (!(weight > 0)) return;
    const phases = this.isTimed ? phasesOf(this.volumes.instants(start, end)) : [0.5];
    if (!(this.isFixed && this.isSampled)) {
      sample.fill(0);
      for (const phase of phases) this.read(from + phase * (to - from), sample);
      this.isSampled = true;
    }
    const factor = weight / phases.length;
    for (let at = 0; at < values.length; at++) values[at] = factor * sample[at];
  }
}

function overRegion({ workspace, model, size, state }: Volumes, region: Region, terms: Expr[], degree: number): Reader {
  const slab = new Slab(workspace, model.mesh, false);
  const trial = { space: brokenSpace(model.mesh, 0), fieldCount: size, values: state };
  const integrate = compileByCell(slab, region, terms, { trial }, ofDegree(degree));
  return (time, into) => {
    slab.instant = time;
    integrate(into);
  };
}

/** By cell and row, what the scheme misses of a source that varies in space by taking it at the centroid. */
export function missedSource(volumes: Volumes): StepIntegral | undefined {
  const { grid, state, size, model } = volumes;
  const terms = balancedSource(model.pde);
  if (!dependsOn(terms, (leaf) => COORDINATES.includes(leaf) && leaf !== TIME)) return undefined;
  const addIntegrals = overRegion(volumes, ALL_CELLS, terms, grid.dimension === 1 ? 7 : 3);
  const takeOffCentroids = grid.pass({ state }, (cells) => {
    const atCentroid = terms.map(volumes.inCell(cells, "state", cells.kernel.realArgument("time")));
    cells.write("into", minus(cells.read("into", size), times(cells.read("volumes", 1)[0], atCentroid)));
  });
  const [start, end] = model.time as readonly [number, number];
  return new StepIntegral(volumes, { start, end, factor: 1 }, state.length, terms, (time, into) => {
    addIntegrals(time, into);
    takeOffCentroids({ time, into });
  });
}

export interface GoalLoads {
  /**
   * By cell: the goal's derivative by each field, at the state in `volumes`. If the goal sits off the centroids, the
   * same weighted by each coordinate follows.
   */
  readonly integral: StepIntegral;
  readonly width: number;
}

export function goalLoads(volumes: Volumes, goal: BoundGoal): GoalLoads {
  const { pde, mesh } = volumes.model;
  const [slopes] = jacobian([goal.expr], pde.fields);
  const coordinates = goal.point || goal.boundary !== undefined ? COORDINATES.slice(0, pde.dimension) : [];
  const terms = [...slopes, ...coordinates.flatMap((coordinate) => slopes.map((slope) => mul(coordinate, slope)))];
  const atPoint = (point: readonly number[]): Reader => {
    const [{ cell }, evaluate] = [findPoint(mesh, point, ["goals", goal.name]), stateEvaluator(pde, terms)];
    return (time, into) => {
      for (const [k, value] of evaluate({ ...volumes.stateOf(cell, time), point, zone: zoneOf(mesh, cell) }).entries())
        into[cell * terms.length + k] += value;
    };
  };
  const read = goal.point
    ? atPoint(goal.point)
    : overRegion(volumes, cellsOrBoundary(mesh, goal.boundary), terms, QUADRATURE_DEGREE);
  return {
    integral: new StepIntegral(volumes, goal.span, volumes.grid.cellCount * terms.length, terms, read),
    width: terms.length,
  };
}
