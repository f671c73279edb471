// Takes the steps of sdfem, each by a few linear sweeps.

import { SolverError } from "../../errors.ts";
import type { Ledger } from "../../ledger.ts";
import { pointOf } from "../../mesh/mesh.ts";
import { nodePositions } from "../../mesh/space.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { describePlace, diagnose, isPositive, stateEvaluator } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { isTrial } from "../../problem/symbols.ts";
import { ofDegree } from "../../slab/regions.ts";
import { isAffine } from "../../symbolic/calculus.ts";
import type { MethodContext, SolvedSlab } from "../method.ts";
import { linearOptionsOf } from "../variational/options.ts";
import type { SlabSettings } from "../variational/slab-state.ts";
import { Terms } from "../variational/terms.ts";
import { FrozenTerms, sweepForm } from "./form.ts";
import { type Inflow, initialInflow, interpolant, missedLoad, nodalInflow, type Weigher, weigher } from "./inflow.ts";
import { addAtEnd, atEnd, type Prisms } from "./layer.ts";
import { type LayerSolver, REMEDY, solverSource } from "./layer-solver.ts";
import { unitsOf } from "./units.ts";

/** Three Gauss points along each axis. */
const QUADRATURE = 5;
/** A sweep finds an update, which need not be more exact than this. */
const UPDATE_TOLERANCE = 1e-8;
/** While sweeps change the solution by this share they go on beyond their limit, but only so far. */
const UNSETTLED = 0.02;
const MOST_EXTRA_SWEEPS = 30;
const ROUND_OFF = 1e-13;
/** Each doubles the viscosity, and keeps the sweeps to a short reach. */
const MOST_RETRIES = 6;
const CAUTIOUS_REACH = 0.15;

export interface Span {
  readonly prisms: Prisms;
  readonly start: number;
  readonly end: number;
}

export function settingsOf(options: MethodContext["options"], leastTolerance: number): SlabSettings {
  return {
    quadrature: ofDegree(Math.ceil(options.quadrature as number) || QUADRATURE),
    tolerance: Math.max(options.tolerance as number, leastTolerance),
    linear: linearOptionsOf(options),
  };
}

/** The largest change over the largest value, and its position among the values. */
function relativeChange(before: Float64Array, after: Float64Array): { share: number; at: number } {
  let [change, size, worst] = [0, 0, 0];
  for (let at = 0; at < after.length; at++) {
    if (Math.abs(after[at] - before[at]) > change) [change, worst] = [Math.abs(after[at] - before[at]), at];
    size = Math.max(size, Math.abs(before[at]));
  }
  return { share: change && (size > 0 ? change / size : 1), at: worst };
}

export class Sweeper {
  readonly counts = { sweeps: 0, stepsAtSweepLimit: 0, largestSweepRemainder: 0, stepsRepeatedWithMoreViscosity: 0 };
  /** The solution at the end of the last step. */
  inflow: Inflow;
  readonly weighStorage: Weigher;
  readonly solverOn: (prisms: Prisms) => LayerSolver;
  private readonly capturing: number;
  private readonly isLinear: boolean;
  private readonly isPositive: ReturnType<typeof stateEvaluator>;

  constructor(
    private readonly workspace: Workspace,
    private readonly model: Model,
    private readonly options: MethodContext["options"],
  ) {
    const { pde, conditions } = model;
    const terms = new Terms(pde, 1, true);
    this.capturing = (options.shockCapturing as number) * (options.streamlineDiffusion as number);
    this.isLinear =
      this.capturing === 0 && isAffine([...terms.residual, ...conditions.map(terms.boundaryFlux)], isTrial);
    const form = sweepForm(new FrozenTerms(terms, unitsOf(workspace, model)), this.capturing > 0);
    this.solverOn = solverSource(workspace, model, form, settingsOf(options, this.isLinear ? 0 : UPDATE_TOLERANCE));
    this.inflow = initialInflow(workspace, model);
    this.weighStorage = weigher(pde.storage, pde.fields);
    this.isPositive = stateEvaluator(pde, [isPositive(pde)]);
  }

