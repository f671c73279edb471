import * as Plot from "@observablehq/plot";
import { formatOrder, formatValue } from "../numbers.ts";
import type { StudyData, StudyLevel } from "../page-data.ts";
import { chart } from "./chart.ts";
import { lineStyle, PLOT_STYLE, strokeOf } from "./colours.ts";
import { caption, drawToFit, element, figureWidth, legend, menu, type Stroke } from "./dom.ts";
import { drawable, extentOf, type Interval, linearAxis, logAxis, widened } from "./scales.ts";

export const HEIGHT = 320;
/** With more lines than this, orders on every segment would hide each other; the legend still has the last. */
const MOST_ANNOTATED = 4;

export interface Point {
  level: StudyLevel;
  value: number;
  order?: number;
}

export interface Line extends Stroke {
  label: string;
  points: Point[];
  /** So that it shows beneath a line with which it coincides. */
  isWide?: boolean;
}

type Abscissa = "size" | "unknowns" | "seconds";

export function lineMarks(line: Line, abscissa: Abscissa): Plot.Markish[] {
  const channels = { x: ({ level }: Point) => level[abscissa], y: ({ value }: Point) => value };
  const title = ({ value }: Point): string => `${line.label}: ${formatValue(value, 10)}`;
  const fill = line.dashed ? "white" : line.colour;
  const width = line.isWide && !line.dashed ? { strokeWidth: 4.5 } : {};
  return [
    Plot.line(line.points, { ...channels, ...lineStyle(line), ...width }),
    Plot.dot(line.points, { ...channels, title, fill, stroke: line.colour, r: line.isWide ? 4.8 : 3.2 }),
  ];
}

function orderLabels({ points, colour }: Line): Plot.Markish {
  const labels = points.slice(1).flatMap(({ level, value, order }, before) => {
    const x = Math.sqrt(level.size * points[before].level.size);
    return order === undefined ? [] : [{ x, y: Math.sqrt(value * points[before].value), text: formatOrder(order) }];
  });
  return Plot.text(labels, { x: "x", y: "y", text: "text", fill: colour, stroke: "white", strokeWidth: 4 });
}

function errorChart(all: Line[], abscissa: Abscissa, xLabel: string, yLabel: string, width: number): HTMLElement[] {
  const lines = all.map((line) => ({
    ...line,
    points: line.points.filter(({ level, value }) => value > 0 && level[abscissa] > 0),
  }));
  const points = lines.flatMap((line) => line.points);
  if (points.length === 0) return [];
  const [xs, ys] = [points.map(({ level }) => level[abscissa]), points.map(({ value }) => value)];
  const annotated = abscissa === "size" && lines.length <= MOST_ANNOTATED;
  const marks = [...lines.flatMap((line) => lineMarks(line, abscissa)), ...(annotated ? lines.map(orderLabels) : [])];
  const x = { ...logAxis(xs, width - 80), label: xLabel };
  const y = { ...logAxis(ys, HEIGHT), label: yLabel };
  return [chart(caption(`Against ${xLabel}`, annotated ? "with observed orders" : ""), [width, HEIGHT], x, y, marks)];
}

export function errorLine({ levels }: StudyData["methods"][number], name: number, norm: number): Point[] {
  return levels.flatMap((level) => {
    const value = level.errors[name][norm];
    return value === null ? [] : [{ level, value, order: level.orders[name][norm] ?? undefined }];
  });
}

function isLevelled({ methods }: StudyData): boolean {
  return methods.some(({ levels }) => levels.length > 1);
}

