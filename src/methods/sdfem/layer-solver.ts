import { range } from "../../element/cell.ts";
import type { NodalFunction } from "../../mesh/space.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Model } from "../../problem/model.ts";
import { SLAB_ENDS } from "../../slab/layers.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import type { SolvedSlab } from "../method.ts";
import type { Form } from "../variational/form.ts";
import { FormSolver } from "../variational/form-solver.ts";
import { copyColumns, estimatedBytes } from "../variational/slab-solver.ts";
import { type SlabSettings, SlabState } from "../variational/slab-state.ts";
import { addAtEnd, type End, type Prisms } from "./layer.ts";

export const REMEDY = "Use more steps or cells, or raise the option streamlineDiffusion or shockCapturing.";

/** Solves a linear form of `FrozenTerms` on one spatial mesh, for any step. */
export class LayerSolver {
  readonly state: SlabState;
  readonly inflow: FieldFunction;
  /** By node and field. */
  readonly load: Float64Array;
  readonly solver: FormSolver;

  constructor(
    workspace: Workspace,
    model: Model,
    readonly prisms: Prisms,
    readonly form: Form,
    settings: SlabSettings,
  ) {
    const { heap } = workspace;
    const { mesh, space, ties } = prisms;
    const fieldCount = model.pde.fields.length;
    heap.require(estimatedBytes(prisms.base, form, 1, fieldCount));
    // Neither an iterate nor the slab's bottom, which overshoots at a jump, has to be positive.
    const lenient = { ...model, pde: { ...model.pde, positive: new Map() } };
    const given = { inherited: [], ties: [{ ties, fields: range(fieldCount) }] };
    this.state = new SlabState(workspace, lenient, { mesh, trial: space, test: space }, given, REMEDY);
    const inflowCount = fieldCount + (form.frozenCount ?? 0);
    this.inflow = { space, fieldCount: inflowCount, values: heap.float64(space.nodeCount * inflowCount) };
    this.load = new Float64Array(space.nodeCount * fieldCount);
    const { ends, inflow, load } = this;
    this.solver = new FormSolver(this.state, model, form, { ends, inflow, load }, settings);
  }

  readonly ends = (end: End): Int32Array | number[] => this.prisms.mesh.boundaries.get(SLAB_ENDS[end]) ?? [];

  /** Takes a spatial function as the state to start from, and as the first guess at both ends. */
  startFrom(start: NodalFunction, factors: readonly number[]): void {
    const { inflow } = this;
    const { solution } = this.state;
    solution.values.fill(0);
    for (const end of ["bottom", "top"] as const) addAtEnd(solution.values, start, end);
    copyColumns(solution.values, solution.fieldCount, inflow, 0);
    for (let at = 2 * solution.fieldCount; at < inflow.values.length; at += inflow.fieldCount)
      inflow.values.set(factors, at);
  }

  solveAround(known: Float64Array): Promise<SolvedSlab> {
    const { fieldCount } = this.state.solution;
    copyColumns(known, fieldCount, this.inflow, fieldCount);
    return this.solver.solve();
  }
}

/** Keeps a solver while the mesh stays the same. It frees all that the heap has gained since it made the last one. */
export function solverSource(
  workspace: Workspace,
  model: Model,
  form: Form,
  settings: SlabSettings,
): (prisms: Prisms) => LayerSolver {
  let last: { solver: LayerSolver; mark: number } | undefined;
  return (prisms) => {
    if (last?.solver.prisms === prisms) return last.solver;
    if (last) workspace.heap.release(last.mark);
    const mark = workspace.heap.mark();
    last = { solver: new LayerSolver(workspace, model, prisms, form, settings), mark };
    return last.solver;
  };
}
