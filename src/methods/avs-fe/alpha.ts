// AVS-FE in space, and the generalised-alpha method of Jansen, Whiting and Hulbert (2000) in time. Valseth
// et al. (2023), equations 18 to 32, which disagree with one another; this form is consistent, and of second order.
import type { Ledger } from "../../ledger.ts";
import { bisectable } from "../../mesh/adaptive/bisection.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import type { Model } from "../../problem/model.ts";
import { isConstraint } from "../../problem/pde.ts";
import { fieldOf } from "../../problem/symbols.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { add, div, mul, sub, substitution } from "../../symbolic/algebra.ts";
import { TIME, TIME_AXIS, total } from "../../symbolic/calculus.ts";
import { type Expr, type Variable, variable } from "../../symbolic/graph.ts";
import {
  degreesFrom,
  type Method,
  type MethodContext,
  type MethodResult,
  NEEDS_TIME,
  secondOrderRefusal,
} from "../method.ts";
import { ownFields, tiedSpaceOf } from "../variational/free-slabs.ts";
import { initialValuesAt } from "../variational/nodal-data.ts";
import { linearOptionsOf } from "../variational/options.ts";
import { requireRoom } from "../variational/room.ts";
import { SlabState } from "../variational/slab-state.ts";
import { smoothStepCount } from "../variational/step-count.ts";
import { type Auxiliary, FirstOrderSystem } from "./first-order.ts";
import { GaussNewton } from "./gauss-newton.ts";
import { auxiliaryTies, quadratureOf, sharedOptions, testDegreeOf } from "./options.ts";

const REMEDY =
  "Use more steps or cells, and the option auxiliary=flux if the diffusivity can vanish. For a strong shock, use cese.";

/** Takes one of the equation's fields, or a derivative of it in space, as a function of the roles. */
type Meaning = (own: Expr, known: (part: "value" | "rate") => Expr, isRate: boolean) => Expr;

/** The function "inflow" holds the fields at the step's start, and after them their rates. */
function rewriting(count: number, time: Expr, meaning: Meaning): (expr: Expr) => Expr {
  return substitution((leaf: Variable) => {
    const field = fieldOf(leaf);
    if (field?.role !== "trial" || field.index >= count) return leaf === TIME ? time : undefined;
    const axes = leaf.axes?.filter((axis) => axis !== TIME_AXIS) ?? [];
    const known = (part: "value" | "rate"): Expr =>
      variable(`inflow:${field.index + (part === "rate" ? count : 0)}`, axes);
    return meaning(variable(leaf.name, axes), known, axes.length !== leaf.axes?.length);
  });
}

/** The problem whose Dirichlet data are those of the rates. */
function forRates(model: Model): Model {
  const conditions = model.conditions.map((condition) =>
    condition.kind === "value"
      ? { ...condition, values: condition.values.map((value) => value && total(value, TIME_AXIS)) }
      : condition,
  );
  return { ...model, conditions, pde: { ...model.pde, positive: new Map() } };
}

class AlphaStepper {
  readonly state: SlabState;
  private readonly system: FirstOrderSystem;
  private readonly known: FieldFunction;
  private readonly count: number;
  /** The weights of the new rate, of the new value, and of the new rate in the update. */
  private readonly weights: { rate: number; value: number; gamma: number };

  constructor(
    private readonly context: MethodContext,
    private readonly refinable: Refinable,
    private readonly step: number,
  ) {
    const { model, options, workspace } = context;
    const radius = options.spectralRadius as number;
    const [rate, value] = [(3 - radius) / (2 * (1 + radius)), 1 / (1 + radius)];
    this.weights = { rate, value, gamma: 0.5 + rate - value };
    this.count = model.pde.fields.length;
    this.system = new FirstOrderSystem(model, options.auxiliary as Auxiliary);
    this.state = this.stateFor(model);
    const { space } = this.state.solution;
    this.known = {
      space,
      fieldCount: 2 * this.count,
      values: workspace.heap.float64(space.nodeCount * 2 * this.count),
    };
    const initial = initialValuesAt(workspace, model, this.state.positions);
    this.forEachValue((at, known, own) => {
      this.known.values[known] = initial[own];
      this.state.solution.values[at] = initial[own];
    });
  }

  /** Finds the rates at the start from the equation itself. Zero rates would cost an order. */
  async begin(time: number): Promise<void> {
    const { heap } = this.context.workspace;
    const mark = heap.mark();
    const state = this.stateFor(forRates(this.context.model));
    state.slab.instant = time;
    await this.solverOn(
      state,
      rewriting(this.count, TIME, (own, known, isRate) => (isRate ? own : known("value"))),
    ).solve();
    this.forEachValue((at, known) => {
      this.known.values[known + this.count] = state.solution.values[at];
    });
    heap.release(mark);
  }

