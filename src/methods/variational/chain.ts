// A finished run's slabs, as equations that can be set up again: on the run's own spaces or on richer ones.
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { FieldFunction } from "../../slab/slab.ts";
import type { SolvedSlab } from "../method.ts";
import type { FormSolver } from "./form-solver.ts";
import type { Posed } from "./posing.ts";
import type { SlabSettings, SlabState } from "./slab-state.ts";

/** Carries the nodal values of the slab before to a slab's entry. */
export interface Handover {
  apply(before: Float64Array): Float64Array;
  /** The result belongs to the last nodes of the slab before, as many as it covers. */
  applyTransposed(loads: Float64Array): Float64Array;
}

/** One slab's equations in a workspace. Its entry is the state that it starts from, by spatial node. */
export interface Link extends Posed {
  readonly state: SlabState;
  readonly solver: FormSolver;
  readonly settings: SlabSettings;
  /** On layers, the spatial space that each level repeats. */
  readonly level?: TiedSpace;
  readonly inflow: FieldFunction;
  /** The nodes of the inflow function that hold the entry. A continuous solution has it there too. */
  readonly entryNodes: readonly number[];
  readonly handover: Handover;
  /** Of degree 1, and constant in time on a single step. */
  hats(): TiedSpace;
  ends(end: "bottom" | "top"): Int32Array | number[];
  initialEntry(): Float64Array;
  /** From the state's values, by the fastest way that the form allows. */
  solve(): Promise<SolvedSlab>;
  /** Becomes slab `index`, with the entry held constant in time as its values. */
  start(index: number, entry: Float64Array): void;
}

export interface Chain {
  readonly count: number;
  /** Whether each slab is a single step, tested apart from the others. */
  readonly marches: boolean;
  /** Whether slabs are layers between the run's times. Otherwise their meshes are free. */
  readonly isLayered: boolean;
  /** One link serves all slabs of a kind. */
  kindOf(index: number): string;
  posedOf(index: number): Posed;
  linkOf(workspace: Workspace, index: number, onIteration?: () => void): Link;
}
