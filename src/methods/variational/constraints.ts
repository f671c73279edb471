import { range } from "../../element/cell.ts";
import { SolverError } from "../../errors.ts";
import type { CsrMatrix } from "../../linalg/csr.ts";
import { loweringTies } from "../../mesh/lowering.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import { nodesOnFacets, type Space } from "../../mesh/space.ts";
import { compilePointwise, type Pointwise } from "../../parallel/pointwise.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { describePlace } from "../../problem/diagnosis.ts";
import type { Model } from "../../problem/model.ts";
import { isConstraint } from "../../problem/pde.ts";
import type { Numbering } from "../../slab/pattern.ts";
import { applyTies, type FieldTies, foldTies, Reduction } from "../../slab/reduction.ts";
import { COORDINATES, TIME_AXIS } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { fixedValues } from "./nodal-data.ts";

const BY_SLAB_BEFORE = 1;
const BY_BOUNDARY = 2;

/** The nodes of one boundary, with room to evaluate its data there. */
interface BoundaryNodes {
  readonly boundary: string;
  readonly nodes: readonly number[];
  readonly fields: readonly number[];
  /** Whether the data depend on the place or the time. */
  readonly varies: boolean;
  readonly evaluate: Pointwise;
  readonly points: Float64Array;
  readonly values: Float64Array;
}

/** The test nodes are the last of the trial nodes. */
export interface Spaces {
  readonly mesh: Mesh;
  readonly trial: Space;
  readonly test: Space;
  /** Of the trial nodes, where they are known without a search of the cells. */
  positions?(): Float64Array;
}

/** What fixes values besides the boundary data. */
export interface Given {
  /** With a method's own fields, which follow the equation's and are never fixed. */
  readonly fieldCount?: number;
  /** The nodes that keep the values that the slab starts from. */
  readonly inherited: readonly number[];
  /** For a slab of layers, whose first level is the inherited one. */
  readonly keepsBottomTests?: boolean;
  readonly ties?: readonly FieldTies[];
}

/** An assembled system, less its given and tied values. */
export interface ConstrainedSystem {
  readonly matrix: CsrMatrix;
  /** Call after each assembly of the matrix. */
  constrainMatrix(): void;
  constrainResidual(residual: Float64Array): void;
}

/** Where the nodes of a slab are, once it has been placed in time. */
export interface NodePlaces {
  /** With `width` coordinates each, those in space first. */
  positions(): Float64Array;
  readonly width: number;
  timeOf(node: number): number;
}

function withLowerPressure(
  { pde }: Model,
  space: Space,
  all: readonly FieldTies[],
  first: number,
): readonly FieldTies[] {
  if (!pde.pressure?.isLowered) return all;
  const { field } = pde.pressure;
  const hanging = all.filter(({ fields }) => fields.includes(field)).map(({ ties }) => ties);
  const isLayered = space.mesh.dimension > pde.dimension && space.blocks[0].element.bases.length > 1;
  return [
    ...all.map(({ ties, fields }) => ({ ties, fields: fields.filter((other) => other !== field) })),
    { ties: loweringTies(space, hanging, isLayered, first), fields: [field] },
  ];
}

/**
 * The values of a slab that are given rather than solved for. A node with all its fields given is left out of the
 * linear system; one with only some keeps trivial rows for those.
 */
export class Constraints {
  readonly numbering: Numbering;
  /** The trial node of each unknown node. */
  readonly freeNodes: Int32Array;
  private readonly boundaries: BoundaryNodes[] = [];
  private readonly trivialRows: number[] = [];
  private readonly isTrivial: Uint8Array;
  /** For each nodal value, what gives it; zero if nothing does. */
  readonly isGiven: Uint8Array;

  private readonly ties: readonly FieldTies[];

