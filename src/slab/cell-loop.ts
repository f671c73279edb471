// The part that all of the assembler's kernels share: gather two cells, and evaluate expressions at their points.

import { range } from "../element/cell.ts";
import type { Element } from "../element/lagrange.ts";
import { factorPoints } from "../element/quadrature.ts";
import { INDEX_BYTES, type Int, type KernelBuilder, REAL_BYTES, VECTOR_BYTES } from "../kernel/builder.ts";
import { Scratch } from "../kernel/vectors.ts";
import { type BendTerm, curvatureOf } from "../mesh/curvature.ts";
import type { CellBlock } from "../mesh/mesh.ts";
import { fieldOf, type Role, ZONE, ZONE_ACROSS } from "../problem/symbols.ts";
import { add, binding, dot, mul, norm, substitution, ZERO } from "../symbolic/algebra.ts";
import { dependsOn, type Expr, type Variable, variable, variablesOf } from "../symbolic/graph.ts";
import { CellMap } from "./cell-map.ts";
import type { Group } from "./regions.ts";
import { type FieldFunction, mixedDifferences, type Slab } from "./slab.ts";
import { entryOf, SumFactorisation } from "./sum-factorisation.ts";
import { END_WEIGHT } from "./symbols.ts";
import { TableLayout } from "./tables.ts";

/** A loop over this many nodes, or fewer, is written out. */
const UNROLLED_NODES = 8;
/** Smaller elements gain nothing from sum factorisation. */
const LEAST_FACTORISED_NODES = 9;
const WEIGHT = variable("point:weight");
const REFERENCE_NORMAL = range(4).map((axis) => variable(`point:normal${axis}`));

/** The functions that an integrand reads. "across" reads `trial`. */
export type Functions = Partial<Record<Role, FieldFunction>>;

/** Where a run keeps an array that a kernel reads. `side` counts the sides of the group. */
export interface Input {
  readonly what: "points" | "vertices" | "bendRows" | "bends" | "zones" | "nodes" | "values";
  readonly side: number;
  readonly of?: keyof Functions;
}

/** One function on the two cells, and which of its derivatives along reference axes are wanted. */
interface Sampled {
  readonly role: Role;
  readonly side: number;
  readonly of: keyof Functions;
  readonly fieldCount: number;
  readonly element: Element;
  readonly wanted: Map<Variable, { field: number; axes: readonly number[] }>;
}

export class CellLoop {
  readonly table = new TableLayout();
  /** What the kernel reads, other than the group's own arrays, by argument name. */
  readonly inputs = new Map<string, Input>();
  readonly scratch: Scratch;
  /** For each side, the cell of each lane. */
  readonly cells: readonly (readonly Int[])[];
  readonly map: CellMap;
  /** The quadrature weight times the Jacobian of the cell or facet. */
  readonly measure: Expr;
  /** Rewrites an integrand in terms of the reference cell, as `forEachPoint` needs it. */
  readonly toReference: (expr: Expr) => Expr;
  private readonly maps: readonly CellMap[];
  private readonly sampled = new Map<Role, Sampled>();

  /** `shape` stands for all the groups that the kernel will serve, and has the most points of them. */
  constructor(
    readonly kernel: KernelBuilder,
    readonly items: readonly Int[],
    private readonly slab: Slab,
    readonly shape: Group,
    private readonly functions: Functions,
  ) {
    this.scratch = new Scratch(kernel);
    this.cells = shape.sides.map((_, side) =>
      items.map((item) => kernel.loadInt(kernel.intArgument(`cells${side}`).at(item, INDEX_BYTES))),
    );
    this.maps = shape.sides.map(({ block }, side) => this.gatherGeometry(slab.mesh.blocks[block], side));
    this.map = this.maps[0];
    const normal = shape.face && this.map.scaledNormal(REFERENCE_NORMAL);
    this.measure = mul(WEIGHT, normal ? norm(normal) : this.map.volumeFactor);
    const [instant, endWeight] = [kernel.realArgument("instant"), kernel.realArgument("endWeight")];
    this.toReference = substitution((leaf) => {
      if (leaf === END_WEIGHT) return endWeight;
      return fieldOf(leaf) ? this.sample(leaf) : (this.zone(leaf) ?? this.map.meaningOf(leaf, instant, normal));
    });
  }

  /** Space that belongs to this thread. */
  reserveVectors(count: number): Int {
    return this.scratch.reserve(count).address;
  }

