// Refuses a run that is sure not to fit, before its mesh is built. Each method checks its own needs once they are known.
import { InputError } from "../errors.ts";
import type { Plan } from "./settings.ts";

const ADDRESSABLE_BYTES = 2 ** 32;
/** Every implicit method counts at least this for an entry of its matrix, with its share of the solver. */
const BYTES_PER_ENTRY = 24;
/** An explicit method keeps at least a link, a normal and a flux on each side of a cell, per axis and field. */
const BYTES_PER_AXIS = 32;

function leastBytes({ model, method, degree, timeDegree, options }: Plan, cells: number, steps: number): number {
  const { dimension } = model.mesh;
  const fields = model.pde.fields.length;
  const hasSimplices = model.mesh.blocks.some(({ cell }) => cell.factors.length === 1);
  let [nodes, neighbours] = [1, hasSimplices ? 1 : 1.5];
  for (let axis = 1; axis <= dimension; axis++) {
    nodes *= hasSimplices ? degree / axis : degree;
    neighbours *= hasSimplices ? (degree + axis) / axis : degree + 1;
  }
  if (method.marching === "explicit") return cells * fields * (BYTES_PER_AXIS * dimension + 16 * neighbours * degree);
  const layers = method.marching === "whole-slab" ? Math.ceil(steps / (options.slabs ?? 1)) : 1;
  const levels = method.timeDegrees && method.marching === "implicit" ? Math.max(2 * timeDegree, 1) : 1;
  return cells * layers * neighbours * (BYTES_PER_ENTRY * levels * nodes * fields ** 2 + neighbours / 2);
}

/** For the plan's run, on this many cells like its own. */
export function checkMemory(plan: Plan, cells: number, steps = plan.stepping.steps ?? 1): void {
  const bytes = leastBytes(plan, cells, Math.max(steps, 1));
  if (bytes <= ADDRESSABLE_BYTES) return;
  const inSlabs = plan.method.marching === "whole-slab" && steps > 1;
  throw new InputError(
    `A run of ${plan.method.name} of degree ${plan.degree} on ${cells} cells${inSlabs ? ` and ${steps} steps` : ""} ` +
      `needs ${Math.floor(bytes / 2 ** 30)} GB or more, and one process can address 4 GB. ` +
      `Use fewer cells or levels, or a lower degree${inSlabs ? ", or more slabs" : ""}.`,
  );
}
