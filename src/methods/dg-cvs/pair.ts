// One turn of a kernel's loop: two nodes of one group.

import { range } from "../../element/cell.ts";
import { INDEX_BYTES, type Int, KernelBuilder, LANES, VECTOR_BYTES } from "../../kernel/builder.ts";
import { Scratch, Vectors } from "../../kernel/vectors.ts";
import { type Arguments, launcher } from "../../parallel/launch.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { inPhase } from "../../profile.ts";
import { Modes } from "../../slab/taylor/modes.ts";
import { Frame, Polynomial, type Vector } from "../../slab/taylor/polynomial.ts";
import { Constants, type Patch, Region } from "../../slab/taylor/region.ts";
import { add, div, mul, ONE, select, ZERO } from "../../symbolic/algebra.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { type Group, LINKS } from "./nodes.ts";
import type { Scheme } from "./scheme.ts";

/** A chunk holds about this many unknowns, divided by the points along one direction. */
const UNKNOWNS_PER_CHUNK = 8192;

export interface Corner {
  readonly patch: Patch;
  /** Of the region's volume. */
  readonly share: Expr;
  /** The other node's anchor. */
  readonly tip: Vector;
  /** Where this node's values there are kept. */
  readonly tipValues: Vectors;
  /** The sides that lie inside the other node's region, and those that lie inside this one's. */
  readonly farSides: readonly Patch[];
  readonly nearSides: readonly Patch[];
  readonly otherFrame: Frame;
  readonly other: Readonly<Record<(typeof LINKS)[number], (column: Int | number) => Expr>>;
}

export class Pair {
  readonly shape: Vectors;
  readonly state: Vectors;
  readonly modes: Modes;
  /** Its top is at the argument `time`, and its duration is `delta`. */
  readonly region: Region;
  /** Of the polynomials in `state`. */
  readonly coefficients: Vectors;

  constructor(
    readonly scheme: Scheme,
    readonly kernel: KernelBuilder,
    readonly first: Int,
    readonly scratch: Scratch,
    constants: Constants,
  ) {
    const { layout, basis } = scheme;
    this.shape = this.rowOf("shape", layout.shape.width);
    this.state = this.rowOf("state", layout.state.width);
    this.coefficients = this.state.from(layout.state.coefficients[0][0]);
    this.modes = new Modes(basis, (index) => this.shape.get(layout.shape.modes[index]));
    const [time, delta] = ["time", "delta"].map((name) => kernel.realArgument(name));
    this.region = new Region(
      kernel,
      scratch,
      constants,
      basis,
      this.frameOf(this.shape, layout.shape.frame),
      time,
      delta,
    );
  }

  /** This pair's part of an array with `width` columns per node. */
  rowOf(argument: string, width: number): Vectors {
    return new Vectors(this.kernel, this.kernel.intArgument(argument).at(this.first, (width * VECTOR_BYTES) / LANES));
  }

  polynomial(coefficients: Vectors = this.coefficients): Polynomial {
    return new Polynomial(this.scheme.basis, this.region.frame, coefficients);
  }

  /** A field's coefficients of one power of time. */
  layer(coefficients: Vectors, field: Int | number, time = 0): Expr[] {
    const { basis } = this.scheme;
    return basis.layer(time).map(coefficients.from(field, basis.size).get);
  }

  /** Makes the fields constant. */
  flatten(coefficients: Vectors, values: readonly Expr[]): void {
    coefficients.fill(this.scheme.size, () => 0);
    for (const [field, value] of values.entries()) coefficients.set(field * this.scheme.basis.size, value);
  }

  /** In the chosen lanes, leaves each field only its first coefficients in space. */
  truncate(isChosen: Expr, leading: readonly (readonly Expr[])[]): void {
    const { coefficients, scheme } = this;
    coefficients.fill(scheme.size, (row) => select(isChosen, 0, coefficients.get(row)));
    leading.forEach((values, field) => {
      for (const [space, value] of values.entries())
        coefficients.add(field * scheme.basis.size + scheme.basis.numberOf(space), select(isChosen, value, 0));
    });
  }

  /** Evaluates the equation's expressions at the region's centre, for constant fields. */
  atCentre(fields: readonly Expr[]): (expr: Expr) => Expr {
    const point = this.scheme.layout.shape.centre.map(this.shape.get);
    const gradients = fields.map(() => point.map(() => ZERO));
    return this.scheme.physics.at({ point, time: this.kernel.realArgument("time"), fields, gradients });
  }

  /** The mean over the region of the older nodes' means. */
  olderMeans(): Expr[] {
    const { means } = this.scheme.layout.state;
    const totals = means.map(() => this.kernel.accumulator(0));
    this.forEachCorner(({ share, other }) => {
      for (const [field, total] of totals.entries()) total.set(add(total.get(), mul(share, other.state(means[field]))));
    });
    return totals.map((total) => total.get());
  }

  /** For cells that have this many. */
  cellVertices(count: number): Vector[] {
    const { points, width } = this.scheme.layout.patch;
    const rows = this.listRow("corners", this.first.times(count), width);
    return range(count).map((k) => points[points.length - 1].map(rows.from(k, width).get));
  }

