// Meshes on a line, in space or in time, at a size that suits a chart.
import { range } from "../../element/cell.ts";
import { cellCentre, cellMeasures, mapPoint } from "../../mesh/geometry.ts";
import type { AdaptedView, Steps } from "../../study/results.ts";
import type { Intervals, MeshProfile } from "../page-data.ts";

const MOST_INTERVALS = 3000;
/** On the adjoint's curve, unless the cells are more. */
const CURVE_POINTS = 400;

/** Of too many, each run of neighbours keeps the one with the largest indicator. */
function thinned(ordered: readonly number[], indicators: ArrayLike<number>): number[] {
  const stride = Math.ceil(ordered.length / MOST_INTERVALS);
  return range(Math.ceil(ordered.length / stride)).map((group) =>
    ordered
      .slice(group * stride, (group + 1) * stride)
      .reduce((kept, own) => (Math.abs(indicators[own]) > Math.abs(indicators[kept]) ? own : kept)),
  );
}

function adjointCurves(view: AdaptedView, cells: readonly number[], fields: readonly string[]): MeshProfile["adjoint"] {
  const { space, adjointAt } = view;
  if (!adjointAt) return undefined;
  const pieces = Math.ceil(CURVE_POINTS / cells.length);
  const points = cells.flatMap((cell) =>
    range(pieces + 1)
      .map((k) => ({ x: mapPoint(space.mesh, cell, [k / pieces])[0], values: [...adjointAt(cell, [k / pieces])] }))
      .sort((first, second) => first.x - second.x),
  );
  return {
    xs: points.map(({ x }) => x),
    curves: fields.map((field, k) => ({ field, values: points.map(({ values }) => values[k]) })),
  };
}

export function profileOf(view: AdaptedView, fields: readonly string[]): MeshProfile {
  const { space, indicators } = view;
  const centres = range(indicators.length).map((cell) => cellCentre(space.mesh, cell)[0]);
  const cells = thinned(
    range(centres.length).sort((first, second) => centres[first] - centres[second]),
    indicators,
  );
  const pick = (values: ArrayLike<number>): number[] => cells.map((cell) => values[cell]);
  return {
    kind: "profile",
    centres: pick(centres),
    sizes: pick(cellMeasures(space.mesh)),
    indicators: pick(indicators),
    adjoint: adjointCurves(view, cells, fields),
  };
}

export function stepIntervals({ times, indicators }: Steps): Intervals {
  const steps = thinned(range(indicators.length), indicators);
  return {
    centres: steps.map((step) => (times[step] + times[step + 1]) / 2),
    sizes: steps.map((step) => times[step + 1] - times[step]),
    indicators: steps.map((step) => indicators[step]),
  };
}
