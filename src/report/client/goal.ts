// How a goal, its estimate and its true error change from cycle to cycle.
import * as Plot from "@observablehq/plot";
import type { GoalLevel, StudyData } from "../page-data.ts";
import { chart } from "./chart.ts";
import { EXACT_STROKE, lineStyle, strokeOf } from "./colours.ts";
import { historyChart, laterHalf, SLOPE_NOTE, unknownsAxis } from "./cycles.ts";
import { caption, checkbox, drawToFit, element, figureWidth, legend } from "./dom.ts";
import { drawable, extentOf, type Interval, linearAxis, logAxis, union, widened } from "./scales.ts";
import { HEIGHT, type Line, lineMarks, type Point } from "./study.ts";

type Methods = StudyData["methods"];
/** Its label, its place among the colours, and its value where that is known. */
type Quantity = [label: string, colour: number, value: (goal: GoalLevel) => number | undefined, isWide?: boolean];

/** The effectivity's axis always shows the first, and goes beyond the second only for the later cycles. */
const [NEAR_ONE, TELLING]: Interval[] = [
  [0.9, 1.1],
  [-1, 3],
];

/** Colours tell quantities apart, and uniform refinement is dashed. */
function linesOf(methods: Methods, quantities: readonly Quantity[]): Line[] {
  return methods
    .flatMap(({ label: refinement, levels }, index) =>
      quantities.map(([label, colour, read, isWide]) => ({
        label: index === 0 ? label : `${label}, ${refinement}`,
        colour: strokeOf(colour).colour,
        dashed: index > 0,
        isWide,
        points: levels.flatMap((level) => {
          const value = level.goal && read(level.goal);
          return value === undefined ? [] : [{ level, value }];
        }),
      })),
    )
    .filter(({ points }) => points.length > 0);
}

function valuesOf(points: readonly Point[]): number[] {
  return points.map(({ value }) => value);
}

function errorCharts(methods: Methods, width: number, tolerance?: number): HTMLElement[] {
  const errors = linesOf(methods, [
    ["estimate", 0, ({ estimate }) => estimate],
    ["true error", 1, ({ error }) => error, true],
    ["error after correction", 2, ({ correctedError }) => correctedError],
  ]);
  const indicators = linesOf(methods, [["indicator", 4, ({ indicator }) => indicator]]);
  return [
    errors.length > 0 && historyChart("Error of the goal", "modulus", errors, width, tolerance),
    indicators.length > 0 && historyChart("Indicator, which estimates no error", "indicator", indicators, width),
  ].filter((figure) => figure !== false);
}

function effectivityCharts(methods: Methods, width: number): HTMLElement[] {
  const over = (part?: number, error?: number): number | undefined =>
    part === undefined || !error ? undefined : part / error;
  const whole = linesOf(methods, [["estimate", 0, ({ effectivity }) => effectivity]]);
  if (whole.length === 0) return [];
  const isSigned = methods[0].levels.some(({ goal }) => goal?.corrected !== undefined);
  const parts = linesOf(methods.slice(0, Number(isSigned)), [
    ["primal part", 3, ({ primal, error }) => over(primal, error)],
    ["adjoint part", 5, ({ adjoint, error }) => over(adjoint, error), true],
  ]);
  const lines = [...whole, ...parts];
  const points = lines.flatMap((line) => line.points);
  const values = valuesOf(points);
  const [low, high] = union([TELLING, extentOf(valuesOf(laterHalf(whole[0].points)))]);
  const [least, most] = union([NEAR_ONE, extentOf(values)]);
  const domain = widened([Math.max(low, least), Math.min(high, most)], 0.05);
  const scale = isSigned ? linearAxis(domain, HEIGHT, "up") : logAxis([1, ...values.filter(Boolean)], HEIGHT);
  const marks = [
    Plot.ruleY([1], lineStyle(EXACT_STROKE)),
    ...lines.toReversed().flatMap((line) => lineMarks(line, "unknowns")),
  ];
  const isCut = isSigned && (least < domain[0] || most > domain[1]);
  const heading = caption("Effectivity", isCut ? "with values beyond the axis at its ends" : "");
  const y = { ...scale, clamp: true, label: "estimate over true error" };
  const figure = chart(heading, [width, HEIGHT], unknownsAxis(points, width), y, marks);
  figure.append(legend(lines));
  return [figure];
}

function valueChart(name: string, methods: Methods, width: number): HTMLElement {
  const lines = linesOf(methods, [
    ["computed", 0, ({ value }) => value],
    ["corrected", 2, ({ corrected }) => corrected],
  ]);
  const band = methods[0].levels.flatMap(({ unknowns, goal }) => {
    if (goal?.estimate === undefined) return [];
    const size = Math.abs(goal.estimate);
    return [{ unknowns, low: goal.value - size, high: goal.value + size }];
  });
  // A cycle that lengthens its steps may have fewer unknowns than the one before.
  band.sort((first, second) => first.unknowns - second.unknowns);
  const exact = methods[0].levels
    .flatMap(({ goal }) => (goal?.error === undefined ? [] : [goal.value + goal.error]))
    .slice(-1);
  const points = lines.flatMap((line) => line.points);
  const extent = extentOf([...valuesOf(points), ...band.flatMap(({ low, high }) => [low, high]), ...exact]);
  const y = { ...linearAxis(widened(drawable(extent), 0.05), HEIGHT, "up"), label: "" };
  const { colour } = strokeOf(0);
  const across = { x: "unknowns", y1: "low", y2: "high" };
  const marks = [
    Plot.areaY(band, { ...across, fill: colour, fillOpacity: 0.15 }),
    // Cycles on one mesh span no area.
    Plot.ruleX(band, { ...across, stroke: colour, strokeOpacity: 0.3 }),
    Plot.ruleY(exact, lineStyle(EXACT_STROKE)),
    ...lines.toReversed().flatMap((line) => lineMarks(line, "unknowns")),
  ];
  const heading = caption(name, band.length > 0 ? "in a band of ± its estimate" : "");
  const figure = chart(heading, [width, HEIGHT], unknownsAxis(points, width), y, marks);
  figure.append(legend([...lines, ...exact.map(() => ({ ...EXACT_STROKE, label: "exact" }))]));
  return figure;
}

/** The section on the goal that steered the loop. */
export function showGoal(parent: HTMLElement, name: string, all: Methods, tolerance?: number): void {
  const later = checkbox("later cycles only", draw);
  const controls = element("div", "controls", ...(all[0].levels.length > 3 ? [later.label] : []));
  const body = element("div", "figures");
  const section = element(
    "section",
    "",
    element("h2", "", `Goal ${name}`),
    controls,
    body,
    element("p", "note", SLOPE_NOTE),
  );
  section.id = "goal";
  parent.append(section);

  function draw(): void {
    const fewest = later.input.checked ? Math.min(...laterHalf(all[0].levels).map(({ unknowns }) => unknowns)) : 0;
    const methods = all.map(({ label, levels }) => ({
      label,
      levels: levels.filter(({ unknowns }) => unknowns >= fewest),
    }));
    const width = figureWidth(body.clientWidth, 2, 320, 560);
    body.replaceChildren(
      ...errorCharts(methods, width, tolerance),
      valueChart(name, methods, width),
      ...effectivityCharts(methods, width),
    );
  }
  drawToFit(body, draw);
}