  forEachPiece(body: (patch: Patch) => void): void {
    this.forEachRow("pieces", (row) => body(this.patchOf(row)));
  }

  /** The sides on which one boundary condition holds, with their unit normals. */
  forEachSide(condition: number, body: (patch: Patch) => void): void {
    const { normals } = this.scheme.layout.patch;
    this.forEachRow(`sides${condition}`, (row) => {
      const patch = this.patchOf(row);
      body({ ...patch, corners: patch.corners.slice(0, normals.length), normal: normals[0].map(row.get) });
    });
  }

  forEachCorner(body: (corner: Corner) => void): void {
    const { kernel, scheme } = this;
    const columns = scheme.layout.patch;
    this.forEachRow("corners", (row, item) => {
      const patch = this.patchOf(row);
      const [anchor, tip] = [patch.corners[0], patch.corners[patch.corners.length - 1]];
      const sidesAt = (end: Vector): Patch[] =>
        columns.normals.map((normal, side) => ({
          corners: scheme.basis.dimension === 1 ? [end] : [patch.corners[1 + side], end],
          origin: patch.origin,
          scale: ONE,
          normal: normal.map(row.get),
        }));
      const links = kernel.intArgument("links").at(item, LINKS.length * INDEX_BYTES);
      const [state, tips] = LINKS.map((_, link) => {
        const addresses = range(LANES).map((lane) => kernel.loadInt(links.at(lane * LINKS.length + link, INDEX_BYTES)));
        return (column: Int | number): Expr =>
          kernel.gather(addresses.map((address) => address.at(column, VECTOR_BYTES)));
      });
      body({
        patch,
        share: row.get(columns.share),
        tip,
        tipValues: this.listRow("tips", item, scheme.fields.length),
        farSides: sidesAt(tip),
        nearSides: sidesAt(anchor),
        otherFrame: this.frameOf(row, columns.otherFrame, columns.otherCentre.map(row.get)),
        other: { state, tips },
      });
    });
  }

  private frameOf(row: Vectors, triangle: readonly number[][], centre?: Vector): Frame {
    const matrix = triangle.map((columns) =>
      range(triangle.length).map((k) => (k < columns.length ? row.get(columns[k]) : ZERO)),
    );
    return new Frame(matrix, div(1, this.kernel.realArgument("delta")), centre);
  }

  private patchOf(row: Vectors): Patch {
    const { points, origin, scale } = this.scheme.layout.patch;
    return { corners: points.map((point) => point.map(row.get)), origin: origin.map(row.get), scale: row.get(scale) };
  }

  private listRow(argument: string, item: Int, width: number): Vectors {
    return new Vectors(this.kernel, this.kernel.intArgument(argument).at(item, (width * VECTOR_BYTES) / LANES));
  }

  private forEachRow(list: string, body: (row: Vectors, item: Int) => void): void {
    const length = this.kernel.intArgument(`${list}Length`);
    const start = this.first.times(length);
    this.kernel.loop(start, start.at(length, LANES), LANES, (item) =>
      body(this.listRow(list, item, this.scheme.layout.patch.width), item),
    );
  }
}

/** Runs a kernel over a group. */
export type Pass = (group: Group, values: Arguments) => void;

/** Runs a kernel over several groups, at the present time of the run. */
export type Stage = (groups: readonly Group[], values?: Arguments) => void;

function argumentsOf({ shape, state, corners, pieces, sides, tips, links, cornerCount, sideCounts }: Group): Arguments {
  return {
    ...{ shape: shape.values, state: state.values, tips: tips.values, links },
    ...{ corners: corners.values, cornersLength: cornerCount },
    ...{ pieces: pieces.values, piecesLength: pieces === corners ? cornerCount : 1 },
    ...Object.fromEntries(
      sides.flatMap((table, k) => [
        [`sides${k}`, table.values],
        [`sides${k}Length`, sideCounts[k]],
      ]),
    ),
  };
}

/** `body` is written and compiled when the pass first runs. One kernel serves all groups. */
export function passOf(workspace: Workspace, scheme: Scheme, body: (pair: Pair) => void): Pass {
  const chunk = LANES * Math.ceil(UNKNOWNS_PER_CHUNK / (LANES * scheme.size * (scheme.basis.degree + 1)));
  const compile = (): Pass => {
    const kernel = new KernelBuilder();
    const [scratch, constants] = [new Scratch(kernel), new Constants(kernel, workspace.heap)];
    kernel.loop(kernel.begin, kernel.end, LANES, (first) => body(new Pair(scheme, kernel, first, scratch, constants)));
    const launch = launcher(workspace, kernel.compile());
    const fixed = { ...constants.arrays, ...scratch.allocate(workspace.heap, workspace.threadLimit) };
    const known = new Map<Group, Arguments>();
    return (group, values) => {
      if (!known.has(group)) known.set(group, { ...fixed, ...argumentsOf(group) });
      launch(0, group.members.length, chunk, Object.assign(known.get(group) as Arguments, values));
    };
  };
  let pass: Pass | undefined;
  return (group, values) => {
    pass ??= inPhase("compiling", compile);
    pass(group, values);
  };
}
