// A conducting wall keeps the magnetic field lines that end on it in place, and with them the gas.
import { facetCentre, unitNormal } from "../mesh/geometry.ts";
import type { Condition } from "./conditions.ts";
import { stateEvaluator } from "./diagnosis.ts";
import type { EquationTerms } from "./equation.ts";
import type { Model } from "./model.ts";

/** A normal part below this share of the strongest field on a wall may come from the wall's straight facets alone. */
const GRAZING = 0.01;

/**
 * Splits off the parts of walls that the initial field crosses. There the gas sticks, and the field is not mirrored,
 * which would put monopoles on the wall. The normal field on such a wall never changes, so neither does the split.
 */
export function withTiedWalls(model: Model, fieldLines: EquationTerms["fieldLines"]): Model {
  if (!fieldLines) return model;
  const { mesh, pde } = model;
  const [field, tied] = [fieldLines.field, fieldLines.tied].map((names) =>
    names.map((name) => pde.fieldNames.indexOf(name)),
  );
  const evaluate = stateEvaluator(
    pde,
    field.map((index) => model.initial[index]),
  );
  const state = { time: model.time?.[0] ?? 0, fields: pde.fields.map(() => 0) };
  const boundaries = new Map(mesh.boundaries);
  const conditions = model.conditions.flatMap((condition): Condition[] => {
    if (condition.kind !== "wall") return [condition];
    const facets = mesh.boundaries.get(condition.boundary) ?? new Int32Array();
    const samples = Array.from(facets, (facet) => {
      const values = evaluate({ ...state, point: facetCentre(mesh, facet) });
      const across = unitNormal(mesh, facet).reduce((sum, entry, axis) => sum + entry * values[axis], 0);
      return { across: Math.abs(across), size: Math.hypot(...values) };
    });
    const strongest = samples.reduce((most, { size }) => Math.max(most, size), 0);
    const parts: Condition[] = [
      { ...condition, boundary: `${condition.boundary} (along the field)` },
      { kind: "wall", boundary: `${condition.boundary} (across the field)`, vectors: [{ fields: tied, sticks: true }] },
    ];
    return parts.filter(({ boundary }, isCrossed) => {
      const own = facets.filter((_, k) => Number(samples[k].across > GRAZING * strongest) === isCrossed);
      if (own.length > 0) boundaries.set(boundary, own);
      return own.length > 0;
    });
  });
  return { ...model, mesh: { ...mesh, boundaries }, conditions };
}
