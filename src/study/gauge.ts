import type { Mesh } from "../mesh/mesh.ts";
import type { Space } from "../mesh/space.ts";
import type { Workspace } from "../parallel/workspace.ts";
import type { Functions } from "../slab/cell-loop.ts";
import { compileFunctional, type Reduction } from "../slab/functional.ts";
import { cellsOrBoundary, ofDegree, type Region } from "../slab/regions.ts";
import { type FieldFunction, Slab } from "../slab/slab.ts";
import type { NodalValues } from "./history.ts";

/** Quadrature is exact for the square of a polynomial this much above the solution's degree. */
const EXTRA_DEGREE = 2;

/** Takes integrals and maxima of a solution at one instant. */
export class Gauge {
  readonly slab: Slab;
  private readonly state: FieldFunction;

  constructor(
    workspace: Workspace,
    readonly mesh: Mesh,
    space: Space,
    fieldCount: number,
  ) {
    this.slab = new Slab(workspace, mesh, false);
    this.state = { space, fieldCount, values: workspace.heap.float64(space.nodeCount * fieldCount) };
  }

  load(values: Float64Array | NodalValues, time: number): void {
    const target = this.state.values;
    if (typeof values !== "function") target.set(values);
    else for (let index = 0; index < target.length; index++) target[index] = values(index);
    this.slab.instant = time;
  }

  /** Over the domain or one boundary. The result measures whatever was last loaded. */
  compile(reductions: readonly Reduction[], boundary?: string): () => number[] {
    return this.compileOver(cellsOrBoundary(this.mesh, boundary), reductions);
  }

  compileOver(region: Region, reductions: readonly Reduction[], others: Functions = {}): () => number[] {
    if (reductions.length === 0) return () => [];
    const degree = this.state.space.blocks[0].element.degrees[0];
    return compileFunctional(
      this.slab,
      region,
      reductions,
      { ...others, trial: this.state },
      ofDegree(2 * (degree + EXTRA_DEGREE)),
    );
  }
}
