// The dual problem, solved by the primal's scheme in reversed time. Hebeker and Rannacher (1999), equations 3.2 to 3.5.
import type { NodalFunction } from "../../mesh/space.ts";
import { valuesAt } from "../../mesh/transfer.ts";
import type { MethodContext } from "../../methods/method.ts";
import type { FrozenTerms } from "../../methods/sdfem/form.ts";
import {
  type Inflow,
  interpolant,
  missedLoad,
  nodalInflow,
  type Weigher,
  weigher,
} from "../../methods/sdfem/inflow.ts";
import { addAtEnd, atEnd, type Layer, type Prisms } from "../../methods/sdfem/layer.ts";
import { type LayerSolver, solverSource } from "../../methods/sdfem/layer-solver.ts";
import { settingsOf } from "../../methods/sdfem/sweeper.ts";
import type { Form } from "../../methods/variational/form.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Model } from "../../problem/model.ts";
import { dot, mul, sub, ZERO } from "../../symbolic/algebra.ts";
import { jacobian, TIME_AXIS, total } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { plus, timesVector, transposed } from "../../symbolic/matrix.ts";
import { testedWith } from "../dual/variation.ts";

/** The dual's own c_sd, whatever the run's is. */
export const DUAL_DIFFUSION = 0.3;
/** It is a mere weight. */
const TOLERANCE = 1e-6;

/** z_t + A^T grad z, where the dual solution z is the trial function. */
export function dualAlongStreamlines({ terms, alongStreamlines }: FrozenTerms): Expr[] {
  return alongStreamlines.map(testedWith((field) => terms.pde.fields[field]));
}

/** What the dual solution above a slab weighs a change of each field by. */
function handedDown({ terms: { pde }, frozen, start }: FrozenTerms): Expr[] {
  return timesVector(transposed(jacobian(pde.storage, pde.fields)), start).map(frozen);
}

/**
 * Galerkin's terms transposed at the computed solution, which is the known function, with streamline diffusion along
 * the reversed flow. A switch in the source counts as constant.
 */
function dualForm(parts: FrozenTerms): Form {
  const { terms, frozen } = parts;
  const { pde, test, linear } = terms;
  const [varied, withDual] = [parts.changeBy(test), testedWith((field) => pde.fields[field])];
  const stored = jacobian(pde.storage, pde.fields).map((row) => row.map(frozen));
  const advected = linear.advection.map((matrix, axis) =>
    timesVector(
      matrix.map((row) => row.map(frozen)),
      timesVector(
        stored,
        test.map((own) => total(own, axis)),
      ),
    ),
  );
  const testAlong = advected.reduce(
    plus,
    timesVector(
      stored,
      test.map((own) => total(own, TIME_AXIS)),
    ),
  );
  const reacting = timesVector(
    transposed(linear.reaction).map((row) => row.map(frozen)),
    pde.fields,
  );
  const streamline = mul(parts.streamlineWeight, dot(plus(dualAlongStreamlines(parts), reacting), testAlong));
  const form = parts.galerkinWith((expr) => varied(withDual(frozen(expr))), streamline);
  return { ...form, top: sub(form.top ?? ZERO, dot(handedDown(parts), test)) };
}

function withZeroData(model: Model): Model {
  const conditions = model.conditions.map((own) =>
    own.kind === "value" ? { ...own, values: own.values.map((value) => value && ZERO) } : own,
  );
  return { ...model, conditions };
}

/** Adds what drives the dual problem on a slab to the solver's load. */
export type Drive = (solver: LayerSolver) => void;

/** Takes the slabs from the last to the first. */
export class DualMarcher {
  private readonly solverOn: (prisms: Prisms) => LayerSolver;
  private readonly weigh: Weigher;
  private above?: Inflow;

  constructor(workspace: Workspace, model: Model, parts: FrozenTerms, options: MethodContext["options"]) {
    this.solverOn = solverSource(workspace, withZeroData(model), dualForm(parts), settingsOf(options, TOLERANCE));
    this.weigh = weigher(handedDown(parts), parts.start, parts.known);
  }

  /** The solver holds the dual solution as its own, and the computed one as its known function, until the next call. */
  async retreat({ prisms, start, end }: Layer, computed: Float64Array, drive: Drive): Promise<LayerSolver> {
    const solver = this.solverOn(prisms);
    solver.state.place(start, end - start);
    const top = atEnd(prisms, computed, "top");
    const zero: NodalFunction = { ...top, values: new Float64Array(top.values.length) };
    const above = this.above ?? nodalInflow(zero);
    const seen = interpolant(above, top.space);
    const load = missedLoad(above, seen, (rule, values) => this.weigh(rule, end, values, valuesAt(top, rule.points)));
    addAtEnd(solver.load.fill(0), load, "top");
    drive(solver);
    solver.startFrom(seen, [DUAL_DIFFUSION, 0]);
    const { solution } = await solver.solveAround(computed);
    this.above = nodalInflow(atEnd(prisms, solution.values, "bottom"));
    return solver;
  }
}