  /** Where a derivative of each of an element's shape functions stands in a point's row of the table. */
  basisOffset(element: Element, axes: readonly number[], side = 0): number {
    return this.table.shapes(element, axes, side);
  }

  /** For an element on the cells themselves, if summing one factor after the other is possible and pays. */
  factorisation(element: Element): SumFactorisation | undefined {
    if (element.size < LEAST_FACTORISED_NODES || element.bases.length === 1) return undefined;
    const counts = factorPoints(element.cell, this.shape.sides[0].points)?.map((points) => points.length);
    return counts && new SumFactorisation(this.kernel, this.scratch, this.table, counts);
  }

  rowOf(point: Int): Int {
    return this.kernel.intArgument("table").plus(point.times(this.kernel.intArgument("rowBytes")));
  }

  forEachRow(body: (point: Int, row: Int) => void): void {
    this.kernel.loop(0, this.kernel.intArgument("pointCount"), 1, (point) => body(point, this.rowOf(point)));
  }

  /** Multiples of `measure` without its quadrature weight, if nothing else in them differs from point to point. */
  perUnitWeight(exprs: readonly Expr[]): Expr[] | undefined {
    const varies = dependsOn(exprs, (leaf) => leaf !== WEIGHT && leaf.name.startsWith("point:"));
    return varies ? undefined : exprs.map(binding([[WEIGHT], [1]]));
  }

  /** Evaluates results of `toReference` at each quadrature point. Call it once per kernel. */
  forEachPoint(exprs: readonly Expr[], body: (values: Expr[], point: Int) => void): void {
    const { kernel, table } = this;
    const used = new Set(variablesOf(exprs));
    const samplers = [...this.sampled.values()].map((sampled) => this.gatherValues(sampled, used));
    const columns = new Map<Variable, number>([[WEIGHT, table.weight()]]);
    const addColumns = (leaves: readonly Variable[], offset: number): void => {
      for (const [axis, leaf] of leaves.entries()) columns.set(leaf, offset + axis * REAL_BYTES);
    };
    for (const [side, { reference }] of this.maps.entries()) addColumns(reference, table.point(side, reference.length));
    if (this.shape.face) addColumns(REFERENCE_NORMAL, table.normal(REFERENCE_NORMAL.length));

    this.forEachRow((point, row) => {
      const samples = new Map(samplers.flatMap((sampler) => sampler(row, point)));
      const atPoint = substitution((leaf) => {
        const offset = columns.get(leaf);
        return offset === undefined ? samples.get(leaf) : kernel.broadcast(row.plus(offset));
      });
      body(exprs.map(atPoint), point);
    });
  }

  private array(name: string, input: Input): Int {
    this.inputs.set(name, input);
    return this.kernel.intArgument(name);
  }

  private gatherGeometry(block: CellBlock, side: number): CellMap {
    const { kernel, slab } = this;
    const { cell } = block;
    const [vertices, points] = [
      this.array(`vertices${side}`, { what: "vertices", side }),
      this.array("points", { what: "points", side }),
    ];
    const lists = this.cells[side].map((lane) => vertices.at(lane, cell.vertices.length * INDEX_BYTES));
    const corners = cell.vertices.map((_, vertex) => {
      const addresses = lists.map((list) =>
        points.at(kernel.loadInt(list.at(vertex, INDEX_BYTES)), cell.dimension * REAL_BYTES),
      );
      return range(cell.dimension).map((axis) => kernel.gather(addresses, axis * REAL_BYTES));
    });
    const vanishing = slab.vanishingTerms(block);
    const coefficients = mixedDifferences(block).map((terms, vertex) =>
      range(cell.dimension).map((axis) =>
        vanishing[vertex][axis]
          ? ZERO
          : dot(
              terms.map((term) => term.sign),
              terms.map((term) => corners[term.vertex][axis]),
            ),
      ),
    );
    const reference = range(cell.dimension).map((axis) => variable(`point:${side},${axis}`));
    return new CellMap(cell, slab.axes, reference, coefficients, this.gatherBends(block, side));
  }

  private gatherBends(block: CellBlock, side: number): (BendTerm & { coefficient: Expr })[] {
    const { kernel } = this;
    const curvature = this.shape.isCurved ? curvatureOf(block) : undefined;
    if (!curvature) return [];
    const rows = this.array(`bendRows${side}`, { what: "bendRows", side });
    const bends = this.array(`bends${side}`, { what: "bends", side });
    const addresses = this.cells[side].map((lane) =>
      bends.at(kernel.loadInt(rows.at(lane, INDEX_BYTES)), curvature.terms.length * REAL_BYTES),
    );
    return curvature.terms.map((term, k) => ({ ...term, coefficient: kernel.gather(addresses, k * REAL_BYTES) }));
  }

