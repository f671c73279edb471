// The functions of one degree less, as ties among a space's own nodes. A Taylor-Hood pressure is such a field.
import { inverse, Matrix } from "ml-matrix";
import { oncePer } from "../cache.ts";
import { range } from "../element/cell.ts";
import { type Element, productElement } from "../element/lagrange.ts";
import { simplexBasis } from "../element/simplex-basis.ts";
import type { Ties } from "./adaptive/refinable.ts";
import type { Space } from "./space.ts";

const NEGLIGIBLE = 1e-11;
const MASTER = 1;
const TIED = 2;

/** The nodes that one node follows, and their weights. */
interface Rule {
  readonly masters: readonly number[];
  readonly weights: readonly number[];
}

class Lowering {
  /** As many nodes of each vertex, edge, face and inside as the lower degree has there. */
  readonly isKept: readonly boolean[];
  /** Of the vertex, edge, face or inside that holds each node. */
  readonly dimensions: readonly number[];
  private readonly lower: Element;
  private readonly rules = new Map<string, Rule[]>();

  /** Only the first `factors` are lowered. */
  constructor(
    private readonly element: Element,
    factors: number,
  ) {
    const { bases, cell, lattice } = element;
    this.lower = productElement(
      bases.map((own, k) => (k < factors ? simplexBasis(cell.factors[k], own.degree - 1) : own)),
    );
    this.dimensions = lattice.map((node) => node.flat().filter((share) => share > 0).length - node.length);
    this.isKept = lattice.map((node) =>
      node.slice(0, factors).every((index) => index.find((share) => share > 0) !== 1),
    );
  }

  /** For each node of a cell whose neighbours may have chosen the masters on its faces. */
  rulesFor(masters: readonly number[]): Rule[] {
    const key = masters.join();
    if (!this.rules.has(key)) {
      const values = new Matrix(this.element.nodes.map((node) => this.lower.evaluate(node)));
      const rows = values.mmul(inverse(values.subMatrixRow(masters))).to2DArray();
      const rules = rows.map((row) => {
        const used = range(row.length).filter((k) => Math.abs(row[k]) > NEGLIGIBLE);
        return { masters: used.map((k) => masters[k]), weights: used.map((k) => row[k]) };
      });
      this.rules.set(key, rules);
    }
    return this.rules.get(key) as Rule[];
  }
}

const loweringOf = oncePer((element: Element) =>
  [0, 1].map((kept) => new Lowering(element, element.bases.length - kept)),
);

function rulesOf({ nodes, starts, masters, weights }: Ties): Map<number, Rule> {
  const ruleOf = (k: number): Rule => ({
    masters: [...masters.subarray(starts[k], starts[k + 1])],
    weights: [...weights.subarray(starts[k], starts[k + 1])],
  });
  return new Map(Array.from(nodes, (node, k) => [node, ruleOf(k)]));
}

/** Replaces masters that are tied themselves by their own. */
function resolved(rules: Map<number, Rule>, node: number): Rule {
  const rule = rules.get(node);
  if (!rule) return { masters: [node], weights: [1] };
  if (!rule.masters.some((master) => rules.has(master))) return rule;
  const sums = new Map<number, number>();
  for (const [k, master] of rule.masters.entries()) {
    const { masters, weights } = resolved(rules, master);
    for (const [n, own] of masters.entries()) sums.set(own, (sums.get(own) ?? 0) + rule.weights[k] * weights[n]);
  }
  rules.set(node, { masters: [...sums.keys()], weights: [...sums.values()] });
  return rules.get(node) as Rule;
}

/**
 * Together with the ties of hanging nodes, which they replace. With `keepsTime` the last factor of each cell keeps its
 * degree. Nodes before `first` are left alone.
 */
export function loweringTies(space: Space, hanging: readonly Ties[], keepsTime: boolean, first = 0): Ties {
  const rules = new Map(hanging.flatMap((ties) => [...rulesOf(ties)]));
  // The first cell at an edge or a face decides for it. The middle of one can also be a vertex of finer cells.
  const roles = range(space.mesh.dimension + 1).map(() => new Uint8Array(space.nodeCount));
  for (const { element, nodes } of space.blocks) {
    const lowering = loweringOf(element)[Number(keepsTime)];
    for (let start = 0; start < nodes.length; start += element.size) {
      const masters: number[] = [];
      for (let local = 0; local < element.size; local++) {
        const own = roles[lowering.dimensions[local]];
        own[nodes[start + local]] ||= lowering.isKept[local] ? MASTER : TIED;
        if (own[nodes[start + local]] === MASTER) masters.push(local);
      }
      lowering.rulesFor(masters).forEach(({ masters: own, weights }, local) => {
        const node = nodes[start + local];
        if (roles[lowering.dimensions[local]][node] === TIED && node >= first && !rules.has(node))
          rules.set(node, { masters: own.map((master) => nodes[start + master]), weights });
      });
    }
  }
  const [nodes, starts] = [Int32Array.from(rules.keys()), new Int32Array(rules.size + 1)];
  const [masters, weights]: number[][] = [[], []];
  for (const [k, node] of nodes.entries()) {
    const rule = resolved(rules, node);
    weights.push(...rule.weights);
    starts[k + 1] = masters.push(...rule.masters);
  }
  return { nodes, starts, masters: Int32Array.from(masters), weights: Float64Array.from(weights) };
}
