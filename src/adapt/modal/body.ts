// A structure's matrices and loads on one space, for the values that are neither held nor tied.
import { range } from "../../element/cell.ts";
import type { CsrMatrix } from "../../linalg/csr.ts";
import type { Pencil } from "../../linalg/eigen/shifted-pencil.ts";
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import { nodesOnFacets, type Space } from "../../mesh/space.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { Assembler } from "../../slab/assembler.ts";
import { compileLoad } from "../../slab/load.ts";
import type { Numbering } from "../../slab/pattern.ts";
import { applyTies, type FieldTies, foldTies, Reduction } from "../../slab/reduction.ts";
import { ofDegree, type QuadratureDegrees } from "../../slab/regions.ts";
import { Slab } from "../../slab/slab.ts";
import { integralsOn, type Part, type Structure } from "./structure.ts";
import type { Instant } from "./time-rule.ts";

/** Exact for the adjoint's mass. Solver and residual share it, so that the residual of a test function vanishes. */
export function quadratureFor(degree: number): QuadratureDegrees {
  return ofDegree(2 * degree + 3);
}

export class Body {
  readonly space: Space;
  readonly pencil: Pencil;
  /** The number of free values. */
  readonly size: number;
  private readonly slab: Slab;
  private readonly ties: FieldTies[];
  private readonly numbering: Numbering;
  private readonly isHeld: Uint8Array;
  /** Where each free value is among the nodal values. */
  private readonly places: Int32Array;
  private readonly loads: (() => Float64Array)[];

  constructor(
    readonly workspace: Workspace,
    readonly structure: Structure,
    readonly mesh: Mesh,
    { space, ties }: TiedSpace,
    private readonly quadrature: QuadratureDegrees,
  ) {
    const { components: fieldCount } = structure;
    this.space = space;
    this.slab = new Slab(workspace, mesh, false);
    this.ties = [{ ties, fields: range(fieldCount) }];
    const nodes = new Int32Array(space.nodeCount).map((_, node) => node);
    this.numbering = {
      trial: space,
      test: space,
      fieldCount,
      unknownOf: nodes,
      equationOf: nodes,
      count: nodes.length,
    };
    this.isHeld = new Uint8Array(space.nodeCount * fieldCount);
    for (const { boundary, components } of structure.supports)
      for (const node of nodesOnFacets(space, mesh.boundaries.get(boundary) ?? []))
        for (const component of components) this.isHeld[node * fieldCount + component] = 1;
    const isGiven = this.isHeld.slice();
    for (const node of ties.nodes) isGiven.fill(1, node * fieldCount, (node + 1) * fieldCount);
    this.places = new Int32Array(isGiven.length).map((_, at) => at).filter((at) => !isGiven[at]);
    this.size = this.places.length;
    const stiffness = this.matrixOf(structure.stiffness);
    this.pencil = { stiffness, mass: { ...stiffness, values: this.matrixOf(structure.mass).values } };
    this.loads = structure.loads.map(({ parts, moves }) => {
      const assemble = this.compile(parts);
      const fixed = moves ? undefined : assemble();
      return () => fixed ?? assemble();
    });
  }

  /** All forms get the same pattern. */
  matrixOf(parts: readonly Part[]): CsrMatrix {
    const { heap } = this.workspace;
    const { space, numbering, places } = this;
    const slab = new Slab(this.workspace, this.mesh, false);
    const trial = { space, fieldCount: numbering.fieldCount, values: heap.float64(this.isHeld.length) };
    const assembler = new Assembler(slab, integralsOn(this.mesh, parts), numbering, { trial }, this.quadrature);
    assembler.assembleJacobian();
    const reduction =
      this.ties[0].ties.nodes.length > 0
        ? new Reduction(this.workspace, assembler.matrix, numbering, this.isHeld, this.ties)
        : undefined;
    reduction?.reduceMatrix();
    const all = (reduction ?? assembler).matrix;
    const rowOf = new Int32Array(all.rows).fill(-1);
    for (let row = 0; row < places.length; row++) rowOf[places[row]] = row;
    // The free rows move up in place, since none of them grows.
    const rowStart = heap.int32(places.length + 1);
    for (let row = 0, kept = 0; row < places.length; rowStart[++row] = kept) {
      for (let at = all.rowStart[places[row]]; at < all.rowStart[places[row] + 1]; at++) {
        if (rowOf[all.columns[at]] < 0) continue;
        all.values[kept] = all.values[at];
        all.columns[kept++] = rowOf[all.columns[at]];
      }
    }
    const count = rowStart[places.length];
    return {
      rows: places.length,
      rowStart,
      columns: all.columns.subarray(0, count),
      values: all.values.subarray(0, count),
    };
  }

  /** A linear form on the free values. */
  compile(parts: readonly Part[]): () => Float64Array {
    const { space, numbering, mesh } = this;
    const target = { space, fieldCount: numbering.fieldCount };
    const load = compileLoad(this.slab, integralsOn(mesh, parts), target, {}, this.quadrature);
    return () => {
      const loads = new Float64Array(this.isHeld.length);
      load(loads);
      return this.folded(loads);
    };
  }

  /** Adds a weighted sum of the loads at some times. */
  addLoads(into: Float64Array, instants: readonly Instant[]): void {
    const add = (factor: number, term: number): void => {
      if (factor === 0) return;
      const load = this.loads[term]();
      for (let row = 0; row < into.length; row++) into[row] += factor * load[row];
    };
    for (const [term, { factorAt, moves }] of this.structure.loads.entries()) {
      const shares = instants.map(({ time, weight }) => weight * factorAt(time));
      for (const [k, { time }] of moves ? instants.entries() : []) {
        this.slab.instant = time;
        add(shares[k], term);
      }
      if (!moves)
        add(
          shares.reduce((sum, share) => sum + share, 0),
          term,
        );
    }
  }

  freeValues(nodal: Float64Array): Float64Array {
    const { places } = this;
    const free = new Float64Array(places.length);
    for (let row = 0; row < places.length; row++) free[row] = nodal[places[row]];
    return free;
  }

  nodalValues(free: Float64Array): Float64Array {
    const { places } = this;
    const nodal = new Float64Array(this.isHeld.length);
    for (let row = 0; row < places.length; row++) nodal[places[row]] = free[row];
    applyTies(this.ties, nodal, this.numbering.fieldCount);
    return nodal;
  }

  /** The transpose of `nodalValues`. It changes its argument. */
  folded(loads: Float64Array): Float64Array {
    foldTies(this.ties, loads, this.numbering.fieldCount);
    return this.freeValues(loads);
  }
}
