// Equations of second order in time. Each displacement has a field for its rate, whose row balances the forces on it.
import { range } from "../element/cell.ts";
import { facetCentre, formatPoint, unitNormal } from "../mesh/geometry.ts";
import { add, substitution, ZERO } from "../symbolic/algebra.ts";
import { derivativeOf, functionReplacements, TIME_AXIS, total } from "../symbolic/calculus.ts";
import type { Expr } from "../symbolic/graph.ts";
import { checkKeys, checkName, fail, own } from "./checks.ts";
import type { Condition } from "./conditions.ts";
import type { BoundData } from "./data.ts";
import type { EquationTerms } from "./equation.ts";
import type { Model } from "./model.ts";
import type { Pde } from "./pde.ts";
import { fieldVariables } from "./symbols.ts";

/** A facet whose normal is off an axis by less than this angle lies across it. */
const MOST_TILT = 1e-6;

/** Writes the rows u_t = v. */
export function withRateRows(terms: EquationTerms): EquationTerms {
  const { rates, fields } = terms;
  if (rates === undefined) return terms;
  checkKeys(rates, fields, ["equation", "rates"], "field");
  for (const [name, rate] of Object.entries(rates)) {
    const place = ["equation", "rates", name];
    checkName(rate, fields, place, "field");
    if (Object.hasOwn(rates, rate) || Object.values(rates).filter((other) => other === rate).length > 1)
      fail(place, `${rate} must be the rate of ${name} alone, and have no rate of its own.`);
    if ([terms.flux, terms.source, terms.storage].some((rows) => own<unknown>(rows, name) !== undefined))
      fail(place, `The row of ${name} is d${name}/dt = ${rate}. Give its flux, source and storage to ${rate}.`);
  }
  return { ...terms, source: { ...terms.source, ...rates } };
}

/** Adds the rates that the data leave out, as time derivatives. */
export function withRates(data: BoundData, { rates, fieldNames }: Pde): BoundData {
  const derived = rates.flatMap(({ field, rate }): [string, Expr][] => {
    const given = data.get(fieldNames[field]);
    return given && !data.has(fieldNames[rate]) ? [[fieldNames[rate], total(given, TIME_AXIS)]] : [];
  });
  return new Map([...data, ...derived]);
}

/** A wall holds all displacements. One that slips holds the normal one, and so is split by the axis that it faces. */
function withHoldingWalls(model: Model): Model {
  const { mesh, pde } = model;
  const boundaries = new Map(mesh.boundaries);
  const displacements = pde.rates.map(({ field }) => field);
  const holding = (boundary: string, held: readonly number[]): Condition => {
    const values = pde.fields.map((_, field) => (held.includes(field) ? ZERO : undefined));
    return { boundary, kind: "value", values, outside: pde.fields, isExact: false };
  };
  const conditions = model.conditions.flatMap((condition) => {
    if (condition.kind !== "wall") return [condition];
    const vector = condition.vectors.find(({ fields }) => displacements.includes(fields[0]));
    if (!vector) return [condition];
    if (condition.vectors.some(({ sticks }) => sticks)) return [holding(condition.boundary, vector.fields)];
    const facets = mesh.boundaries.get(condition.boundary) ?? new Int32Array();
    const axes = facets.map((facet) => {
      const axis = unitNormal(mesh, facet).findIndex((entry) => Math.abs(entry) > Math.cos(MOST_TILT));
      if (axis >= 0) return axis;
      return fail(
        ["boundary", condition.boundary],
        `A solid slides only along walls that face an axis, and the one at ${formatPoint(facetCentre(mesh, facet))} does not. ` +
          "Turn the mesh, or give a stiff spring along the normal with neumann.",
      );
    });
    return [...new Set(axes)].map((axis) => {
      const boundary = `${condition.boundary} (facing ${"xyz"[axis]})`;
      boundaries.set(
        boundary,
        facets.filter((_, k) => axes[k] === axis),
      );
      return holding(boundary, [vector.fields[axis]]);
    });
  });
  return { ...model, mesh: { ...mesh, boundaries }, conditions };
}

