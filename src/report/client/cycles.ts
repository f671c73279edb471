import * as Plot from "@observablehq/plot";
import { formatOrder, formatValue } from "../numbers.ts";
import type { StudyData } from "../page-data.ts";
import { chart } from "./chart.ts";
import { EXACT_STROKE, lineStyle, strokeOf } from "./colours.ts";
import { caption, drawToFit, element, figureWidth, legend, menu } from "./dom.ts";
import { logAxis } from "./scales.ts";
import { errorLine, HEIGHT, type Line, lineMarks, type Point } from "./study.ts";

/** Over a smaller growth of the unknowns than this, a slope would be noise. */
const LEAST_GROWTH = 2;

/** By least squares on log axes, over the later half of the points, since the first meshes resolve little. */
export function slopeOf(points: readonly Point[]): number | undefined {
  const later = points.slice(Math.floor((points.length - 1) / 2));
  const xs = later.map(({ level }) => Math.log(level.unknowns));
  if (!(Math.max(...xs) - Math.min(...xs) >= Math.log(LEAST_GROWTH))) return undefined;
  const mean = xs.reduce((sum, x) => sum + x, 0) / xs.length;
  const spread = xs.reduce((sum, x) => sum + (x - mean) ** 2, 0);
  return later.reduce((sum, { value }, at) => sum + (xs[at] - mean) * Math.log(value), 0) / spread;
}

function historyChart(title: string, label: string, all: Line[], width: number, tolerance?: number): HTMLElement {
  const lines = all.map((line) => ({ ...line, points: line.points.filter(({ value }) => value > 0) }));
  const points = lines.flatMap((line) => line.points);
  if (points.length === 0) return element("p", "note", `The ${label} is zero on every mesh.`);
  const levels = tolerance === undefined ? [] : [tolerance];
  const x = {
    ...logAxis(
      points.map(({ level }) => level.unknowns),
      width - 80,
    ),
    label: "unknowns",
  };
  const y = { ...logAxis([...points.map(({ value }) => value), ...levels], HEIGHT), label };
  const marks = [
    Plot.ruleY(levels, lineStyle(EXACT_STROKE)),
    ...lines.toReversed().flatMap((line) => lineMarks(line, "unknowns")),
  ];
  const entries = lines.map((line) => {
    const slope = slopeOf(line.points);
    return { ...line, label: slope === undefined ? line.label : `${line.label} (slope ${formatOrder(slope)})` };
  });
  const figure = chart(caption(title), [width, HEIGHT], x, y, marks);
  figure.append(
    legend([...entries, ...levels.map((level) => ({ ...EXACT_STROKE, label: `tolerance ${formatValue(level)}` }))]),
  );
  return figure;
}

/** The estimate and the error have charts of their own, because the tolerance applies to the estimate alone. */
export function showCycles(parent: HTMLElement, { methods, names, norms }: StudyData, tolerance?: number): void {
  const name = menu("Field", names, draw);
  const norm = menu("Norm", norms, draw);
  norm.input.selectedIndex = norms.findLastIndex((label) => label.startsWith("L2"));
  const controls = [...(names.length > 1 ? [name.label] : []), ...(names.length > 0 ? [norm.label] : [])];
  const body = element("div", "figures");
  const note = element(
    "p",
    "note",
    "Slopes are fitted to the later half of each line's points, where the unknowns at least double.",
  );
  const heading = element("h2", "", "Convergence");
  parent.append(element("section", "", heading, element("div", "controls", ...controls), body, note));

  function linesOf(pointsOf: (method: StudyData["methods"][number]) => Point[]): Line[] {
    return methods.map((method, index) => ({ label: method.label, points: pointsOf(method), ...strokeOf(index) }));
  }

  function draw(): void {
    const width = figureWidth(body.clientWidth, names.length > 0 ? 2 : 1, 320, 560);
    const estimates = linesOf(({ levels }) => levels.map((level) => ({ level, value: level.estimate ?? 0 })));
    body.replaceChildren(historyChart("Estimate", "estimate", estimates, width, tolerance));
    if (names.length === 0) return;
    const [field, chosen] = [name.input.selectedIndex, norm.input.selectedIndex];
    const errors = linesOf((method) => errorLine(method, field, chosen));
    body.append(historyChart("Error", `${norms[chosen]} error in ${names[field]}`, errors, width));
  }
  drawToFit(body, draw);
}
