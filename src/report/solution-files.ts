import { csvOfPoints } from "../io/csv.ts";
import { type Numbers, pvdIndex, vtuEncoder } from "../io/vtu.ts";
import { cellCount } from "../mesh/mesh.ts";
import type { FieldView } from "../study/results.ts";
import { spreadFrames } from "./frames.ts";

export interface OutputFile {
  name: string;
  content: string | Iterable<string>;
}

export const MOST_FRAMES = 41;
/** Numbers in all VTU files together, geometry included; about 170 MB and some seconds of evaluation. */
export const VTU_NUMBERS = 16e6;
/** What the points and cells take in each frame, in doubles per point. */
const GEOMETRY_NUMBERS = 6;

export function frameFileName(stem: string, index: number): string {
  return `${stem}_${String(index).padStart(4, "0")}.vtu`;
}

/** Regions may overlap, so each has an array of its own. With very many, the zones alone tell them apart. */
const MOST_REGION_ARRAYS = 64;

function regionData(mesh: FieldView["mesh"]): Record<string, Numbers> {
  if (!mesh.regions?.size) return {};
  const zone = new Int32Array(cellCount(mesh));
  for (const { zones, first } of mesh.blocks) zone.set(zones ?? [], first);
  const members = [...mesh.regions].slice(0, MOST_REGION_ARRAYS).map(([name, zones]) => {
    const within = new Set(zones);
    return [`region ${name}`, new Uint8Array(zone.map((own) => Number(within.has(own))))];
  });
  return { zone, ...Object.fromEntries(members) };
}

/** The solution at its own nodes, at the end. */
export function nodeTable(stem: string, view: FieldView): OutputFile {
  return { name: `${stem}.csv`, content: csvOfPoints(view.grid(), view.names, view.gridValues(view.times.length - 1)) };
}

export function* solutionFiles(stem: string, view: FieldView, numbers: number): Generator<OutputFile> {
  const { space, valuesAt } = view.evenly();
  const perPoint = GEOMETRY_NUMBERS + view.names.length + 3 * Object.keys(view.vectors).length;
  const frames = spreadFrames(view.times, Math.min(MOST_FRAMES, numbers / (perPoint * space.nodeCount)));
  const entries = frames.map((frame, index) => ({ time: view.times[frame], file: frameFileName(stem, index) }));
  const encode = vtuEncoder(space, view, regionData(view.mesh));
  for (const [index, { time, file }] of entries.entries())
    yield { name: file, content: encode(valuesAt(frames[index]), time) };
  yield nodeTable(stem, view);
  yield { name: `${stem}.pvd`, content: pvdIndex(entries) };
}