/** A rate follows its given displacement, and takes the traction that was given under either name. */
function forRates(condition: Condition, { rates }: Pde): Condition {
  if (condition.kind === "flux") {
    const influx = [...condition.influx];
    for (const { field, rate } of rates) [influx[field], influx[rate]] = [ZERO, add(influx[field], influx[rate])];
    return { ...condition, influx };
  }
  if (condition.kind === "wall") return condition;
  const values = [...condition.values];
  for (const { field, rate } of rates) values[rate] ??= values[field] && total(values[field], TIME_AXIS);
  return { ...condition, values, outside: condition.outside.map((state, field) => values[field] ?? state) };
}

/** Without time the rates vanish, and each displacement takes over its rate's row. */
function atRest(model: Model): Model {
  const { pde } = model;
  const kept = range(pde.fields.length).filter((field) => !pde.rates.some(({ rate }) => rate === field));
  const rows = kept.map((field) => pde.rates.find((pair) => pair.field === field)?.rate ?? field);
  const fields = fieldVariables("trial", kept.length);
  const resting = substitution(
    functionReplacements(
      pde.fields,
      pde.fields.map((_, field) => fields[kept.indexOf(field)] ?? ZERO),
    ),
  );
  const isKept = (name: string): boolean => !pde.rates.some(({ rate }) => pde.fieldNames[rate] === name);
  const named = (all: BoundData): BoundData =>
    new Map([...all].filter(([name]) => isKept(name)).map(([name, expr]) => [name, resting(expr)]));
  const byField = <Entry>(all: readonly Entry[]): Entry[] => kept.map((field) => all[field]);
  const byRow = (all: readonly Expr[]): Expr[] => rows.map((row) => resting(all[row]));
  const fluxes = (all: Pde["flux"]): Expr[][] => rows.map((row) => all[row].map(resting));
  const conditionAtRest = (condition: Condition): Condition => {
    if (condition.kind === "flux") return { ...condition, influx: byRow(condition.influx) };
    if (condition.kind === "wall") return { ...condition, vectors: [] };
    return { ...condition, values: byField(condition.values), outside: byField(condition.outside).map(resting) };
  };
  return {
    ...model,
    pde: {
      ...pde,
      fields,
      fieldNames: byField(pde.fieldNames),
      gradients: fields.map((field) => range(pde.dimension).map((axis) => derivativeOf(field, axis))),
      storage: byField(pde.storage).map(resting),
      flux: fluxes(pde.flux),
      convectiveFlux: fluxes(pde.convectiveFlux),
      viscousFlux: fluxes(pde.viscousFlux),
      source: byRow(pde.source),
      statedWaveSpeed: undefined,
      quantities: named(pde.quantities),
      positive: named(pde.positive),
      balancedRows: [],
      vectors: Object.fromEntries(Object.entries(pde.vectors ?? {}).filter(([, names]) => names.every(isKept))),
      rates: [],
    },
    initial: byField(model.initial),
    conditions: model.conditions.map(conditionAtRest),
    exact: named(model.exact),
    exactFields: byField(model.exactFields),
    goals: model.goals.map(({ expr, force, ...goal }) => ({
      ...goal,
      expr: resting(expr),
      force: force && { ...force, rows: force.rows.map((row) => rows.indexOf(row)) },
    })),
    floating: model.floating.map((field) => kept.indexOf(field)),
    names: model.names.filter(isKept),
  };
}

export function withSecondOrderRules(given: Model): Model {
  if (given.pde.rates.length === 0) return given;
  const held = withHoldingWalls(given);
  const model = { ...held, conditions: held.conditions.map((condition) => forRates(condition, held.pde)) };
  return model.time ? model : atRest(model);
}
