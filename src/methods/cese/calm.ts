// Ahead of a shock or a flood the state is uniform, and a half step would change nothing but its round-off. Those cells
// are left out until a disturbance comes near. A half step carries it across one face, so the margin is known.

import { type Kernel, LANES } from "../../kernel/builder.ts";
import type { Heap } from "../../kernel/heap.ts";
import { Row, Table } from "../../kernel/table.ts";
import type { Ledger } from "../../ledger.ts";
import { cellCount } from "../../mesh/mesh.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { Model } from "../../problem/model.ts";
import { abs, add, all, apply, div, mul, product, select, sub, sum, ZERO } from "../../symbolic/algebra.ts";
import { divergence, TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../../symbolic/graph.ts";
import type { Physics } from "../explicit/physics.ts";
import { kernelOver } from "./pair.ts";
import { PairGraph, RESTLESS } from "./pair-graph.ts";
import type { CellPatch, Pass, Patches } from "./patches.ts";
import { signalRate } from "./scheme.ts";

const HALF_STEPS_PER_SURVEY = 6;
/** Relative to the terms of a cell's own update, so that faint tails keep moving. */
const ROUND_OFF = 2 ** -48;
/** On fewer cells, or once this share of them is at work, surveys cost more than they save. */
const FEWEST_CELLS = 1000;
const BUSY_SHARE = 0.9;

const dependOnTime = (exprs: readonly Expr[]): boolean => dependsOn(exprs, (leaf) => leaf === TIME);

function dataOf(condition: Condition): readonly Expr[] {
  return condition.kind === "value" ? condition.outside : condition.kind === "flux" ? condition.influx : [];
}

/**
 * A cell is calm if it is flat, is as it was at the last survey, and would not drift within the run's `span`. Its
 * verdict is then its signal rate, which still limits the step.
 */
function surveyKernel(physics: Physics, patch: CellPatch): Kernel {
  const { storage, source, convectiveFlux } = physics.pde;
  return kernelOver(patch, (pair) => {
    const { kernel, layout, state, receiving } = pair;
    const local = pair.local("receiving");
    const [at, atFlat] = [local, { ...local, gradients: local.gradients.map((row) => row.map(() => ZERO)) }].map(
      (own) => physics.at(own),
    );
    const [delta, span] = ["delta", "span"].map((name) => kernel.realArgument(name));
    const inverseLength = receiving.get(layout.receiving.inverseLength);
    const earlier = new Row(kernel, "earlier", pair.first, storage.length);
    const size = (terms: readonly Expr[]): Expr => sum(terms.map((term) => abs(at(term))));
    const isCalm = storage.map((stored, field) => {
      const drift = mul(span, abs(atFlat(sub(source[field], divergence(convectiveFlux[field])))));
      const rise = div(size(physics.storedGradients[field]), inverseLength);
      const terms = add(size([stored]), product(delta, inverseLength, size(convectiveFlux[field])));
      return apply("lessOrEqual", sum([abs(sub(at(stored), earlier.get(field))), rise, drift]), mul(ROUND_OFF, terms));
    });
    const [waveSpeed, diffusivity] = [layout.state.waveSpeed, layout.state.diffusivity].map(state.get);
    const rate = signalRate([waveSpeed], [diffusivity], receiving.get(layout.receiving.tightestInverseLength));
    new Row(kernel, "verdicts", pair.first, 1).set([0], [select(all(isCalm), rate, RESTLESS)]);
    earlier.set([...storage.keys()], storage.map(at));
  });
}

/** Returns how many are flagged. */
function flagWithin(distances: Uint8Array, most: number, flags: Int32Array): number {
  let count = 0;
  for (let pair = 0; pair < distances.length; pair++) {
    const flag = distances[pair] <= most ? 1 : 0;
    flags[pair] = flag;
    count += flag;
  }
  return count;
}

function greatestSkipped(verdicts: Float64Array, flags: Int32Array): number {
  let greatest = 0;
  for (let pair = 0; pair < flags.length; pair++) {
    if (flags[pair]) continue;
    for (let at = LANES * pair; at < LANES * (pair + 1); at++) if (verdicts[at] > greatest) greatest = verdicts[at];
  }
  return greatest;
}

/** Finds the pairs of cells that half steps may skip. Pairs are numbered through all patches. */
export class CalmCells {
  /** The patches of cells, as the passes that update and that send should see them. */
  readonly updating: readonly CellPatch[];
  readonly sending: readonly CellPatch[];
  /** The greatest signal rate of the cells that are not updated. */
  signal = 0;
  private halfSteps = 0;
  private isSurveying: boolean;
  private readonly firstPairs = [0];
  private readonly isUpdated: Int32Array;
  private readonly isSending: Int32Array;
  private survey?: { passes: Pass[]; earlier: Float64Array[]; verdicts: Float64Array; graph: PairGraph };

  constructor(
    private readonly heap: Heap,
    private readonly model: Model,
    private readonly physics: Physics,
    private readonly patches: Patches,
  ) {
    const { mesh, pde } = model;
    this.isSurveying =
      cellCount(mesh) >= FEWEST_CELLS && !dependOnTime([...pde.storage, ...pde.flux.flat(), ...pde.source]);
    for (const [k, { active }] of patches.cells.entries()) this.firstPairs.push(this.firstPairs[k] + active.length);
    [this.isUpdated, this.isSending] = [0, 1].map(() => heap.int32(this.firstPairs[patches.cells.length]).fill(1));
    [this.updating, this.sending] = [this.isUpdated, this.isSending].map((flags) =>
      patches.cells.map((patch, k) => ({ ...patch, active: flags.subarray(this.firstPairs[k]) })),
    );
  }

  afterHalfStep(time: number, delta: number): void {
    if (!this.isSurveying) return;
    const taken = this.halfSteps++;
    if (taken > 0 && taken % HALF_STEPS_PER_SURVEY !== 1) return;
    this.survey ??= this.prepareSurvey();
    const { passes, verdicts, graph } = this.survey;
    for (const pass of passes) pass({ time, delta });
    // The first survey has nothing to compare with.
    if (taken === 0) return;
    const distances = graph.distancesFrom(verdicts, HALF_STEPS_PER_SURVEY + 1);
    this.isSurveying = flagWithin(distances, HALF_STEPS_PER_SURVEY, this.isUpdated) < BUSY_SHARE * distances.length;
    flagWithin(distances, HALF_STEPS_PER_SURVEY + 1, this.isSending);
    if (!this.isSurveying) for (const flags of [this.isUpdated, this.isSending]) flags.fill(1);
    this.signal = greatestSkipped(verdicts, this.isUpdated);
  }

  carry(ledger: Ledger): void {
    this.isSurveying = ledger.flag("isSurveying", this.isSurveying) && this.isSurveying;
    if (!this.isSurveying) return;
    this.halfSteps = ledger.count("halfSteps", this.halfSteps);
    this.signal = ledger.number("signal", this.signal, 0);
    ledger.array("isUpdated", this.isUpdated);
    ledger.array("isSending", this.isSending);
    this.survey ??= this.prepareSurvey();
    ledger.array("verdicts", this.survey.verdicts);
    for (const [k, values] of this.survey.earlier.entries()) ledger.array(`earlier.${k}`, values);
  }

  private prepareSurvey(): NonNullable<CalmCells["survey"]> {
    const { heap, model, patches, firstPairs } = this;
    const [start, end] = model.time as readonly [number, number];
    const verdicts = heap.float64(LANES * this.isUpdated.length);
    const earlier = this.updating.map(({ count }) => new Table(heap, count, model.pde.fields.length).values);
    const passes = this.updating.map((patch, k) => {
      const arrays = { earlier: earlier[k], verdicts: verdicts.subarray(LANES * firstPairs[k]), span: end - start };
      return patches.pass({ ...patch, arrays }, surveyKernel(this.physics, patch));
    });
    const driven = model.conditions.filter((condition) => dependOnTime(dataOf(condition)));
    const facets = driven.flatMap(({ boundary }) => [...(model.mesh.boundaries.get(boundary) ?? [])]);
    return { passes, earlier, verdicts, graph: new PairGraph(model.mesh, patches.across, firstPairs, facets) };
  }
}
