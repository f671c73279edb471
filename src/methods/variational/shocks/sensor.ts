// Finds where nodal values are not resolved. Only ratios of like quantities enter, so units do not.
import { nodePositions, type Space } from "../../../mesh/space.ts";
import { compilePointwise, type Pointwise } from "../../../parallel/pointwise.ts";
import type { Workspace } from "../../../parallel/workspace.ts";
import { stateEvaluator } from "../../../problem/diagnosis.ts";
import { isDerivative, ZONE } from "../../../problem/symbols.ts";
import { abs, largest, smallest, substitution, ZERO } from "../../../symbolic/algebra.ts";
import { COORDINATES, jacobian, TIME_AXIS } from "../../../symbolic/calculus.ts";
import { timesMatrix } from "../../../symbolic/matrix.ts";
import type { Terms } from "../terms.ts";
import { NodeGraph } from "./node-graph.ts";

/**
 * The third difference over the first is 1/4 at a kink or on a wave of six nodes, 1/2 at a clean jump, and 1 on a
 * sawtooth. A coarse but smooth peak can reach 1/2 too, so lower ratios count only if the formulas of the data agree.
 */
const WIGGLE_RATIO = 0.6;
const JUMP_RATIO = 0.3;
/** Data jump on a link if one of this many pieces of it holds most of their variation. */
const PIECES = 8;
/** Differences below these shares of a quantity's scale count for little: as a jump, and towards viscosity. */
const SMALL_JUMP = 0.02;
const SMALL_WIGGLE = 0.05;
/** A range below this share of the values themselves may be round-off. */
const LEAST_RANGE = 1e-8;

/** One quantity along the links of the graph. */
interface Profile {
  readonly column: number;
  readonly differences: Float64Array;
  /** By link and end, as in `NodeGraph.misfits`. */
  readonly misfits: Float64Array;
  /** What differences at a node are measured against. */
  scaleAt(node: number): number;
  /** How much of the viscosity that a shock needs on a link the equation lacks, from 0 to 1. */
  deficitAt(link: number): number;
}

export class ShockSensor {
  private readonly graph: NodeGraph;
  private readonly fieldCount: number;
  /** By node: the fields, the other positive quantities, each field's own diffusivity, and the wave speed. */
  private readonly samples: Float64Array;
  private readonly width: number;
  private readonly isPositive: readonly boolean[];
  private readonly inputs: Float64Array;
  private readonly evaluate: Pointwise;
  private readonly couplingAt: ReturnType<typeof stateEvaluator>;
  private readonly differences: Float64Array;
  private readonly misfits: Float64Array;

  constructor(
    workspace: Workspace,
    { pde, linear }: Terms,
    private readonly space: Space,
  ) {
    const { fields, dimension } = pde;
    this.graph = new NodeGraph(space);
    this.fieldCount = fields.length;
    const positive = [...pde.positive.values()];
    const watched = [...new Set([...fields, ...positive])];
    this.isPositive = watched.map((quantity) => positive.includes(quantity));
    const diffusivities = fields.map((_, field) => smallest(linear.diffusion.map((row, a) => row[a][field][field])));
    const flat = substitution((leaf) => (isDerivative(leaf) ? ZERO : undefined));
    const outputs = [...watched, ...diffusivities, linear.waveSpeed].map(flat);
    this.width = outputs.length;
    this.evaluate = compilePointwise(workspace, outputs, [...COORDINATES, ...fields, ZONE]);
    this.samples = workspace.heap.float64(space.nodeCount * this.width);
    const stride = COORDINATES.length + fields.length + 1;
    this.inputs = workspace.heap.float64(space.nodeCount * stride);
    nodePositions(space).forEach((coordinate, at) => {
      this.inputs[Math.floor(at / dimension) * stride + (at % dimension)] = coordinate;
    });
    space.blocks.forEach(({ element, nodes }, block) => {
      const { zones } = space.mesh.blocks[block];
      if (zones)
        for (const [at, node] of nodes.entries())
          this.inputs[(node + 1) * stride - 1] = zones[Math.floor(at / element.size)];
    });
    const inFields = linear.advection.map((matrix) =>
      timesMatrix(linear.fieldsByStorage, timesMatrix(matrix, jacobian(pde.storage, fields))),
    );
    this.couplingAt = stateEvaluator(
      pde,
      fields.flatMap((_, i) => fields.map((_field, j) => largest(inFields.map((matrix) => abs(matrix[i][j]))))),
    );
    this.differences = new Float64Array(this.graph.linkCount);
    this.misfits = new Float64Array(2 * this.graph.linkCount);
  }

  /** The other methods speak of the state last loaded. */
  load(state: Float64Array, time: number): void {
    const { inputs, fieldCount } = this;
    for (let node = 0, at = 0; node < this.space.nodeCount; node++, at++) {
      inputs[at + TIME_AXIS] = time;
      at += COORDINATES.length;
      for (let field = 0; field < fieldCount; field++) inputs[at++] = state[node * fieldCount + field];
    }
    this.evaluate(this.space.nodeCount, inputs, this.samples);
  }

  speeds(): Float64Array {
    return new Float64Array(this.space.nodeCount).map((_, node) => this.speedAt(node));
  }

