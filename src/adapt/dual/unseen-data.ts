// What even the richer nodes miss of the initial and the Dirichlet data: a jump, or a pulse that lies between them.
import { range } from "../../element/cell.ts";
import type { Link } from "../../methods/variational/chain.ts";
import { fixedValues } from "../../methods/variational/nodal-data.ts";
import type { Model } from "../../problem/model.ts";
import { isConstraint } from "../../problem/pde.ts";
import { fieldVariable, fieldVariables, type Role } from "../../problem/symbols.ts";
import { compileLoad } from "../../slab/load.ts";
import { ofDegree } from "../../slab/regions.ts";
import { binding, dot, square, sub, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES, mayJump, TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../../symbolic/graph.ts";
import { type Partition, sumOf } from "./partition.ts";

/** Quadrature is exact to this much above twice the degree. */
const EXTRA_DEGREE = 4;
/** For data that may jump it is exact to this degree, divided by the facets' dimension. */
const DEGREE_AT_JUMPS = 60;
/** At a jump, a hat's share is in doubt by this much of the mismatch's root mean square. */
const DOUBT_AT_JUMPS = 0.1;
/** Data are unresolved if the nodes miss this share of their variance, and more than round-off. */
const MOST_MISSED = 0.25;
const ROUND_OFF = 1e-12;

const MOMENTS = ["measure", "mismatch", "squaredMismatch", "data", "squaredData"] as const;
/** Integrals against each hat. */
type Moments = Record<(typeof MOMENTS)[number], Float64Array>;

interface Given {
  readonly facets: Int32Array | number[];
  readonly data: readonly (Expr | undefined)[];
}

/** The result gives the moments of each field, or none if all data are constant. */
function compileMoments(
  { state, inflow }: Link,
  { hats }: Partition,
  role: Role,
  all: readonly Given[],
): () => Moments[] {
  const { fieldCount, space } = state.solution;
  if (all.every(({ data }) => data.every((own) => !own || own.kind === "constant"))) return () => [];
  const test = { space: hats.space, fieldCount: MOMENTS.length * fieldCount };
  const integrals = all.map(({ facets, data }) => {
    const terms = data.flatMap((own, field) => {
      const mismatch = sub(own ?? 0, fieldVariable(role, field));
      return own ? [1, mismatch, square(mismatch), own, square(own)] : MOMENTS.map(() => ZERO);
    });
    return {
      region: { kind: "facets", facets } as const,
      integrand: () => dot(terms, fieldVariables("test", terms.length)),
    };
  });
  const atJumps = all.some(({ data }) => mayJump(data.flatMap((own) => own ?? [])))
    ? DEGREE_AT_JUMPS / Math.max(state.mesh.dimension - 1, 1)
    : 0;
  const degrees = ofDegree(Math.max(2 * space.blocks[0].element.degrees[0] + EXTRA_DEGREE, atJumps));
  const load = compileLoad(state.slab, integrals, test, { trial: state.solution, inflow }, degrees);
  return () => {
    const integrated = new Float64Array(hats.space.nodeCount * test.fieldCount);
    load(integrated);
    const column = (index: number): Float64Array =>
      new Float64Array(hats.space.nodeCount).map((_, hat) => integrated[hat * test.fieldCount + index]);
    return range(fieldCount).map(
      (field) => Object.fromEntries(MOMENTS.map((name, k) => [name, column(field * MOMENTS.length + k)])) as Moments,
    );
  };
}

/**
 * Each hat's mean mismatch is weighed by the goal's derivative by that hat. The sizes do the same with its root mean
 * square. `sensitivity` is by node of the slab.
 */
function weighed(
  link: Link,
  partition: Partition,
  moments: readonly Moments[],
  sensitivity: Float64Array,
): Record<"shares" | "sizes", Float64Array> {
  const [shares, sizes] = [0, 1].map(() => new Float64Array(partition.hats.space.nodeCount));
  if (moments.length === 0) return { shares, sizes };
  const byHat = partition.restricted(link.state.solution.space, sensitivity);
  for (const [field, { mismatch, squaredMismatch, measure }] of moments.entries()) {
    for (let hat = 0; hat < shares.length; hat++) {
      if (!(measure[hat] > 0 && squaredMismatch[hat] > 0)) continue;
      const weight = byHat[hat * moments.length + field];
      shares[hat] += (weight * mismatch[hat]) / measure[hat];
      sizes[hat] += Math.abs(weight) * Math.sqrt(squaredMismatch[hat] / measure[hat]);
    }
  }
  return { shares, sizes };
}

function isUnresolved({ measure, squaredMismatch, data, squaredData }: Moments): boolean {
  const variance = sumOf(squaredData) - sumOf(data) ** 2 / sumOf(measure);
  return sumOf(squaredMismatch) > MOST_MISSED * variance + ROUND_OFF * sumOf(squaredData);
}

/** All by hat. */
export interface UnseenInitialData {
  readonly shares: Float64Array;
  /** If the data may jump. */
  readonly doubts?: Float64Array;
  /** If they are so far from resolved that no linearisation holds. */
  readonly missed?: Float64Array;
}

export function unseenInitialData(
  { pde, initial, time }: Model,
  link: Link,
  partition: Partition,
  sensitivity: Float64Array,
): UnseenInitialData {
  const atStart = binding([[TIME], [time?.[0] ?? 0]]);
  const data = initial.map((own, field) => (isConstraint(pde, field) ? undefined : atStart(own)));
  const moments = compileMoments(link, partition, "inflow", time ? [{ facets: link.ends("bottom"), data }] : [])();
  const { shares, sizes } = weighed(link, partition, moments, sensitivity);
  return {
    shares,
    doubts: mayJump(data.flatMap((own) => own ?? [])) ? sizes.map((size) => DOUBT_AT_JUMPS * size) : undefined,
    missed: moments.find(isUnresolved)?.squaredMismatch,
  };
}

export interface UnseenBoundaryData {
  /** By hat, on the slab as it is now. */
  sharesFor(sensitivity: Float64Array): Float64Array;
  /** How much of it shorter steps, rather than smaller cells, are taken to remove. */
  readonly timeShare: number;
}

export function unseenBoundaryData({ pde, conditions }: Model, link: Link, partition: Partition): UnseenBoundaryData {
  const all = conditions.map((condition) => ({
    facets: link.state.mesh.boundaries.get(condition.boundary) ?? [],
    data: fixedValues(condition, pde.fields.length),
  }));
  const data = all.flatMap((given) => given.data.flatMap((own) => own ?? []));
  const inTime = Number(dependsOn(data, (leaf) => leaf === TIME));
  const inSpace = Number(pde.dimension > 1 && dependsOn(data, (leaf) => leaf !== TIME && COORDINATES.includes(leaf)));
  const momentsNow = compileMoments(link, partition, "trial", all);
  return {
    sharesFor: (sensitivity) => weighed(link, partition, momentsNow(), sensitivity).shares,
    timeShare: inTime / (1 + inSpace),
  };
}
