import * as Plot from "@observablehq/plot";
import { formatOrder, formatValue } from "../numbers.ts";
import type { StudyData } from "../page-data.ts";
import { chart, type LabelledAxis } from "./chart.ts";
import { EXACT_STROKE, lineStyle, strokeOf } from "./colours.ts";
import { caption, drawToFit, element, figureWidth, legend, menu } from "./dom.ts";
import { logAxis } from "./scales.ts";
import { errorLine, HEIGHT, type Line, lineMarks, type Point } from "./study.ts";

/** Over a smaller growth of the unknowns than this, a slope would be noise. */
const LEAST_GROWTH = 2;

export const SLOPE_NOTE =
  "Slopes are fitted to the later half of each line's points, where the unknowns at least double.";

/** The first meshes resolve little. */
export function laterHalf<Item>(items: readonly Item[]): Item[] {
  return items.slice(Math.floor((items.length - 1) / 2));
}

/** By least squares on log axes. */
export function slopeOf(points: readonly Point[]): number | undefined {
  const later = laterHalf(points);
  const xs = later.map(({ level }) => Math.log(level.unknowns));
  if (!(Math.max(...xs) - Math.min(...xs) >= Math.log(LEAST_GROWTH))) return undefined;
  const mean = xs.reduce((sum, x) => sum + x, 0) / xs.length;
  const spread = xs.reduce((sum, x) => sum + (x - mean) ** 2, 0);
  return later.reduce((sum, { value }, at) => sum + (xs[at] - mean) * Math.log(value), 0) / spread;
}

export function unknownsAxis(points: readonly Point[], width: number): LabelledAxis {
  const unknowns = points.map(({ level }) => level.unknowns);
  return { ...logAxis(unknowns, width - 80), label: "unknowns" };
}

/** Draws the moduli, and leaves out zeros. */
export function historyChart(
  title: string,
  label: string,
  all: Line[],
  width: number,
  tolerance?: number,
): HTMLElement {
  const lines = all.map((line) => ({
    ...line,
    points: line.points.flatMap(({ level, value }) => (value ? [{ level, value: Math.abs(value) }] : [])),
  }));
  const points = lines.flatMap((line) => line.points);
  if (points.length === 0) return element("p", "note", `${title}: zero on every mesh.`);
  const levels = tolerance === undefined ? [] : [tolerance];
  const y = { ...logAxis([...points.map(({ value }) => value), ...levels], HEIGHT), label };
  const marks = [
    Plot.ruleY(levels, lineStyle(EXACT_STROKE)),
    ...lines.toReversed().flatMap((line) => lineMarks(line, "unknowns")),
  ];
  const entries = lines.map((line) => {
    const slope = slopeOf(line.points);
    return { ...line, label: slope === undefined ? line.label : `${line.label} (slope ${formatOrder(slope)})` };
  });
  const figure = chart(caption(title), [width, HEIGHT], unknownsAxis(points, width), y, marks);
  figure.append(
    legend([...entries, ...levels.map((level) => ({ ...EXACT_STROKE, label: `tolerance ${formatValue(level)}` }))]),
  );
  return figure;
}

/**
 * The estimate and the error have charts of their own, because the tolerance applies to the estimate alone.
 * A goal's estimate is shown with the goal.
 */
export function showCycles(parent: HTMLElement, { methods, names, norms }: StudyData, tolerance?: number): void {
  const hasGoal = methods[0].levels[0].goal !== undefined;
  if (hasGoal && names.length === 0) return;
  const name = menu("Field", names, draw);
  const norm = menu("Norm", norms, draw);
  norm.input.selectedIndex = norms.findLastIndex((label) => label.startsWith("L2"));
  const controls = [...(names.length > 1 ? [name.label] : []), ...(names.length > 0 ? [norm.label] : [])];
  const body = element("div", "figures");
  const note = element("p", "note", SLOPE_NOTE);
  const heading = element("h2", "", hasGoal ? "Error of the solution" : "Convergence");
  parent.append(element("section", "", heading, element("div", "controls", ...controls), body, note));

  function linesOf(pointsOf: (method: StudyData["methods"][number]) => Point[]): Line[] {
    return methods.map((method, index) => ({ label: method.label, points: pointsOf(method), ...strokeOf(index) }));
  }

  function draw(): void {
    const width = figureWidth(body.clientWidth, names.length > 0 ? 2 : 1, 320, 560);
    const estimates = linesOf(({ levels }) => levels.map((level) => ({ level, value: level.estimate ?? 0 })));
    body.replaceChildren(hasGoal ? "" : historyChart("Estimate", "estimate", estimates, width, tolerance));
    if (names.length === 0) return;
    const [field, chosen] = [name.input.selectedIndex, norm.input.selectedIndex];
    const errors = linesOf((method) => errorLine(method, field, chosen));
    body.append(historyChart("Error", `${norms[chosen]} error in ${names[field]}`, errors, width));
  }
  drawToFit(body, draw);
}
