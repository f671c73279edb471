// The systems in space that a separated step comes down to, and the choice of their solver.

import { identity } from "../../linalg/direct/graph.ts";
import type { LinearSolverOptions } from "../../linalg/linear-solver.ts";
import { cellFronts } from "../../linalg/structured/cell-fronts.ts";
import type { ShiftedSolver } from "../../linalg/structured/pencil.ts";
import { ShiftedIteration } from "../../linalg/structured/shifted-iteration.ts";
import { ShiftedLu } from "../../linalg/structured/shifted-lu.ts";
import type { Space } from "../../mesh/space.ts";
import { inPhase } from "../../profile.ts";
import { Assembler } from "../../slab/assembler.ts";
import { cellMatrices, cellUnknowns, entryCounts } from "../../slab/cell-matrices.ts";
import type { Numbering } from "../../slab/pattern.ts";
import type { Integral, QuadratureDegrees } from "../../slab/regions.ts";
import type { Slab } from "../../slab/slab.ts";

/** Factors may take this many operations for each entry of a cell matrix, about what twenty steps by iteration cost. */
const FLOPS_PER_ENTRY = 1000;
/** A compact mesh in d dimensions takes at least this many times N^(3 - 3/d) operations. George (1973). */
const LEAST_FLOPS = 8;
const MEMORY_SHARE = 1 / 2;

export interface SpatialSystems {
  readonly slab: Slab;
  readonly space: Space;
  readonly fieldCount: number;
  readonly isGiven: Uint8Array;
  /** Of the matrices A and B in shift A + B. */
  readonly forms: readonly (readonly Integral[])[];
  readonly degrees: QuadratureDegrees;
}

/** Every test node has an equation, and no node is unknown: enough for a residual, and the pattern stays empty. */
export function rowsOnly(trial: Space, test: Space, fieldCount: number): Numbering {
  const unknownOf = new Int32Array(trial.nodeCount).fill(-1);
  return { trial, test, fieldCount, unknownOf, equationOf: identity(test.nodeCount), count: test.nodeCount };
}

async function factored(systems: SpatialSystems, shiftCount: number): Promise<ShiftedSolver | undefined> {
  const { slab, space, fieldCount, isGiven, forms, degrees } = systems;
  const { workspace } = slab;
  const entries = entryCounts(space, fieldCount).reduce((sum, count) => sum + count);
  if (LEAST_FLOPS * isGiven.length ** (3 - 3 / slab.mesh.dimension) > FLOPS_PER_ENTRY * entries) return undefined;
  const cells = cellUnknowns(space, fieldCount, isGiven);
  const tree = await inPhase("factoring", () => cellFronts(cells, () => workspace.breathe()));
  const bytes = shiftCount * ShiftedLu.bytesPerShift(tree) + 8 * forms.length * entries;
  if (tree.flops > FLOPS_PER_ENTRY * entries || bytes > MEMORY_SHARE * workspace.heap.freeBytes) return undefined;
  const matrices = forms.map((form) => cellMatrices(slab, form, space, fieldCount, degrees));
  return new ShiftedLu(workspace, cells, tree, matrices, shiftCount);
}

function iterated(
  { slab, space, fieldCount, isGiven, forms, degrees }: SpatialSystems,
  options: LinearSolverOptions,
): ShiftedSolver {
  const rows = rowsOnly(space, space, fieldCount);
  const matrices = forms.map((form) => {
    const assembler = new Assembler(slab, form, { ...rows, unknownOf: rows.equationOf }, {}, degrees);
    assembler.assembleJacobian();
    return assembler.matrix;
  });
  return new ShiftedIteration(slab.workspace, matrices, isGiven, options);
}

export async function shiftedSolver(
  systems: SpatialSystems,
  shiftCount: number,
  options: LinearSolverOptions,
): Promise<ShiftedSolver> {
  return (await factored(systems, shiftCount)) ?? iterated(systems, options);
}
