import type { LayerReader } from "../layers.ts";
import type { FieldsData } from "../page-data.ts";
import { checkbox, drawToFit, element, menu } from "./dom.ts";
import { curvePanels, overviewPanels, planePanels, spaceTimePanels } from "./panels.ts";
import { player } from "./player.ts";
import { outlineOf } from "./raster.ts";
import { rangeOver, type Selection, varyingNames } from "./selection.ts";

/** With more pictures than this, one slice is shown at a time. */
const MOST_PICTURES = 6;
/** A field that ends with less than this share of its whole range would look flat on a fixed scale. */
export const FADED = 0.4;

function samplingNote({ planes, cuts }: FieldsData): string {
  const { axes, tracks } = planes[0] ?? cuts[0];
  const lattice = axes.map(({ positions }) => positions.length).join(" × ");
  const coarser = tracks[0].frames.some(({ stride }) => stride > 1) ? " at the end time, and on fewer before it" : "";
  return `Figures and their ranges come from ${lattice} sample points${coarser}. The VTU files hold every node.`;
}

/** The section that shows the solutions, with the controls that all its figures follow. */
export function showFields(parent: HTMLElement, data: FieldsData, layers: LayerReader, heading = "Solution"): void {
  const { names, times, cuts } = data;
  const planes = data.planes.map((plane) => ({ ...plane, outline: outlineOf(plane.mask, layers) }));
  const exactLayers = cuts[0].tracks.find(({ exact }) => exact)?.frames[0].values;
  let scaleChosen = false;

  const name = menu("Field", names, reselect);
  const varying = varyingNames([...planes, ...cuts], names.length, layers);
  name.input.selectedIndex = varying[0] ?? 0;
  const quantity = menu("Show", ["solution", "error"], reselect);
  const slice = menu("Slice", ["all", ...planes.map(({ place }) => place)], draw);
  const mesh = checkbox("mesh", draw);
  const fixed = checkbox("one scale for all times", () => {
    scaleChosen = true;
    draw();
  });
  const clock = player(times, draw);
  if (planes.length > 1 && planes.length * planes[0].tracks.length > MOST_PICTURES) slice.input.selectedIndex = 1;
  const controls = [
    names.length > 1 && name.label,
    exactLayers && quantity.label,
    planes.length > 1 && slice.label,
    planes.some(({ edges }) => edges.some(Boolean)) && mesh.label,
    times.length > 1 && fixed.label,
    times.length > 1 && clock.root,
  ].filter((control) => control instanceof HTMLElement);
  const body = element("div");
  const note = element("p", "note", samplingNote(data));
  const section = element(
    "section",
    "",
    element("h2", "", heading),
    element("div", "controls", ...controls),
    body,
    note,
  );
  section.id = "fields";
  parent.append(section);

  function selection(): Selection {
    const index = name.input.selectedIndex;
    const errors = quantity.input.selectedIndex === 1;
    return {
      layers,
      name: index,
      quantity: errors ? "errors" : "values",
      title: errors ? `${names[index]}, computed − exact` : names[index],
      times,
      time: clock.time(),
      fixedScale: fixed.input.checked,
    };
  }

  function adaptControls(): void {
    quantity.input.disabled = (exactLayers?.[name.input.selectedIndex] ?? null) === null;
    if (quantity.input.disabled) quantity.input.selectedIndex = 0;
    if (scaleChosen) return;
    const [whole, atEnd] = [true, false].map((fixedScale) => {
      const [low, high] = rangeOver([...planes, ...cuts], {
        ...selection(),
        time: times[times.length - 1],
        fixedScale,
      });
      return high - low;
    });
    fixed.input.checked = atEnd >= FADED * whole;
  }

  function reselect(): void {
    adaptControls();
    draw();
  }

  function draw(): void {
    const chosen = selection();
    const width = body.clientWidth;
    const curves = curvePanels(cuts, chosen, width);
    if (planes.length > 0) {
      const visible = slice.input.selectedIndex > 0 ? [planes[slice.input.selectedIndex - 1]] : planes;
      const pictures = planePanels(visible, chosen, mesh.input.checked, width);
      body.replaceChildren(...pictures, element("h3", "", "Line cuts"), ...curves);
    } else if (times.length > 2) {
      body.replaceChildren(...curves, element("h3", "", "The x–t plane"), ...spaceTimePanels(cuts[0], chosen, width));
    } else {
      body.replaceChildren(...curves);
    }
    if (planes.length === 0 && varying.length > 2) {
      const each = varying.map(
        (index): Selection => ({ ...chosen, name: index, quantity: "values", title: names[index] }),
      );
      body.append(element("h3", "", "All fields that vary"), overviewPanels(cuts[0], each, width));
    }
  }

  adaptControls();
  drawToFit(body, draw);
}
