import * as Plot from "@observablehq/plot";
import type { MeshProfile } from "../page-data.ts";
import { chart } from "./chart.ts";
import { strokeOf } from "./colours.ts";
import { caption, drawToFit, element, figureWidth } from "./dom.ts";
import { linearAxis, logAxis } from "./scales.ts";

const HEIGHT = 280;

/** A mesh on a line, as one dot for each cell. */
export function showProfile(parent: HTMLElement, { centres, sizes, indicators }: MeshProfile): void {
  const body = element("div", "figures");
  parent.append(element("section", "", element("h2", "", "Adapted mesh"), body));
  const last = centres.length - 1;
  const span: [number, number] = [centres[0] - sizes[0] / 2, centres[last] + sizes[last] / 2];

  function dotChart(title: string, values: number[], width: number): HTMLElement[] {
    const dots = centres.map((x, cell) => ({ x, y: values[cell] })).filter(({ y }) => y > 0);
    if (dots.length === 0) return [];
    const x = { ...linearAxis(span, width - 70, "across"), label: "x" };
    const y = {
      ...logAxis(
        dots.map((dot) => dot.y),
        HEIGHT,
      ),
      label: title.toLowerCase(),
    };
    const marks = [Plot.dot(dots, { x: "x", y: "y", r: dots.length < 100 ? 3.2 : 1.8, fill: strokeOf(0).colour })];
    return [chart(caption(title, "at the centres of the cells"), [width, HEIGHT], x, y, marks)];
  }
  drawToFit(body, () => {
    const width = figureWidth(body.clientWidth, 2, 320, 560);
    body.replaceChildren(...dotChart("Cell size", sizes, width), ...dotChart("Indicator", indicators, width));
  });
}
