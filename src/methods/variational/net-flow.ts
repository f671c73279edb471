import { range } from "../../element/cell.ts";
import { formatNumber } from "../../mesh/geometry.ts";
import { fail } from "../../problem/checks.ts";
import { isTrial, NORMAL } from "../../problem/symbols.ts";
import { compileFunctional } from "../../slab/functional.ts";
import { cellsOrBoundary, ofDegree } from "../../slab/regions.ts";
import { Slab } from "../../slab/slab.ts";
import { abs, binding, dot, neg, norm, ZERO } from "../../symbolic/algebra.ts";
import { TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, isZero } from "../../symbolic/graph.ts";
import type { MethodContext } from "../method.ts";

/** Of all that passes the boundary, and of the speed along it. */
const MOST_NET_FLOW = 1e-3;
const LEAST_NET_FLOW = 1e-7;
const INSTANTS = 37;
/** Data with jumps are integrated by neither, but the difference shows how badly. */
const RULES = [8, 15];

/** Throws if the data drive a net flow into a closed domain, which an incompressible fluid cannot take up. */
export function checkNetFlow({ model, workspace }: Pick<MethodContext, "model" | "workspace">): void {
  const { pde, mesh, time, conditions } = model;
  const field = pde.pressure?.field ?? -1;
  if (!model.floating.includes(field) || dependsOn([pde.source[field]], isTrial)) return;
  const supplies: { boundary?: string; inflow: Expr; speed: Expr }[] = conditions.flatMap((condition) => {
    if (condition.kind !== "value") return [];
    const flux = pde.flux[field].map(binding([pde.fields, pde.fields.map((_, k) => condition.values[k] ?? ZERO)]));
    return [{ boundary: condition.boundary, inflow: neg(dot(flux, NORMAL)), speed: norm(flux) }];
  });
  const driven = [...supplies, { inflow: pde.source[field], speed: ZERO }].filter(({ inflow }) => !isZero(inflow));
  const slab = new Slab(workspace, mesh, false);
  const meters = RULES.map((degree) =>
    driven.map(({ boundary, inflow, speed }) => {
      const reductions = [inflow, abs(inflow), speed].map((integral) => ({ integral }));
      return compileFunctional(slab, cellsOrBoundary(mesh, boundary), reductions, {}, ofDegree(degree));
    }),
  );
  const [start, end] = time ?? [0, 0];
  const inflows = driven.map(({ inflow }) => inflow);
  const readings = range(dependsOn(inflows, (leaf) => leaf === TIME) ? INSTANTS : 1).map((k) => {
    slab.instant = start + ((end - start) * (k + 1)) / INSTANTS;
    const [rough, fine] = meters.map((own) => own.map((meter) => meter()));
    const sumOf = (all: number[][], term: number): number => all.reduce((sum, own) => sum + own[term], 0);
    const doubt = fine.reduce((sum, [own], part) => sum + 8 * Math.abs(own - rough[part][0]), 0);
    const allowed = MOST_NET_FLOW * sumOf(fine, 1) + LEAST_NET_FLOW * sumOf(fine, 2) + doubt;
    return { instant: slab.instant, net: sumOf(fine, 0), allowed };
  });
  const allowed = Math.max(...readings.map((own) => own.allowed));
  const { net, instant } = readings.reduce((worst, own) => (Math.abs(own.net) > Math.abs(worst.net) ? own : worst));
  if (!(Math.abs(net) > allowed)) return;
  fail(
    ["boundary"],
    `The data give a net flow of ${formatNumber(Math.abs(net))} ${net > 0 ? "into" : "out of"} a closed domain` +
      `${readings.length > 1 ? ` at t = ${formatNumber(instant)}` : ""}, but the fluid is incompressible. ` +
      "Make inflow and outflow equal, or open a boundary with outflow().",
  );
}
