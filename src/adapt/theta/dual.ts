// The discrete adjoint of the substeps, from the last to the first. Meidner and Richter (2014), equations 6c and 7.
import { oncePer } from "../../cache.ts";
import { range } from "../../element/cell.ts";
import type { ThetaMarcher } from "../../methods/theta/marcher.ts";
import type { ThetaStep } from "../../methods/theta/substeps.ts";
import type { SlabSolver } from "../../methods/variational/slab-solver.ts";
import type { Model } from "../../problem/model.ts";
import { isConstraint } from "../../problem/pde.ts";
import { fieldVariable } from "../../problem/symbols.ts";
import { compileLoad } from "../../slab/load.ts";
import { ALL_CELLS } from "../../slab/regions.ts";
import { Adjoint } from "../dual/adjoint.ts";
import { sumOf } from "../dual/partition.ts";

/** By spatial node, its share of the domain. */
function sharesOf({ state, discretisation: { test }, settings }: SlabSolver): Float64Array {
  const integrals = new Float64Array(test.nodeCount);
  const ones = [{ region: ALL_CELLS, integrand: () => fieldVariable("test", 0) }];
  compileLoad(state.slab, ones, { space: test, fieldCount: 1 }, {}, settings.quadrature)(integrals);
  const whole = sumOf(integrals);
  return integrals.map((own) => own / whole);
}

export class ThetaDual {
  /** The goal's derivative by the state between two substeps, through the later ones. */
  private later?: Float64Array;
  private shares?: Float64Array;
  private readonly adjointOf = oncePer((own: SlabSolver): Adjoint => {
    const { state, solver, settings, form, inflow, discretisation } = own;
    const [{ ends, test }, { quadrature }] = [discretisation, settings];
    const entryNodes = range(test.nodeCount);
    return new Adjoint(this.model, { state, solver, settings, form, inflow, ends, quadrature, entryNodes });
  });

  constructor(
    private readonly model: Model,
    private readonly marcher: ThetaMarcher,
  ) {}

  /** The adjoint's one value by spatial node. The goal's gradient is by the nodes of three levels. */
  async stepBack(substep: ThetaStep, levels: Float64Array, gradient: Float64Array): Promise<Float64Array> {
    const { pde, floating } = this.model;
    const [size, fieldCount] = [levels.length / 2, pde.fields.length];
    const held = this.marcher.heldIn(substep);
    const load = levels.map((_, at) => gradient[at < size ? at : at + size] + gradient[size + (at % size)] / 2);
    for (let at = 0; this.later && at < size; at++) load[size + at] += this.later[at];
    for (const field of held) {
      const scale = field === pde.pressure?.field ? substep.theta : 1;
      for (let at = field; at < size; at += fieldCount)
        [load[at], load[size + at]] = [0, scale * (load[at] + load[size + at])];
    }
    const solver = this.marcher.solverAt(substep, levels);
    const adjoint = this.adjointOf(solver);
    await adjoint.solve(load);
    this.later = adjoint.sensitivity(load).entry;
    for (const field of held) for (let at = field; at < size; at += fieldCount) this.later[at] = 0;
    const values = adjoint.solution.values.slice();
    for (const field of range(fieldCount).filter((own) => isConstraint(pde, own))) {
      // The solver leaves the level of a floating field open. Any but a mean of zero would weigh the data's imbalance.
      if (floating.includes(field)) this.shares ??= sharesOf(solver);
      const shares = floating.includes(field) ? this.shares : undefined;
      const mean = shares?.reduce((sum, share, node) => sum + share * values[node * fieldCount + field], 0) ?? 0;
      for (let at = field; at < size; at += fieldCount) values[at] = substep.theta * (values[at] - mean);
    }
    return values;
  }
}
