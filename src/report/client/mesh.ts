import type { LayerReader } from "../layers.ts";
import { plural } from "../numbers.ts";
import type { MeshFrame, MeshPictures } from "../page-data.ts";
import { fillCells, strokeCells } from "./cells.ts";
import { checkbox, drawToFit, element, menu } from "./dom.ts";
import { FADED } from "./fields.ts";
import { type Colouring, gallery, shapeOf } from "./panels.ts";
import type { Picture } from "./picture.ts";
import { player } from "./player.ts";
import { outlineOf } from "./raster.ts";
import { drawable, type Interval, union } from "./scales.ts";
import { formatTime } from "./selection.ts";

/** Indicators further below the largest than this many powers of ten share the lowest colour. */
const DECADES = 3;
const INDICATOR_TITLE = "log₁₀ of the indicator";

export function isInSpaceTime({ times, planes }: MeshPictures): boolean {
  return times.length > 0 || planes[0].mask === null;
}

function noteOn({ times, planes }: MeshPictures): string {
  const lattice = planes[0].axes.map(({ positions }) => positions.length).join(" × ");
  const isCut = times.length > 0 || planes.length > 1;
  return [
    isCut && `The outlines are sections through the ${times.length > 0 ? "space-time " : ""}cells.`,
    "The squares of the cells' indicators sum to the square of the estimate.",
    `The solution is drawn from ${lattice} sample points.`,
    planes.some(({ frames }) => frames.some(({ omitted }) => omitted !== null)) &&
      "Where the cells are too many to outline, the smallest are tinted instead.",
  ]
    .filter(Boolean)
    .join(" ");
}

/** The section that shows the last mesh, coloured by the solution or by the indicator. */
export function showMesh(parent: HTMLElement, data: MeshPictures, layers: LayerReader): void {
  const { names, times, planes } = data;
  const outlines = planes.map(({ mask }) => (mask ? outlineOf(mask, layers) : undefined));
  const colour = menu("Colour", [...names, "error indicator", "none"], draw);
  const edges = checkbox("cell edges", draw);
  const fixed = checkbox("one scale for all times", draw);
  const clock = times.length > 0 ? player(times, draw) : undefined;
  const controls = element("div", "controls", colour.label, edges.label, ...(clock ? [fixed.label, clock.root] : []));
  const body = element("div");
  const section = element(
    "section",
    "",
    element("h2", "", "Adapted mesh"),
    controls,
    body,
    element("p", "note", noteOn(data)),
  );
  section.id = "mesh";
  parent.append(section);

  const allFrames = planes.flatMap(({ frames }) => frames);
  const framesAt = (stop: number): MeshFrame[] => planes.map(({ frames }) => frames[stop]);
  const rangeOf = (frames: MeshFrame[], name: number): Interval =>
    union(frames.map(({ values }) => layers.range(values[name])));
  const spread = ([low, high]: Interval): number => high - low;
  const shownFirst = Math.max(
    0,
    names.findIndex((_, name) => spread(rangeOf(allFrames, name)) > 0),
  );
  colour.input.selectedIndex = shownFirst;
  edges.input.checked = true;
  const atEnd = rangeOf(framesAt(planes[0].frames.length - 1), shownFirst);
  fixed.input.checked = spread(atEnd) >= FADED * spread(rangeOf(allFrames, shownFirst));

  function colouringOf(frames: MeshFrame[], choice: number): Colouring {
    if (choice < names.length)
      return { title: names[choice], map: "sequential", domain: drawable(rangeOf(frames, choice)) };
    if (choice > names.length) return { title: "Cells", map: "blank", domain: [0, 1] };
    const [low, high] = union(
      frames.flatMap(({ indicators, polygons }) =>
        [indicators, polygons.indicators].map((layer) => layers.range(layer)),
      ),
    );
    return { title: INDICATOR_TITLE, map: "indicator", domain: drawable([Math.max(low, high - DECADES), high]) };
  }

  function draw(): void {
    const choice = colour.input.selectedIndex;
    const frames = framesAt(clock ? times.indexOf(clock.time()) : 0);
    const colouring = colouringOf(fixed.input.checked ? allFrames : frames, choice);
    edges.input.disabled = colouring.map === "blank";
    const pictures = planes.map(({ axes, place, mask }, plane): [Picture, number] => {
      const frame = frames[plane];
      const layer = colouring.map === "indicator" ? frame.indicators : (frame.values[choice] ?? frame.values[0]);
      const samples = { xs: axes[0].positions, ys: axes[1].positions, values: layers.values(layer) };
      const { aspect, remark } = mask ? shapeOf(axes) : { aspect: body.clientWidth < 700 ? 1 : 0.5, remark: "" };
      const remarks = [place, clock && formatTime(clock.time(), times), plural(frame.cellCount, "cell"), remark];
      const overlay = (context: CanvasRenderingContext2D): void => {
        if (colouring.map === "indicator") fillCells(context, frame, layers, colouring);
        if (edges.input.checked || edges.input.disabled) strokeCells(context, frame, layers, colouring, samples);
      };
      const detail = remarks.filter(Boolean).join(" · ");
      const range = layers.range(layer);
      return [{ title: colouring.title, detail, axes, samples, range, outline: outlines[plane], overlay }, aspect];
    });
    body.replaceChildren(...gallery(pictures, colouring, body.clientWidth));
  }
  drawToFit(body, draw);
}
