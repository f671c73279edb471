import { csvOfPoints } from "../io/csv.ts";
import { pvdIndex, vtuEncoder } from "../io/vtu.ts";
import { pointCount } from "../mesh/mesh.ts";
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

export function* solutionFiles(stem: string, view: FieldView, numbers: number): Generator<OutputFile> {
  const grid = view.grid();
  const perPoint = GEOMETRY_NUMBERS + view.names.length + 3 * Object.keys(view.vectors).length;
  const frames = spreadFrames(view.times, Math.min(MOST_FRAMES, numbers / (perPoint * pointCount(grid))));
  const entries = frames.map((frame, index) => ({ time: view.times[frame], file: frameFileName(stem, index) }));
  const encode = vtuEncoder(grid, view);
  for (const [index, { time, file }] of entries.entries()) {
    const values = view.gridValues(frames[index]);
    yield { name: file, content: encode(values, time) };
    if (index === frames.length - 1) yield { name: `${stem}.csv`, content: csvOfPoints(grid, view.names, values) };
  }
  yield { name: `${stem}.pvd`, content: pvdIndex(entries) };
}