  /** The result is valid until the next step. */
  async advance(span: Span): Promise<SolvedSlab> {
    const { prisms, start, end } = span;
    const solver = this.solverOn(prisms);
    solver.state.place(start, end - start);
    const seen = interpolant(this.inflow, prisms.base.space);
    const load = missedLoad(this.inflow, seen, (rule, values) => this.weighStorage(rule, start, values));
    addAtEnd(solver.load.fill(0), load, "bottom");
    let firstFailure: SolverError | undefined;
    for (let retries = 0; retries <= (this.capturing > 0 ? MOST_RETRIES : 0); retries++) {
      solver.startFrom(seen, [this.options.streamlineDiffusion as number, this.capturing * 2 ** retries]);
      try {
        const solved = await this.sweep(solver, span, retries === 0 ? Infinity : CAUTIOUS_REACH);
        this.counts.stepsRepeatedWithMoreViscosity += Number(retries > 0);
        this.inflow = nodalInflow(atEnd(prisms, solved.solution.values, "top"));
        return solved;
      } catch (error) {
        if (!(error instanceof SolverError)) throw error;
        firstFailure ??= error;
      }
    }
    throw firstFailure;
  }

  /** After a step on one mesh, whose first step is given. */
  carry(ledger: Ledger, { prisms, start, end }: Span): Promise<void> {
    const [{ space }, fieldCount] = [prisms.base, this.model.pde.fields.length];
    const values = ledger.list("fields", this.inflow.nodal?.values ?? new Float64Array(), space.nodeCount * fieldCount);
    const { state, solver } = this.solverOn(prisms);
    if (ledger.isLoading) {
      this.inflow = nodalInflow({ space, fieldCount, values });
      state.place(start, end - start);
    }
    ledger.record("counts", this.counts);
    return solver.carry(ledger.hints("solver"));
  }

  /** The iterate moves by at most the share `reach` of its size. The result is a whole sweep, and so conserves. */
  private async sweep(solver: LayerSolver, span: Span, reach: number): Promise<SolvedSlab> {
    const { counts, options } = this;
    const { values } = solver.state.solution;
    let change = { share: 0, at: 0 };
    solver.state.imposeBoundaryData();
    for (let sweeps = 1, enough = ROUND_OFF; ; sweeps++) {
      await this.workspace.breathe();
      const before = values.slice();
      const solved = await solver.solveAround(before).catch((error) => {
        throw sweeps > 1 && error instanceof SolverError ? this.unsettled(solver, span, change.at) : error;
      });
      counts.sweeps++;
      if (!this.isLinear) change = relativeChange(before, values);
      const remainder = change.share;
      if (sweeps === 1) enough += remainder * (options.sweepTolerance as number);
      const limit = (options.sweeps as number) + (remainder > UNSETTLED ? MOST_EXTRA_SWEEPS : 0);
      if (remainder > enough && sweeps < limit) {
        if (remainder > reach) values.set(before.map((own, at) => own + (reach / remainder) * (values[at] - own)));
        continue;
      }
      if (remainder > UNSETTLED) throw this.unsettled(solver, span, change.at);
      this.checkTop(values, span);
      counts.stepsAtSweepLimit += Number(remainder > enough);
      counts.largestSweepRemainder = Math.max(counts.largestSweepRemainder, remainder);
      return { ...solved, newtonIterations: sweeps };
    }
  }

  private unsettled({ state: { positions, mesh, solution } }: LayerSolver, { end }: Span, at: number): SolverError {
    const point = pointOf({ dimension: mesh.dimension, points: positions }, Math.floor(at / solution.fieldCount));
    const place = describePlace(this.model, { point: point.slice(0, -1), time: end });
    return new SolverError(
      `The sweeps did not settle; ${this.model.pde.fieldNames[at % solution.fieldCount]} changes most at ${place}. ` +
        "The solution may be blowing up. If not, use more steps, or raise the option sweeps.",
    );
  }

  private checkTop(onSlab: Float64Array, { prisms, end }: Span): void {
    const { model } = this;
    if (model.pde.positive.size === 0) return;
    const { space, fieldCount, values } = atEnd(prisms, onSlab, "top");
    const nodes = { dimension: model.pde.dimension, points: nodePositions(space) };
    for (let node = 0; node < space.nodeCount; node++) {
      const fields = [...values.subarray(node * fieldCount, (node + 1) * fieldCount)];
      const state = { point: pointOf(nodes, node), time: end, fields };
      if (!this.isPositive(state)[0]) throw diagnose(model, state, REMEDY);
    }
  }
}
