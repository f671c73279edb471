// The residual's integrals over each cell of a stage, for one function of the adjoint's space at a time.
import { cellCount } from "../../mesh/mesh.ts";
import { cellsHolding } from "../../mesh/piecewise-rule.ts";
import { conformingSpace, type Space } from "../../mesh/space.ts";
import { compileByCell } from "../../slab/functional.ts";
import { cellsOrBoundary } from "../../slab/regions.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import { binding, neg, sub } from "../../symbolic/algebra.ts";
import { TIME } from "../../symbolic/calculus.ts";
import { functionOf, testedWith, variationAlong } from "../dual/variation.ts";
import { centresOf, type Transfer, transfer } from "./remesh.ts";
import type { Stage } from "./stage.ts";
import { mapParts, type Part } from "./structure.ts";

/** Adds two numbers per cell of the union: for the weight less its interpolant, and for the interpolant. */
export type Weighing = (into: Float64Array) => void;

export class Weigher {
  /** Minus m and a of the stage's pair. */
  readonly pair: Weighing;
  readonly loads: readonly Weighing[];
  /** Of the first block: m of the initial displacement, and of the initial velocity. */
  readonly initial: readonly Weighing[];
  private readonly weight: FieldFunction;
  private readonly interpolant: FieldFunction;
  private readonly toWeight: Transfer;
  private readonly toNodes: Transfer;
  /** The stage's cell that holds each cell of the union. */
  private readonly holders?: Int32Array;

  constructor(
    private readonly stage: Stage,
    from: Space,
  ) {
    const { union, body, workspace } = stage;
    const { components, loads, mass, model } = stage.dynamics.structure;
    [this.weight, this.interpolant] = [conformingSpace(union.mesh, from.blocks[0].element.degrees[0]), union.space].map(
      (space) => ({ space, fieldCount: components, values: workspace.heap.float64(space.nodeCount * components) }),
    );
    [this.toWeight, this.toNodes] = [transfer(from, this.weight.space), transfer(from, body.space)];
    if (union.mesh !== body.mesh) this.holders = cellsHolding(body.mesh, centresOf(union.mesh));
    this.pair = this.compile(mapParts(stage.pairing, neg));
    this.loads = loads.map(({ parts }) => this.compile(parts));
    const data = model.initial.map(binding([[TIME], [model.time?.[0] ?? 0]]));
    this.initial = (stage.before ? [] : (["field", "rate"] as const)).map((of) =>
      this.compile(mapParts(mass, variationAlong({ trial: (component) => data[model.pde.rates[component][of]] }))),
    );
  }

  newSums(): Float64Array {
    return new Float64Array(2 * cellCount(this.stage.union.mesh));
  }

  setWeight(values: Float64Array): void {
    const { body, union } = this.stage;
    this.weight.values.set(this.toWeight.apply(values));
    this.interpolant.values.set(union.from.apply(body.nodalValues(body.freeValues(this.toNodes.apply(values)))));
  }

  /** Adds one of the two numbers of each cell of the union to the stage's cell. */
  gather(sums: Float64Array, which: 0 | 1, into: Float64Array): void {
    for (let cell = 0; 2 * cell < sums.length; cell++) into[this.holders?.[cell] ?? cell] += sums[2 * cell + which];
  }

  private compile(parts: readonly Part[]): Weighing {
    const { union, pair, quadrature } = this.stage;
    const [whole, interpolant] = [functionOf("adjoint"), functionOf("error")];
    const tests = [testedWith((field) => sub(whole(field), interpolant(field))), testedWith(interpolant)];
    const functions = { trial: pair, adjoint: this.weight, error: this.interpolant };
    const calls = parts.map(({ boundary, expr }) => {
      const integrands = tests.map((test) => test(expr));
      return compileByCell(union.slab, cellsOrBoundary(union.mesh, boundary), integrands, functions, quadrature);
    });
    return (into) => {
      for (const call of calls) call(into);
    };
  }
}
