// The paper's formulas add times to lengths, and lengths to gradients. They hold in units that make all sizes near one.
import { boundingBox } from "../../mesh/mesh.ts";
import { conformingSpace } from "../../mesh/space.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { linearise } from "../../problem/linearisation.ts";
import type { Model } from "../../problem/model.ts";
import { compileFunctional } from "../../slab/functional.ts";
import { ALL_CELLS, ofDegree } from "../../slab/regions.ts";
import { Slab } from "../../slab/slab.ts";
import { norm } from "../../symbolic/algebra.ts";
import { interpolateInitial } from "../variational/nodal-data.ts";

/** A size is near its unit if it is within this factor of it. */
const NEAR = { speed: 2, length: 10, value: 10 };

export type Units = Readonly<Record<keyof typeof NEAR, number>>;

/** The problem's own unit if that will do, and otherwise the nearest that does. */
function unitFor(size: number, factor: number): number {
  return size > 0 && size < Infinity ? Math.min(Math.max(1, size / factor), size * factor) : 1;
}

export function unitsOf(workspace: Workspace, model: Model): Units {
  const { mesh, pde } = model;
  const mark = workspace.heap.mark();
  const space = conformingSpace(mesh, 1);
  const trial = { space, fieldCount: pde.fields.length, values: interpolateInitial(workspace, model, space) };
  const slab = new Slab(workspace, mesh, false);
  slab.instant = model.time?.[0] ?? 0;
  const sizes = [{ maximum: linearise(pde).waveSpeed }, { maximum: norm(pde.storage) }];
  const [speed, value] = compileFunctional(slab, ALL_CELLS, sizes, { trial }, ofDegree(2))();
  workspace.heap.release(mark);
  const { low, high } = boundingBox(mesh);
  return {
    speed: unitFor(speed, NEAR.speed),
    length: unitFor(Math.max(...high.map((end, axis) => end - low[axis])), NEAR.length),
    value: unitFor(value, NEAR.value),
  };
}