/** Several methods are compared in one norm; a single method is shown in all. */
function showErrors(parent: HTMLElement, study: StudyData): void {
  const { methods, names, norms } = study;
  const name = menu("Field", names, draw);
  const norm = menu("Norm", norms, draw);
  norm.input.selectedIndex = Math.max(0, norms.indexOf("L2"));
  const controls = [...(names.length > 1 ? [name.label] : []), ...(methods.length > 1 ? [norm.label] : [])];
  const body = element("div");
  parent.append(element("section", "", element("h2", "", "Errors"), element("div", "controls", ...controls), body));

  function draw(): void {
    const [field, chosen] = [name.input.selectedIndex, norm.input.selectedIndex];
    const series =
      methods.length > 1
        ? methods.map((method) => ({ label: method.label, points: errorLine(method, field, chosen) }))
        : norms.map((label, index) => ({ label, points: errorLine(methods[0], field, index) }));
    const lines = series.map((line, index) => ({ ...line, ...strokeOf(index) })).filter(({ points }) => points.length);
    const yLabel = `${methods.length > 1 ? `${norms[chosen]} error` : "error"} in ${names[field]}`;
    const abscissas: Abscissa[] = isLevelled(study) ? ["size", "unknowns", "seconds"] : ["unknowns", "seconds"];
    const width = figureWidth(body.clientWidth, abscissas.length, 320, 560);
    const charts = abscissas.flatMap((abscissa) =>
      errorChart(lines, abscissa, abscissa === "size" ? study.sizeLabel : abscissa, yLabel, width),
    );
    const entries = lines.map((line) => {
      const order = line.points[line.points.length - 1].order;
      return { ...line, label: order === undefined ? line.label : `${line.label} (order ${formatOrder(order)})` };
    });
    const zeros = lines.some(({ points }) => points.some(({ value }) => value === 0));
    const note = zeros
      ? [element("p", "note", "Errors that are exactly zero have no place on a logarithmic axis.")]
      : [];
    body.replaceChildren(
      ...(charts.length > 0 ? [legend(entries), element("div", "figures", ...charts)] : []),
      ...note,
    );
  }
  drawToFit(body, draw);
}

function valueDomain(lines: Line[]): Interval {
  const values = lines.flatMap(({ points }) => points.map(({ value }) => value));
  return widened(drawable(extentOf(values)), 0.08);
}

function goalByLevel(goal: string, lines: Line[], width: number): HTMLElement {
  const unknowns = lines.flatMap(({ points }) => points.map(({ level }) => level.unknowns));
  const x = { ...logAxis(unknowns, width - 100), label: "unknowns" };
  const y = { ...linearAxis(valueDomain(lines), 260, "up"), label: "" };
  const marks = lines.flatMap((line) => lineMarks(line, "unknowns"));
  return chart(caption(goal), [width, 260], x, y, marks);
}

function goalByMethod(goal: string, lines: Line[], width: number): HTMLElement {
  const marginLeft = Math.min(width / 2, 14 + 6.5 * Math.max(...lines.map(({ label }) => label.length)));
  const plot = Plot.plot({
    width,
    height: 34 + 24 * lines.length,
    marginTop: 4,
    marginRight: 24,
    marginLeft,
    style: PLOT_STYLE,
    x: { ...linearAxis(valueDomain(lines), width - marginLeft - 24, "across"), grid: true, label: null },
    y: { type: "point", domain: lines.map(({ label }) => label), grid: true, label: null },
    marks: [
      Plot.frame({ strokeOpacity: 0.3 }),
      ...lines.map(({ label, colour, points }) =>
        Plot.dot(points, { x: "value", y: () => label, fill: colour, r: 4.5 }),
      ),
    ],
  });
  const figure = element("figure", "", caption(goal), plot);
  figure.style.width = `${width}px`;
  return figure;
}

export function showGoals(parent: HTMLElement, study: StudyData, heading = "Goals"): void {
  const body = element("div");
  parent.append(element("section", "", element("h2", "", heading), body));
  const levelled = isLevelled(study);
  const methods = study.methods.map((method, index) => ({ ...method, ...strokeOf(index) }));
  drawToFit(body, () => {
    const width = figureWidth(body.clientWidth, study.goals.length, 330, 560);
    const figures = study.goals.flatMap((goal, index) => {
      const lines = methods.map((method) => ({
        ...method,
        points: method.levels.flatMap((level) => {
          const value = level.goals[index];
          return value === null ? [] : [{ level, value }];
        }),
      }));
      if (lines.every(({ points }) => points.length === 0)) return [];
      return [(levelled ? goalByLevel : goalByMethod)(goal, lines, width)];
    });
    body.replaceChildren(
      ...(levelled && methods.length > 1 ? [legend(methods)] : []),
      element("div", "figures", ...figures),
    );
  });
}

/** The sections on errors and goals, where the study has them. */
export function showStudy(parent: HTMLElement, study: StudyData): void {
  if (study.names.length > 0) showErrors(parent, study);
  if (study.goals.length > 0) showGoals(parent, study);
}