  private zone(leaf: Variable): Expr | undefined {
    const side = [ZONE, ZONE_ACROSS].indexOf(leaf);
    if (side < 0) return undefined;
    const zones = this.array(`zones${side}`, { what: "zones", side });
    return this.kernel.reals(this.cells[side].map((cell) => this.kernel.loadInt(zones.at(cell, INDEX_BYTES))));
  }

  private sample(leaf: Variable): Expr {
    const { role, index: field } = fieldOf(leaf) as { role: Role; index: number };
    const side = Number(role === "across");
    const of = role === "across" ? "trial" : role;
    const source = this.functions[of];
    if (!source || role === "test") throw new Error(`This integral has no ${role} function.`);
    const { element } = source.space.blocks[this.shape.sides[side].block];
    const sampled = this.sampled.get(role) ?? {
      role,
      side,
      of,
      fieldCount: source.fieldCount,
      element,
      wanted: new Map(),
    };
    this.sampled.set(role, sampled);
    const terms = this.maps[side].pullBack(element, leaf.axes ?? []);
    const derivatives = terms.map(({ axes }) => {
      const derivative = variable(`point:${leaf.name},${axes}`);
      sampled.wanted.set(derivative, { field, axes });
      return derivative;
    });
    return dot(
      terms.map((term) => term.factor),
      derivatives,
    );
  }

  /** Copies a function's nodal values side by side, and returns what sums them at one point. */
  private gatherValues(
    { role, side, of, fieldCount, element, wanted }: Sampled,
    used: Set<Variable>,
  ): (row: Int, point: Int) => [Variable, Expr][] {
    const { kernel } = this;
    const needs = [...wanted].filter(([leaf]) => used.has(leaf));
    if (needs.length === 0) return () => [];
    const fields = [...new Set(needs.map(([, { field }]) => field))];
    const nodes = this.array(`${role}Nodes`, { what: "nodes", side, of });
    const values = this.array(`${role}Values`, { what: "values", side, of });
    const lists = this.cells[side].map((lane) => nodes.at(lane, element.size * INDEX_BYTES));
    const local = this.reserveVectors(element.size * fields.length);
    const slotsOf = (node: Int): Int => local.at(node, fields.length * VECTOR_BYTES);
    kernel.repeat(element.size, 1, UNROLLED_NODES, (node) => {
      const addresses = lists.map((list) =>
        values.at(kernel.loadInt(list.at(node, INDEX_BYTES)), fieldCount * REAL_BYTES),
      );
      const slots = slotsOf(node);
      for (const [slot, field] of fields.entries())
        kernel.store(slots.at(slot, VECTOR_BYTES), kernel.gather(addresses, field * REAL_BYTES));
    });
    const factorisation = side === 0 ? this.factorisation(element) : undefined;
    if (factorisation) {
      const atPoints = fields.flatMap((field, slot) => {
        const own = needs.filter(([, need]) => need.field === field);
        const nodal = { address: local.at(slot, VECTOR_BYTES), stride: fields.length };
        const derivatives = own.map(([, { axes }]) => element.splitAxes(axes));
        return factorisation.interpolate(element, nodal, derivatives).map((tensor, k) => ({ leaf: own[k][0], tensor }));
      });
      return (_row, point) => atPoints.map(({ leaf, tensor }) => [leaf, kernel.load(entryOf(tensor, point))]);
    }
    const offsets = needs.map(([, { axes }]) => this.basisOffset(element, axes, side));
    return (row) => {
      const sums = needs.map(() => kernel.accumulator(0));
      kernel.repeat(element.size, 1, UNROLLED_NODES, (node) => {
        const [slots, column] = [slotsOf(node), row.at(node, REAL_BYTES)];
        const nodal = fields.map((_, slot) => kernel.load(slots.at(slot, VECTOR_BYTES)));
        const shapes = new Map(offsets.map((offset) => [offset, kernel.broadcast(column.plus(offset))]));
        needs.forEach(([, { field }], k) => {
          sums[k].set(add(sums[k].get(), mul(nodal[fields.indexOf(field)], shapes.get(offsets[k]) as Expr)));
        });
      });
      return needs.map(([leaf], k) => [leaf, sums[k].get()]);
    };
  }
}