  constructor(
    private readonly workspace: Workspace,
    private readonly model: Model,
    { mesh, trial, test }: Spaces,
    { fieldCount = model.pde.fields.length, inherited, keepsBottomTests, ties = [] }: Given,
  ) {
    const { pde } = model;
    const untested = trial.nodeCount - test.nodeCount;
    const isGiven = new Uint8Array(trial.nodeCount * fieldCount);
    for (const field of pde.fields.keys()) {
      // A constraint has no initial value, so it is solved for at the bottom too, wherever it is tested there.
      for (const node of isConstraint(pde, field) ? range(untested) : inherited)
        isGiven[node * fieldCount + field] = BY_SLAB_BEFORE;
    }
    // Where two boundaries meet, the one that the problem lists first is applied last.
    for (const condition of model.conditions.toReversed()) {
      const values = fixedValues(condition, fieldCount);
      const fields = range(fieldCount).filter((field) => values[field]);
      if (fields.length === 0) continue;
      const nodes = nodesOnFacets(trial, mesh.boundaries.get(condition.boundary) ?? []);
      for (const node of nodes) for (const field of fields) isGiven[node * fieldCount + field] ||= BY_BOUNDARY;
      this.boundaries.push({
        boundary: condition.boundary,
        nodes,
        fields,
        varies: fields.some((field) => values[field]?.kind !== "constant"),
        evaluate: compilePointwise(
          workspace,
          fields.map((field) => values[field] as Expr),
          COORDINATES,
        ),
        points: workspace.heap.float64(nodes.length * COORDINATES.length),
        values: workspace.heap.float64(nodes.length * fields.length),
      });
    }
    this.ties = withLowerPressure(model, trial, ties, untested).filter((own) => own.ties.nodes.length > 0);
    for (const { ties: own, fields } of this.ties)
      for (const node of own.nodes) for (const field of fields) isGiven[node * fieldCount + field] = 0;
    this.isGiven = isGiven;

    const unknownOf = new Int32Array(trial.nodeCount).fill(-1);
    const freeNodes = new Int32Array(trial.nodeCount);
    let count = 0;
    for (let node = 0; node < trial.nodeCount; node++) {
      let given = 0;
      for (let field = 0; field < fieldCount; field++) if (isGiven[node * fieldCount + field]) given++;
      if (given === fieldCount) continue;
      for (let field = 0; field < fieldCount; field++) {
        if (isGiven[node * fieldCount + field]) this.trivialRows.push(count * fieldCount + field);
      }
      freeNodes[count] = node;
      unknownOf[node] = count++;
    }
    this.freeNodes = freeNodes.subarray(0, count);
    const equationOf =
      keepsBottomTests && untested === 0
        ? unknownOf.slice().copyWithin(0, inherited.length, 2 * inherited.length)
        : unknownOf.subarray(untested);
    this.numbering = { trial, test, fieldCount, unknownOf, equationOf, count };
    this.isTrivial = new Uint8Array(count * fieldCount);
    for (const row of this.trivialRows) this.isTrivial[row] = 1;
  }

  /** Writes the boundary data into the slab's nodal values. */
  impose(solution: Float64Array, { positions, width, timeOf }: NodePlaces): void {
    const { model, isGiven } = this;
    const { fieldCount } = this.numbering;
    const { dimension } = model.pde;
    for (const { boundary, nodes, fields, varies, evaluate, points, values } of this.boundaries) {
      const placed = varies && positions();
      for (let k = 0; placed && k < nodes.length; k++) {
        for (let axis = 0; axis < dimension; axis++)
          points[k * COORDINATES.length + axis] = placed[nodes[k] * width + axis];
        points[k * COORDINATES.length + TIME_AXIS] = timeOf(nodes[k]);
      }
      evaluate(nodes.length, points, values);
      for (let at = 0; at < values.length; at++) {
        const node = nodes[Math.floor(at / fields.length)];
        const field = fields[at % fields.length];
        if (isGiven[node * fieldCount + field] === BY_SLAB_BEFORE) continue;
        solution[node * fieldCount + field] = values[at];
        if (Number.isFinite(values[at])) continue;
        const what = `The value of ${model.pde.fieldNames[field]} on the boundary "${boundary}"`;
        const place = { point: [...positions().subarray(node * width, node * width + dimension)], time: timeOf(node) };
        throw new SolverError(`${what} is not finite at ${describePlace(model, place)}. Check its formula there.`);
      }
    }
  }

  /** Of all nodal values, given ones included. */
  get untiedCount(): number {
    return this.ties.reduce(
      (count, { ties, fields }) => count - ties.nodes.length * fields.length,
      this.isGiven.length,
    );
  }

  /** By node. */
  isTied(field: number): Uint8Array {
    const marks = new Uint8Array(this.numbering.trial.nodeCount);
    for (const { ties, fields } of this.ties)
      for (const node of fields.includes(field) ? ties.nodes : []) marks[node] = 1;
    return marks;
  }

  tie(solution: Float64Array): void {
    applyTies(this.ties, solution, this.numbering.fieldCount);
  }

  fold(loads: Float64Array): void {
    foldTies(this.ties, loads, this.numbering.fieldCount);
  }

  constrain(assembled: CsrMatrix): ConstrainedSystem {
    if (this.ties.length > 0) {
      const reduction = new Reduction(this.workspace, assembled, this.numbering, this.isTrivial, this.ties);
      return {
        matrix: reduction.matrix,
        constrainMatrix: () => reduction.reduceMatrix(),
        constrainResidual: (residual) => reduction.reduceResidual(residual),
      };
    }
    const constrainResidual = (residual: Float64Array): void => {
      for (const row of this.trivialRows) residual[row] = 0;
    };
    return { matrix: assembled, constrainMatrix: () => this.clearMatrix(assembled), constrainResidual };
  }

  /** Cuts the trivial rows and their columns loose. The diagonal keeps the row's size, and so its units. */
  private clearMatrix({ rows, rowStart, columns, values }: CsrMatrix): void {
    if (this.trivialRows.length === 0) return;
    const { isTrivial } = this;
    const { fieldCount } = this.numbering;
    for (let row = 0; row < rows; row++) {
      let [size, diagonal] = [0, -1];
      for (let at = rowStart[row]; at < rowStart[row + 1]; at++) {
        if (!isTrivial[row] && !isTrivial[columns[at]]) continue;
        if (columns[at] === row) diagonal = at;
        if ((columns[at] - row) % fieldCount === 0) size = Math.max(size, Math.abs(values[at]));
        values[at] = 0;
      }
      if (diagonal >= 0) values[diagonal] = size || 1;
    }
  }
}
