import * as Plot from "@observablehq/plot";
import { formatValue } from "../numbers.ts";
import type { HistoryChart } from "../page-data.ts";
import { chart } from "./chart.ts";
import { lineStyle, strokeOf } from "./colours.ts";
import { caption, drawToFit, element, figureWidth, legend, menu } from "./dom.ts";
import { drawable, extentOf, linearAxis, union, widened } from "./scales.ts";

const HEIGHT = 260;

function extremesOf({ times, values }: HistoryChart["curves"][number]): string {
  const [least, greatest] = extentOf(values).map(
    (value) => `${formatValue(value, 6)} at t = ${formatValue(times[values.indexOf(value)], 5)}`,
  );
  return `Least ${least}; greatest ${greatest}.`;
}

function historyFigure({ title, curves }: HistoryChart, width: number): HTMLElement {
  const span = drawable(union(curves.map(({ times }) => extentOf(times))));
  const range = widened(drawable(union(curves.map(({ values }) => extentOf(values)))), 0.06);
  const x = { ...linearAxis(span, width - 70, "across"), label: "t" };
  const y = { ...linearAxis(range, HEIGHT, "up"), label: "" };
  const lines = curves.map(({ times, values }, k) =>
    Plot.line(times, { x: times, y: values, ...lineStyle(strokeOf(k)) }),
  );
  const figure = chart(caption(title), [width, HEIGHT], x, y, lines);
  if (curves.length === 1 && curves[0].values.length > 0) figure.append(element("p", "note", extremesOf(curves[0])));
  return figure;
}

/** Every goal, and one name at a time at every probe. */
export function showHistories(parent: HTMLElement, charts: readonly HistoryChart[]): void {
  if (charts.length === 0) return;
  const names = [...new Set(charts.flatMap(({ name }) => name ?? []))];
  const chosen = menu("Field at the probes", names, draw);
  const methods = charts[0].curves.map(({ label }, k) => ({ label, ...strokeOf(k) }));
  const body = element("div", "figures");
  const controls = names.length > 1 ? element("div", "controls", chosen.label) : "";
  const key = methods.length > 1 ? legend(methods) : "";
  parent.append(element("section", "", element("h2", "", "Histories"), controls, key, body));

  function draw(): void {
    const shown = charts.filter(({ name }) => name === undefined || name === names[chosen.input.selectedIndex]);
    const width = figureWidth(body.clientWidth, shown.length, 380, 720);
    body.replaceChildren(...shown.map((one) => historyFigure(one, width)));
  }
  drawToFit(body, draw);
}
