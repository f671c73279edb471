// A goal's share in one slab, and its derivative by the slab's nodal values.
import { range } from "../../element/cell.ts";
import { gaussJacobi } from "../../element/jacobi.ts";
import type { TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { mapPoint, physicalGradient, tangents } from "../../mesh/geometry.ts";
import { type Location, locate } from "../../mesh/locate.ts";
import { boundingBox, type Mesh, zoneOf } from "../../mesh/mesh.ts";
import { cellNodes, elementOf, type Space } from "../../mesh/space.ts";
import { traceOf } from "../../mesh/trace.ts";
import type { Chain, Link } from "../../methods/variational/chain.ts";
import { reactionOn } from "../../methods/variational/reaction.ts";
import { stateEvaluator } from "../../problem/diagnosis.ts";
import { type BoundGoal, findPoint, HISTORY_RULE } from "../../problem/goals.ts";
import type { Model } from "../../problem/model.ts";
import type { Pde } from "../../problem/pde.ts";
import type { Functions } from "../../slab/cell-loop.ts";
import { compileFunctional } from "../../slab/functional.ts";
import { compileLoad, type Load } from "../../slab/load.ts";
import { cellsOrBoundary, type Integral, type QuadratureDegrees, type Region } from "../../slab/regions.ts";
import { type FieldFunction, Slab } from "../../slab/slab.ts";
import { all, less, mul, ONE, product } from "../../symbolic/algebra.ts";
import { jacobian, TIME } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { functionOf, mapIntegrals, variationAlong } from "./variation.ts";
import { windowWeight } from "./window.ts";

/** Both functions take the nodal values at which the goal is taken. */
export interface SlabGoal {
  /** If the share is an integral over cells or facets of the slab. */
  readonly integral?: Integral;
  valueAt(values: Float64Array): number;
  addGradient(values: Float64Array, into: Float64Array): void;
}

export interface GoalSetting {
  readonly model: Model;
  readonly goal: BoundGoal;
  readonly chain: Pick<Chain, "count" | "marches" | "isLayered">;
  readonly times: readonly number[];
}

interface GoalLink extends Pick<Link, "form" | "ends">, Partial<Pick<Link, "hats">> {
  readonly state: Pick<Link["state"], "slab" | "mesh" | "solution" | "timeAt">;
}

interface Sample extends Location {
  readonly time: number;
  readonly weight: number;
}

/** Exact for the square of a function of the space, times a quadratic. */
export function ampleFor({ blocks }: Space): QuadratureDegrees {
  return (cell) =>
    (blocks.find(({ element }) => element.cell === cell) ?? blocks[0]).element.degrees.map((own) => 2 * own + 2);
}

function integrated(
  slab: Slab,
  { space, fieldCount }: Omit<FieldFunction, "values">,
  region: Region,
  expr: Expr,
  others: Functions = {},
): SlabGoal {
  const trial = { space, fieldCount, values: slab.workspace.heap.float64(space.nodeCount * fieldCount) };
  const integral = { region, integrand: () => expr };
  const derivative = mapIntegrals([integral], variationAlong({ trial: functionOf("test") }));
  let integrate: (() => number[]) | undefined;
  let load: Load | undefined;
  return {
    integral,
    valueAt(values) {
      trial.values.set(values);
      integrate ??= compileFunctional(slab, region, [{ integral: expr }], { ...others, trial }, ampleFor(space));
      return integrate()[0];
    },
    addGradient(values, into) {
      trial.values.set(values);
      load ??= compileLoad(slab, derivative, trial, { ...others, trial }, ampleFor(space));
      load(into);
    },
  };
}

function sampled(pde: Pde, space: Space, expr: Expr, samples: () => readonly Sample[]): SlabGoal {
  const { mesh } = space;
  const { dimension } = pde;
  const fieldCount = pde.fields.length;
  const evaluate = stateEvaluator(pde, [expr, ...jacobian([expr], [...pde.fields, ...pde.gradients.flat()])[0]]);
  const visit = (values: Float64Array, into?: Float64Array): number => {
    let sum = 0;
    for (const { cell, reference, time, weight } of samples()) {
      const [element, nodes, rows] = [elementOf(space, cell), cellNodes(space, cell), tangents(mesh, cell, reference)];
      const shapes = element.evaluate(reference);
      const slopes = range(mesh.dimension).map((axis) => element.evaluate(reference, [axis]));
      const inverse = rows.map((_, r) =>
        physicalGradient(
          rows,
          rows.map((_row, other) => Number(other === r)),
        ),
      );
      const gradients = range(dimension).map((axis) =>
        shapes.map((_, local) => slopes.reduce((slope, own, r) => slope + inverse[r][axis] * own[local], 0)),
      );
      // In the order of the goal's partial derivatives.
      const slots = [
        ...range(fieldCount).map((field) => ({ field, factors: shapes })),
        ...range(fieldCount).flatMap((field) => gradients.map((factors) => ({ field, factors }))),
      ];
      const state = slots.map(({ field, factors }) =>
        factors.reduce((own, factor, local) => own + factor * values[nodes[local] * fieldCount + field], 0),
      );
      const point = mapPoint(mesh, cell, reference).slice(0, dimension);
      const results = evaluate({
        point,
        time,
        zone: zoneOf(mesh, cell),
        fields: state.slice(0, fieldCount),
        gradients: state.slice(fieldCount),
      });
      sum += weight * results[0];
      if (!into) continue;
      for (const [slot, { field, factors }] of slots.entries())
        for (const [local, node] of nodes.entries())
          into[node * fieldCount + field] += weight * results[slot + 1] * factors[local];
    }
    return sum;
  };
  return { valueAt: (values) => visit(values), addGradient: visit };
}

/** A point or a boundary at the end time is no facet of the slab, so the goal is taken on the slab's top. */
function onTop({ model, goal }: GoalSetting, { state, ends }: GoalLink): SlabGoal {
  const { space, fieldCount } = state.solution;
  const numbers = new Float64Array(space.nodeCount).map((_, node) => node);
  const top = traceOf({ space, fieldCount: 1, values: numbers }, state.mesh, Int32Array.from(ends("top")));
  const inSlab = new Int32Array(top.values.length * fieldCount).map(
    (_, at) => Math.round(top.values[Math.floor(at / fieldCount)]) * fieldCount + (at % fieldCount),
  );
  const slab = new Slab(state.slab.workspace, top.mesh, false);
  slab.instant = model.time?.[1] ?? 0;
  const inner = inSpace(model, goal, slab, top.mesh, top.space);
  const restricted = (values: Float64Array): Float64Array => Float64Array.from(inSlab, (at) => values[at]);
  return {
    valueAt: (values) => inner.valueAt(restricted(values)),
    addGradient(values, into) {
      const gradient = new Float64Array(inSlab.length);
      inner.addGradient(restricted(values), gradient);
      for (const [k, at] of inSlab.entries()) into[at] += gradient[k];
    },
  };
}

/** At the slab's present instant. */
export function inSpace({ pde }: Model, goal: BoundGoal, slab: Slab, mesh: Mesh, space: Space): SlabGoal {
  if (!goal.point)
    return integrated(slab, { space, fieldCount: pde.fields.length }, cellsOrBoundary(mesh, goal.boundary), goal.expr);
  const location = findPoint(mesh, goal.point, ["goals", goal.name]);
  return sampled(pde, space, goal.expr, () => [{ ...location, time: slab.instant, weight: 1 }]);
}

/** The samples of a point's history that fall within the slab, wherever it has been placed. */
function historyOf({ goal, chain }: GoalSetting, { state, form }: GoalLink): () => Sample[] {
  const [{ mesh }, point] = [state, goal.point as readonly number[]];
  const { start, end, factor } = goal.span as NonNullable<BoundGoal["span"]>;
  const [bottom, top] = Object.values(boundingBox(mesh)).map((corner) => corner[point.length]);
  const isByLayer = chain.isLayered && !form.simplices;
  const { points, weights } = gaussJacobi(isByLayer ? form.time.trialDegree + 2 : HISTORY_RULE.points);
  return () => {
    const [from, to] = [state.timeAt(bottom), state.timeAt(top)];
    const count = isByLayer ? top : HISTORY_RULE.pieces;
    const cuts = range(count + 1).map((k) =>
      isByLayer ? Math.min(Math.max(state.timeAt(k), start), end) : start + ((end - start) * k) / count,
    );
    return range(count).flatMap((piece) =>
      points.flatMap((at, k) => {
        const length = cuts[piece + 1] - cuts[piece];
        const time = cuts[piece] + at * length;
        if (length === 0 || time <= from || time > to) return [];
        const location = locate(mesh, [...point, bottom + ((top - bottom) * (time - from)) / (to - from)]) as Location;
        return [{ ...location, time, weight: weights[k] * length * factor }];
      }),
    );
  };
}

/** Its derivative is the load that gives the adjoint the value one on the boundary. */
function fromResidual({ model, goal, chain, times }: GoalSetting, link: GoalLink, hats: TiedSpace): SlabGoal {
  const { slab, mesh, solution } = link.state;
  const { span } = goal;
  const { weight, integrals, stored } = reactionOn(model, goal, slab, mesh, hats);
  const window = span
    ? mul(span.factor, windowWeight(span, chain.isLayered ? times : [], link.form.time.trialDegree + 2))
    : ONE;
  const parts = integrals.map(({ region, expr }) => ({ region, expr: mul(window, expr) }));
  if (span && !link.form.time.continuous) {
    // Each jump of the stored momentum has a term on the slab above it and one on the slab below.
    const slack = 1e-9 * (span.end - span.start);
    const isCounted = all([less(span.start - slack, TIME), less(TIME, span.end - slack)]);
    for (const [end, sign] of [
      ["bottom", -1],
      ["top", 1],
    ] as const)
      parts.push({
        region: { kind: "facets", facets: link.ends(end) },
        expr: product(sign, span.factor, isCounted, stored.expr),
      });
  }
  const shares = parts.map(({ region, expr }) => integrated(slab, solution, region, expr, { adjoint: weight }));
  return {
    valueAt: (values) => shares.reduce((sum, share) => sum + share.valueAt(values), 0),
    addGradient(values, into) {
      for (const share of shares) share.addGradient(values, into);
    },
  };
}

/** A goal at the end time belongs to the last slab alone; see `countsIn`. */
export function goalOnSlab(setting: GoalSetting, link: GoalLink): SlabGoal {
  const { model, goal, chain, times } = setting;
  const { slab, mesh, solution } = link.state;
  const { span, expr } = goal;
  if (goal.force && link.hats && (span || !model.time)) return fromResidual(setting, link, link.hats());
  if (!model.time) return inSpace(model, goal, slab, mesh, solution.space);
  if (!span && (goal.point || goal.boundary !== undefined)) return onTop(setting, link);
  if (!span) return integrated(slab, solution, { kind: "facets", facets: link.ends("top") }, expr);
  if (goal.point) return sampled(model.pde, solution.space, expr, historyOf(setting, link));
  const weight = windowWeight(span, chain.isLayered ? times : [], link.form.time.trialDegree + 2);
  return integrated(slab, solution, cellsOrBoundary(mesh, goal.boundary), mul(mul(span.factor, weight), expr));
}

/** Whether the goal can have a share in a slab. */
export function countsIn({ goal: { span, force }, chain, times }: GoalSetting, index: number): boolean {
  if (!span) return index === chain.count - 1;
  const reach = force ? times[Math.min(index + 2, chain.count)] : times[index + 1];
  return !chain.marches || (times[index] < span.end && reach > span.start);
}