  /**
   * Whether some field has a jump that the equation's own diffusion does not resolve. `data` gives the fields between
   * the nodes, where they are known.
   */
  hasJump(data?: (point: number[]) => ArrayLike<number>): boolean {
    const { ends } = this.graph;
    const steepest = new Float64Array(this.space.nodeCount);
    for (const { column, differences, misfits, scaleAt, deficitAt } of this.profiles(this.fieldCount)) {
      steepest.fill(0);
      for (let end = 0; end < ends.length; end++)
        steepest[ends[end]] = Math.max(steepest[ends[end]], Math.abs(differences[end >> 1]));
      for (let end = 0; end < ends.length; end += 2) {
        const third = Math.abs(misfits[end] + misfits[end + 1]) / 2;
        const first = Math.max(steepest[ends[end]], steepest[ends[end + 1]]);
        const scale = Math.max(scaleAt(ends[end]), scaleAt(ends[end + 1]));
        const ratio = third / (first + SMALL_JUMP * scale);
        if (!(ratio > JUMP_RATIO && deficitAt(end >> 1) > 0)) continue;
        if (data ? this.jumpsOn(end >> 1, column, data) : ratio > WIGGLE_RATIO) return true;
      }
    }
    return false;
  }

  /**
   * By node, second differences over first ones: 1 at the foot of a jump or on a wiggle, and O(h^2) where the solution
   * is smooth. Swanson and Turkel (1992), with the linear part taken out so that it holds on any mesh.
   */
  roughness(): Float64Array {
    const { ends } = this.graph;
    const [roughness, second, first] = [0, 1, 2].map(() => new Float64Array(this.space.nodeCount));
    for (const { differences, misfits, scaleAt, deficitAt } of this.profiles(this.isPositive.length)) {
      second.fill(0);
      first.fill(0);
      for (let end = 0; end < ends.length; end++) {
        second[ends[end]] += Math.abs(misfits[end]) * deficitAt(end >> 1);
        first[ends[end]] += Math.abs(differences[end >> 1]) + SMALL_WIGGLE * scaleAt(ends[end]);
      }
      for (let node = 0; node < roughness.length; node++)
        if (second[node] > roughness[node] * first[node]) roughness[node] = Math.min(1, second[node] / first[node]);
    }
    return roughness;
  }

  private jumpsOn(link: number, field: number, data: (point: number[]) => ArrayLike<number>): boolean {
    const [first, last] = [0, 1].map((end) => this.samples[this.graph.ends[2 * link + end] * this.width + field]);
    const between = Array.from(
      { length: PIECES - 1 },
      (_, k) => data(this.graph.pointOn(link, (k + 1) / PIECES))[field],
    );
    const changes = [...between, last].map((value, k) => Math.abs(value - (between[k - 1] ?? first)));
    return Math.max(...changes) > changes.reduce((a, b) => a + b) / 2;
  }

  private speedAt(node: number): number {
    return this.samples[(node + 1) * this.width - 1] || 0;
  }

  private *profiles(count: number): Generator<Profile> {
    const { samples, width, graph, differences, misfits, fieldCount } = this;
    const { ends } = graph;
    const ranges = this.ranges();
    const firstDiffusivity = this.isPositive.length;
    for (let column = 0; column < count; column++) {
      for (let link = 0; link < differences.length; link++)
        differences[link] = samples[ends[2 * link + 1] * width + column] - samples[ends[2 * link] * width + column];
      graph.misfits(differences, misfits);
      const [range, isPositive] = [ranges[column], this.isPositive[column]];
      yield {
        column,
        differences,
        misfits,
        // Beside a small density or depth, a small wiggle is already fatal.
        scaleAt: (node) => (isPositive ? Math.min(range, Math.abs(samples[node * width + column])) : range),
        deficitAt: (link) => {
          const [a, b] = [ends[2 * link], ends[2 * link + 1]];
          const own = column < fieldCount ? samples[a * width + firstDiffusivity + column] : 0;
          if (!(own > 0)) return 1;
          return Math.max(0, 1 - (2 * own) / (Math.max(this.speedAt(a), this.speedAt(b)) * graph.lengthOf(link)));
        },
      };
    }
  }

  /** Of each watched quantity. A field that hardly varies takes the range that waves in the others would give it. */
  private ranges(): number[] {
    const { samples, width, fieldCount } = this;
    const own = this.isPositive.map((_, column) => {
      let [least, most] = [Infinity, -Infinity];
      for (let at = column; at < samples.length; at += width) {
        least = Math.min(least, samples[at]);
        most = Math.max(most, samples[at]);
      }
      return Math.max(most - least, LEAST_RANGE * Math.max(most, -least));
    });
    let fastest = 0;
    for (let node = 1; node < this.space.nodeCount; node++)
      if (this.speedAt(node) > this.speedAt(fastest)) fastest = node;
    const stride = COORDINATES.length + fieldCount + 1;
    const inputs = [...this.inputs.subarray(fastest * stride, (fastest + 1) * stride)];
    const coupling = this.couplingAt({
      point: inputs,
      time: inputs[TIME_AXIS],
      fields: inputs.slice(COORDINATES.length, -1),
      zone: inputs[stride - 1],
    });
    return own.map((range, i) => {
      if (i >= fieldCount) return range;
      const driven = own.slice(0, fieldCount).map((other, j) => other * coupling[i * fieldCount + j]);
      return Math.max(range, Math.max(...driven) / this.speedAt(fastest) || 0);
    });
  }
}
