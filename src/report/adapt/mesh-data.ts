// Chooses the planes and times at which the page shows an adapted mesh, at a size that hardly depends on the mesh's.
import { range } from "../../element/cell.ts";
import { boundingBox } from "../../mesh/mesh.ts";
import type { AdaptedView, FieldView } from "../../study/results.ts";
import { AXIS_NAMES, CURVE_LEVELS, clamp, maskOf, PICTURE_LEVELS, PLANE_AXES, placeOf } from "../fields-data.ts";
import { focusOf, gradingsOf } from "../lattice.ts";
import type { LayerWriter } from "../layers.ts";
import { formatValue } from "../numbers.ts";
import type { AdaptationData, Axis, MeshPictures, MeshPlane } from "../page-data.ts";
import type { AdaptOutcome } from "../series.ts";
import { withAdjoints } from "./adjoint.ts";
import { meshFrame, type Part, type Raster } from "./mesh-frame.ts";
import { profileOf } from "./profiles.ts";
import { areSteps, overItsBlock } from "./slabs.ts";
import { type Cut, cutAt, Timeline } from "./timeline.ts";

/** By the dimension of space. */
const SLICES = [0, 0, 21, 11];
// Over all pictures. A sample takes some microseconds, a value at most a byte, and a polygon about ten.
const SAMPLES = 450_000;
const VALUES = 1.5e6;
const POLYGONS = 200_000;
// In one picture, beyond which its pixels would show no more.
const MOST_SAMPLES = 160_000;
const MOST_POLYGONS = 50_000;
/** Height over width of the lattice on the x-t plane. */
const SPACE_TIME_ASPECT = 0.5;

/** The solution for the page's usual figures. On space-time meshes that is its end; the slabs show the rest. */
export function shownView({ slabs, views: [view] }: AdaptOutcome): FieldView {
  if (!slabs[0].hasTime) return view;
  const last = view.times.length - 1;
  return {
    mesh: view.mesh,
    names: view.names,
    vectors: view.vectors,
    times: [view.times[last]],
    grid: () => view.grid(),
    gridValues: () => view.gridValues(last),
    evenly: () => {
      const { space, valuesAt } = view.evenly();
      return { space, valuesAt: () => valuesAt(last) };
    },
    exactAt: (point, time) => view.exactAt(point, time),
    probe: (point) => {
      const read = view.probe(point);
      return read && (() => read(last));
    },
  };
}

function rasterOf(window: Omit<Raster, "columns" | "rows">, aspect: number, pictures: number, names: number): Raster {
  const samples = Math.min(MOST_SAMPLES, Math.min(SAMPLES, VALUES / (names + 1)) / pictures);
  const columns = Math.round(clamp(Math.sqrt(samples / aspect), 16, samples / 16));
  return { ...window, columns, rows: Math.round(samples / columns) };
}

function axesOf({ axes, low, high, columns, rows }: Raster, names: readonly string[]): Axis[] {
  return [columns, rows].map((count, k) => {
    const axis = axes[k];
    const positions = range(count).map((index) => low[axis] + ((high[axis] - low[axis]) * index) / (count - 1));
    return { name: names[axis], positions };
  });
}

function whole(view: AdaptedView, cuts: readonly Cut[]): Part {
  return { view, cells: view.indicators.keys(), cuts };
}

function spaceTimePlane(slabs: readonly AdaptedView[], levels: number[], layers: LayerWriter): MeshPlane {
  const [{ low }, { high }] = [slabs[0], slabs[slabs.length - 1]].map(({ space }) => boundingBox(space.mesh));
  const raster = rasterOf({ axes: [0, 1], low, high }, SPACE_TIME_ASPECT, 1, levels.length);
  const parts = slabs.map((slab) => whole(slab, []));
  const frames = [meshFrame(parts, raster, levels, MOST_POLYGONS, layers)];
  return { place: "", axes: axesOf(raster, ["x", "t"]), mask: null, frames };
}

function spatialPlanes(
  slabs: readonly AdaptedView[],
  view: FieldView,
  levels: number[],
  layers: LayerWriter,
): Pick<MeshPictures, "times" | "planes"> {
  const { dimension } = view.mesh;
  const { low, high } = boundingBox(view.mesh);
  const gradings = gradingsOf(view.mesh);
  const through = dimension === 3 ? focusOf(view, gradings) : low;
  const timeline = slabs[0].hasTime ? new Timeline(slabs) : undefined;
  const stride = Math.ceil(slabs.length / SLICES[dimension]);
  const shown = slabs.filter((_, k) => (slabs.length - 1 - k) % stride === 0);
  const times = timeline?.evenTimes(SLICES[dimension]) ?? shown.flatMap(({ block }) => block?.end ?? []);
  const moments = timeline && times.map((time) => timeline.at(time));
  const pictures = PLANE_AXES[dimension].length * Math.max(1, times.length);
  const mostPolygons = Math.min(MOST_POLYGONS, Math.floor(POLYGONS / pictures));
  const planes = PLANE_AXES[dimension].map((axes): MeshPlane => {
    const window = { axes, low, high, through };
    const [width, height] = axes.map((axis) => high[axis] - low[axis]);
    const raster = rasterOf(window, height / width, pictures, levels.length);
    const across = range(dimension)
      .filter((axis) => !axes.includes(axis))
      .map((axis) => cutAt(axis, through[axis], low[axis], high[axis]));
    const parts = moments?.map(({ slab, cells, cut }) => ({ view: slabs[slab], cells, cuts: [cut, ...across] }));
    return {
      place: placeOf(gradings, through, axes),
      axes: axesOf(raster, AXIS_NAMES),
      mask: maskOf(view.mesh, window, layers),
      frames: (parts ?? shown.map((slab) => whole(slab, across))).map((part) =>
        meshFrame([part], raster, levels, mostPolygons, layers),
      ),
    };
  });
  return { times, planes };
}

export function meshData(outcome: AdaptOutcome, view: FieldView, layers: LayerWriter): AdaptationData["mesh"] {
  const { slabs, fields } = withAdjoints(outcome);
  const [{ hasTime, block }] = slabs;
  if (view.mesh.dimension === 1 && !hasTime && !block) return profileOf(slabs[0], fields);
  // An adjoint may be drawn on a logarithmic scale, which needs finer levels.
  const levels = [...view.names.map(() => PICTURE_LEVELS), ...fields.map(() => CURVE_LEVELS)];
  return {
    kind: "pictures",
    names: [...view.names],
    adjoints: [...fields],
    areShares: outcome.estimator?.power === 1,
    showsSteps: view.mesh.dimension === 1 && !block && areSteps(slabs),
    showsBlocks: block !== undefined,
    endTime: !hasTime && !block && view.times.length > 1 ? `t = ${formatValue(view.times.at(-1))}` : "",
    ...(view.mesh.dimension > 1
      ? spatialPlanes(slabs, view, levels, layers)
      : { times: [], planes: [spaceTimePlane(slabs.map(overItsBlock), levels, layers)] }),
  };
}
