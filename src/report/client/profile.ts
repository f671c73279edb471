import * as Plot from "@observablehq/plot";
import type { Intervals, MeshProfile } from "../page-data.ts";
import { chart } from "./chart.ts";
import { lineStyle, SIGN_STROKES, strokeOf } from "./colours.ts";
import { caption, drawToFit, element, figureWidth, legend } from "./dom.ts";
import { drawable, extentOf, type Interval, linearAxis, logAxis, widened } from "./scales.ts";

const HEIGHT = 280;

interface Wording {
  axis: string;
  size: string;
  detail: string;
}

const OF_CELLS: Wording = { axis: "x", size: "Cell size", detail: "at the centres of the cells" };
const OF_STEPS: Wording = { axis: "t", size: "Step length", detail: "by step" };

function spanOf({ centres, sizes }: Intervals): Interval {
  const last = centres.length - 1;
  return [centres[0] - sizes[0] / 2, centres[last] + sizes[last] / 2];
}

/** One dot for each interval. Moduli are drawn, and colours tell the signs if there is a negative one. */
function dotChart(data: Intervals, wording: Wording, title: string, values: number[], width: number): HTMLElement[] {
  const isSigned = values.some((value) => value < 0);
  const dots = data.centres
    .map((x, at) => ({
      ...{ x, y: Math.abs(values[at]), from: x - data.sizes[at] / 2, to: x + data.sizes[at] / 2 },
      colour: (isSigned ? SIGN_STROKES[Number(values[at] < 0)] : strokeOf(0)).colour,
    }))
    .filter(({ y }) => y > 0);
  if (dots.length === 0) return [];
  const x = { ...linearAxis(spanOf(data), width - 70, "across"), label: wording.axis };
  const moduli = dots.map(({ y }) => y);
  const y = { ...logAxis(moduli, HEIGHT), label: `${isSigned ? "modulus of the " : ""}${title.toLowerCase()}` };
  const marks = [
    wording === OF_STEPS ? Plot.ruleY(dots, { y: "y", x1: "from", x2: "to", stroke: "colour" }) : null,
    Plot.dot(dots, { x: "x", y: "y", r: dots.length < 100 ? 3.2 : 1.8, fill: "colour" }),
  ];
  const figure = chart(caption(title, wording.detail), [width, HEIGHT], x, y, marks);
  if (isSigned) figure.append(legend(SIGN_STROKES));
  return [figure];
}

function intervalCharts(data: Intervals, wording: Wording, width: number): HTMLElement[] {
  return [
    ...dotChart(data, wording, wording.size, data.sizes, width),
    ...dotChart(data, wording, "Indicator", data.indicators, width),
  ];
}

function adjointCharts(profile: MeshProfile, detail: string, width: number): HTMLElement[] {
  const { xs = [], curves = [] } = profile.adjoint ?? {};
  const x = { ...linearAxis(spanOf(profile), width - 70, "across"), label: "x" };
  return curves.map(({ field, values }) => {
    const y = { ...linearAxis(widened(drawable(extentOf(values)), 0.05), HEIGHT, "up"), label: "adjoint" };
    const line = Plot.line(xs, { x: xs, y: values, ...lineStyle(strokeOf(0)) });
    return chart(caption(`Adjoint of ${field}`, detail), [width, HEIGHT], x, y, [line]);
  });
}

function showCharts(parent: HTMLElement, heading: string, note: string, charts: (width: number) => Node[]): void {
  const body = element("div", "figures");
  parent.append(element("section", "", element("h2", "", heading), body, note && element("p", "note", note)));
  drawToFit(body, () => body.replaceChildren(...charts(figureWidth(body.clientWidth, 2, 320, 560))));
}

/** A mesh on a line. */
export function showProfile(parent: HTMLElement, profile: MeshProfile, isSteady: boolean, note: string): void {
  showCharts(parent, "Adapted mesh", note, (width) => [
    ...intervalCharts(profile, OF_CELLS, width),
    ...adjointCharts(profile, isSteady ? "" : "mean over time", width),
  ]);
}

export function showSteps(parent: HTMLElement, steps: Intervals): void {
  const note = "A step's indicator measures the error that its length causes. Zeros are left out.";
  showCharts(parent, "Adapted steps", note, (width) => intervalCharts(steps, OF_STEPS, width));
}
