import { range } from "../element/cell.ts";
import { interpret } from "../kernel/interpreter.ts";
import { binding } from "../symbolic/algebra.ts";
import { COORDINATES } from "../symbolic/calculus.ts";
import { fail, type Place } from "./checks.ts";
import type { Pde } from "./pde.ts";
import { ZONE } from "./symbols.ts";

/** The fields which, when they alone change sign, make the convective flux its own mirror image along the axis. */
function oddCandidates(pde: Pde, axis: number): number[] {
  const evaluate = interpret(pde.convectiveFlux.flat().map(binding([[ZONE], [0]])), [...COORDINATES, ...pde.fields]);
  const state = [...COORDINATES, ...pde.fields].map((_, k) => 0.6 + 0.3 * Math.sin(1 + 2 * k));
  const flux = [...evaluate(state)];
  const isSymmetric = (odd: number): boolean =>
    evaluate(state.map((value, k) => (odd >= 0 && k === COORDINATES.length + odd ? -value : value))).every(
      (mirrored, k) => {
        const flips = (Math.floor(k / pde.dimension) === odd) !== (k % pde.dimension === axis);
        return Math.abs(mirrored - (flips ? -flux[k] : flux[k])) <= 1e-9 * Math.abs(flux[k]);
      },
    );
  return isSymmetric(-1) ? [] : range(pde.fields.length).filter(isSymmetric);
}

/**
 * The fields that a wall reflects, each vector as one field per axis. If the equation names no vectors, a system's
 * momentum is recognised by its symmetry: without it the wall would exert no pressure.
 */
export function reflectedFields(pde: Pde, place: Place): number[][] {
  if (pde.vectors) {
    const vectors = Object.values(pde.vectors).map((names) => names.map((name) => pde.fieldNames.indexOf(name)));
    return vectors.filter((fields) => !fields.includes(-1));
  }
  const candidates = range(pde.dimension).map((axis) => oddCandidates(pde, axis));
  if (pde.fields.length === 1 || candidates.some((fields) => fields.length === 0)) return [];
  const chosen = candidates.map((fields, axis) =>
    fields.length === 1 ? fields[0] : fields.find((field) => pde.fieldNames[field] === "uvw"[axis]),
  );
  if (chosen.includes(undefined)) {
    fail(
      place,
      'A wall must know which fields are a velocity. Add them to the equation, as in vectors: { velocity: ["u"] }.',
    );
  }
  return [chosen as number[]];
}
