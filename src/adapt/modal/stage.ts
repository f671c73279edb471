// One mesh for one block of time, with the state that it starts from. Verdugo, Parés and Díez (2014), equations 33 to 37.

import { multiply } from "../../linalg/csr.ts";
import type { ShiftedPencil } from "../../linalg/eigen/shifted-pencil.ts";
import { combination } from "../../linalg/summation.ts";
import { VectorSpace } from "../../linalg/vectors.ts";
import type { Refinable } from "../../mesh/adaptive/refinable.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import { nodePositions, type Space } from "../../mesh/space.ts";
import { initialValuesAt } from "../../methods/variational/nodal-data.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { inPhase } from "../../profile.ts";
import { compileLoad, type Load } from "../../slab/load.ts";
import type { QuadratureDegrees } from "../../slab/regions.ts";
import { type FieldFunction, Slab } from "../../slab/slab.ts";
import { functionOf, variationAlong } from "../dual/variation.ts";
import type { Dynamics } from "./adjoint.ts";
import { Body, quadratureFor } from "./body.ts";
import { refinedTo, type Transfer, transfer } from "./remesh.ts";
import { integralsOn, mapParts, type Part } from "./structure.ts";

/** Displacement and velocity. */
export type Motion = readonly [Float64Array, Float64Array];

/** Nodal values at the end of a block. */
export interface Handover {
  readonly refinable: Refinable;
  readonly space: Space;
  readonly motion: Motion;
}

export class Stage {
  readonly body: Body;
  readonly quadrature: QuadratureDegrees;
  /** Where the mesh has been coarsened, the first step also needs the finer cells that it starts from. */
  readonly union: { readonly mesh: Mesh; readonly slab: Slab; readonly space: Space; readonly from: Transfer };
  /** Nodal values on the union. */
  readonly entry: Motion;
  /** Two functions on the union, and m(first, w) + a(second, w). */
  readonly pair: FieldFunction;
  readonly pairing: readonly Part[];
  private readonly pairLoad?: Load;

  /** Without a block before, it starts from the initial data at its own nodes. */
  constructor(
    readonly workspace: Workspace,
    readonly dynamics: Dynamics,
    readonly refinable: Refinable,
    degree: number,
    readonly before?: Handover,
  ) {
    const { structure } = dynamics;
    const { components, model } = structure;
    const tied = inPhase("mesh", () => refinable.spaceOf(degree));
    this.quadrature = quadratureFor(degree);
    this.body = new Body(workspace, structure, refinable.mesh, tied, this.quadrature);
    const isNew = before && before.refinable !== refinable;
    const finer = isNew ? inPhase("mesh", () => refinedTo(refinable, before.refinable.mesh)) : refinable;
    const space = finer === refinable ? tied.space : finer.spaceOf(degree).space;
    const slab = new Slab(workspace, finer.mesh, false);
    this.union = { mesh: finer.mesh, slab, space, from: transfer(tied.space, space) };
    if (before) {
      const onto = transfer(isNew ? before.space : space, space);
      this.entry = [onto.apply(before.motion[0]), onto.apply(before.motion[1])];
    } else {
      const all = initialValuesAt(workspace, model, nodePositions(space));
      const [u, v] = (["field", "rate"] as const).map((of) => {
        const own = new Float64Array(space.nodeCount * components).map(
          (_, at) => all[2 * (at - (at % components)) + model.pde.rates[at % components][of]],
        );
        return this.body.nodalValues(this.body.freeValues(own));
      });
      this.entry = [u, v];
    }
    this.pair = { space, fieldCount: 2 * components, values: workspace.heap.float64(2 * components * space.nodeCount) };
    this.pairing = [
      ...structure.mass,
      ...mapParts(structure.stiffness, variationAlong({ trial: functionOf("trial", components) })),
    ];
    if (finer === refinable) return;
    const integrals = integralsOn(finer.mesh, this.pairing);
    this.pairLoad = compileLoad(
      slab,
      integrals,
      { space, fieldCount: components },
      { trial: this.pair },
      this.quadrature,
    );
  }

  setPair(first: Float64Array, second: Float64Array): void {
    const [{ values }, { components }] = [this.pair, this.dynamics.structure];
    for (let at = 0, to = 0; at < first.length; to += components) {
      for (let k = 0; k < components; k++, at++, to++) {
        values[to] = first[at];
        values[to + components] = second[at];
      }
    }
  }

  /** The equation's fields, node by node, from nodal values of the two halves. */
  fieldsOf([u, v]: Motion): Float64Array {
    const { rates } = this.dynamics.structure.model.pde;
    const fields = new Float64Array(2 * u.length);
    rates.forEach(({ field, rate }, component) => {
      for (let at = 0; at < u.length; at += rates.length) {
        fields[2 * at + field] = u[at + component];
        fields[2 * at + rate] = v[at + component];
      }
    });
    return fields;
  }

  /**
   * Newmark's average acceleration with the load integrated over each step, in equal steps between `times`. It yields
   * the free values after each, on the heap. `pencil` is that of the body.
   */
  async *march(pencil: ShiftedPencil, times: readonly number[]): AsyncGenerator<Motion> {
    const { body, workspace, pairLoad } = this;
    const { rayleigh, rule, shift } = this.dynamics;
    const step = (times[times.length - 1] - times[0]) / (times.length - 1);
    const [onMass, onStiffness] = [1 + (step * rayleigh.mass) / 2, (step * (rayleigh.stiffness + step / 2)) / 2];
    const space = new VectorSpace(workspace, body.size);
    const [u, v, right, work, image] = space.scratch(5);
    if (pairLoad) {
      // Half a step of drift, projected in the energy, and the forces of the old state on the new test functions.
      const mark = workspace.heap.mark();
      u.set(this.entryLoad(pairLoad, [shift, (shift * step) / 2], [1, step / 2]));
      (await pencil.factor(shift)).apply(u, u);
      workspace.heap.release(mark);
      right.set(this.entryLoad(pairLoad, [0, 2 - onMass], [-step, -onStiffness]));
      v.fill(0);
    } else {
      u.set(body.freeValues(this.entry[0]));
      v.set(body.freeValues(this.entry[1]));
    }
    const factors = await pencil.factor(onMass / onStiffness);
    for (let done = 0; done + 1 < times.length; done++) {
      if (done > 0 || !pairLoad) {
        space.combine(work, -step, u, -step * (rayleigh.stiffness + step / 2), v);
        multiply(workspace, body.pencil.stiffness, work, right);
        if (rayleigh.mass !== 0) {
          multiply(workspace, body.pencil.mass, v, image);
          space.combine(right, 1, right, -step * rayleigh.mass, image);
        }
        space.combine(u, 1, u, step / 2, v);
      }
      body.addLoads(right, rule.over(times[done], times[done + 1]));
      inPhase("iteration", () => factors.apply(right, right));
      space.combine(v, 1, v, 1 / onStiffness, right);
      space.combine(u, 1, u, step / 2, v);
      yield [u, v];
      await workspace.breathe();
    }
  }

  /** m and a of two combinations of the entry, on the free test functions. */
  private entryLoad(load: Load, inMass: readonly number[], inStiffness: readonly number[]): Float64Array {
    this.setPair(combination(inMass, this.entry), combination(inStiffness, this.entry));
    const loads = new Float64Array(this.entry[0].length);
    load(loads);
    return this.body.folded(this.union.from.applyTransposed(loads));
  }
}
