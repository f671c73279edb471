import * as Plot from "@observablehq/plot";
import { PLOT_STYLE } from "./colours.ts";
import { element } from "./dom.ts";
import { type AxisScale, labelWidth } from "./scales.ts";

export type LabelledAxis = AxisScale & { label: string };

/** The one look of all line charts. */
export function chart(
  heading: HTMLElement,
  [width, height]: readonly [number, number],
  x: LabelledAxis,
  y: LabelledAxis,
  marks: Plot.Markish[],
): HTMLElement {
  const common = { labelAnchor: "center", labelArrow: false, grid: true } as const;
  const plot = Plot.plot({
    width,
    height,
    marginTop: 8,
    marginRight: 14,
    marginBottom: 38,
    marginLeft: Math.max(44, labelWidth(y) + 30),
    style: PLOT_STYLE,
    x: { ...x, ...common },
    y: { ...y, ...common },
    marks: [Plot.frame({ strokeOpacity: 0.3 }), ...marks],
  });
  const figure = element("figure", "", heading, plot);
  figure.style.width = `${width}px`;
  return figure;
}