  /** Its unknowns are the fields at the step's end, where the slab's instant lies, and the extra ones before that. */
  stepSolver(): GaussNewton {
    const { step } = this;
    const { rate, value, gamma } = this.weights;
    const meaning: Meaning = (own, known, isRate) => {
      const change = sub(own, known("value"));
      if (!isRate) return add(known("value"), mul(value, change));
      return add(mul(rate / gamma, div(change, step)), mul(1 - rate / gamma, known("rate")));
    };
    return this.solverOn(this.state, rewriting(this.count, sub(TIME, (1 - value) * step), meaning));
  }

  /** After a solve. */
  advance(): void {
    const [{ values }, solved, { gamma }] = [this.known, this.state.solution.values, this.weights];
    this.forEachValue((at, known) => {
      values[known + this.count] =
        ((solved[at] - values[known]) / this.step - (1 - gamma) * values[known + this.count]) / gamma;
      values[known] = solved[at];
    });
  }

  /** The extra unknowns are only the next step's first guess. */
  carry(ledger: Ledger): void {
    const { values } = this.state.solution;
    ledger.array("fieldsAndRates", this.known.values);
    ledger.hints("guess").array("unknowns", values);
    if (ledger.isLoading) {
      this.forEachValue((at, known) => {
        values[at] = this.known.values[known];
      });
    }
  }

  private stateFor(model: Model): SlabState {
    const { context, refinable } = this;
    const [{ mesh }, { fieldCount }] = [refinable, this.system];
    const { space } = tiedSpaceOf(refinable, context.degree);
    requireRoom(context, space, fieldCount);
    const given = { fieldCount, inherited: [], ties: auxiliaryTies(context, space, fieldCount) };
    return new SlabState(context.workspace, model, { mesh, trial: space, test: space }, given, REMEDY);
  }

  private solverOn(state: SlabState, rewrite: (expr: Expr) => Expr): GaussNewton {
    const { context, weights } = this;
    const reach = (this.step * weights.gamma * weights.value) / weights.rate;
    const minimum = this.system.minimumOn(
      state.mesh,
      testDegreeOf(context),
      { value: 1 + reach, slope: reach, duration: reach },
      rewrite,
    );
    return new GaussNewton(
      state,
      minimum,
      { inflow: this.known },
      {
        quadrature: quadratureOf(context),
        tolerance: context.options.tolerance as number,
        linear: linearOptionsOf(context.options),
      },
    );
  }

  /** Gives each value's place in the solution, among the known ones, and among the equation's own. */
  private forEachValue(visit: (at: number, known: number, own: number) => void): void {
    const { count, system, known } = this;
    for (let node = 0; node < known.space.nodeCount; node++) {
      for (let field = 0; field < count; field++)
        visit(node * system.fieldCount + field, 2 * node * count + field, node * count + field);
    }
  }
}

async function run(context: MethodContext): Promise<MethodResult> {
  const { model, workspace, observer, checkpoints } = context;
  const [[start, end], steps] = [model.time as readonly [number, number], smoothStepCount(context)];
  const refinable = context.adapted?.meshes?.[0] ?? bisectable(model.mesh);
  const weight = (end - start) / steps;
  const stepper = new AlphaStepper(context, refinable, weight);
  const { slab, solution, constraints } = stepper.state;
  const endValues = (): Float64Array => ownFields(solution, model.pde.fields.length).values.slice();
  observer.begin(refinable.mesh, solution.space, endValues);
  await stepper.begin(start);
  const solver = stepper.stepSolver();
  const minimisedSquares = (): Float64Array => solver.minimiser.squaresByCell().slice();
  const timeAfter = (done: number): number => (done === steps ? end : start + done * weight);
  let done = 0;
  await checkpoints?.follow((ledger) => {
    ledger.expect("steps", steps);
    done = ledger.count("stepsDone", done, steps);
    stepper.carry(ledger);
    return solver.carry(ledger.hints("solver"));
  });
  while (done < steps) {
    await workspace.breathe();
    slab.instant = timeAfter(++done);
    observer.slab({ ...(await solver.solve()), index: 0, refinable, weight, minimisedSquares });
    stepper.advance();
    observer.step({ start: timeAfter(done - 1), end: slab.instant, endValues });
    await checkpoints?.rest();
  }
  const unknowns = constraints.untiedCount * (steps + 1);
  return {
    steps,
    unknowns,
    endValues,
    slabs: [{ refinable, solution: { ...solution, values: solution.values.slice() }, unknowns }],
  };
}

export const avsFeAlpha: Method = {
  name: "avs-fe-alpha",
  summary: "minimum residual in space, generalised-alpha steps in time",
  degrees: degreesFrom(1, 4),
  marching: "implicit",
  adapts: true,
  minimises: true,
  options: {
    spectralRadius: {
      description: "what a step leaves of the fastest modes; 1 damps nothing",
      fallback: 0.9,
      bounds: [0, 1],
    },
    ...sharedOptions("balanced"),
  },
  refusal(model) {
    const { time, pde } = model;
    if (pde.rates.length > 0) return secondOrderRefusal(model);
    const constraint = pde.fieldNames.find((_, field) => isConstraint(pde, field));
    return time
      ? constraint && `needs a time derivative in every row, and the storage of ${constraint} is 0`
      : NEEDS_TIME;
  },
  run,
};
