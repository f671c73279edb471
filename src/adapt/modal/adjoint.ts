// The adjoint as a sum of vibration modes of the first mesh, of one degree more than the solution.
// Verdugo, Parés and Díez (2014), section 3.

import { isSymmetricWithPositiveDiagonal, multiply } from "../../linalg/csr.ts";
import { lowestModes } from "../../linalg/eigen/lowest-modes.ts";
import { ShiftedPencil } from "../../linalg/eigen/shifted-pencil.ts";
import { combination } from "../../linalg/summation.ts";
import { NO_TIES } from "../../mesh/adaptive/refinable.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import { continuousSpace, type Space } from "../../mesh/space.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { Body, quadratureFor } from "./body.ts";
import { type Factors, Oscillators } from "./oscillators.ts";
import { pointLoad } from "./point-load.ts";
import { serendipitySpace } from "./serendipity.ts";
import { refuse, type Structure } from "./structure.ts";
import { type Instant, TimeRule } from "./time-rule.ts";

/** The share of the damping matrix that may differ from Rayleigh's. */
const PROPORTIONAL = 1e-8;
/** The angle through which the fastest mode may turn during the run. */
const MOST_RADIANS = 2e5;

/** What the steps need to know besides the structure. */
export interface Dynamics {
  readonly structure: Structure;
  readonly rule: TimeRule;
  /** The damping is `mass` m + `stiffness` a. */
  readonly rayleigh: { readonly mass: number; readonly stiffness: number };
  /** u_t = v is tested with a + shift m. The shift is zero unless the body can move freely. */
  readonly shift: number;
}

/** A sum of functions of the place, each with a factor in time for u_t = v and one for the momentum. */
export interface Weight {
  readonly space: Space;
  readonly shapes: readonly Float64Array[];
  at(time: number): Factors;
}

export interface ModalAdjoint extends Dynamics, Weight {
  /** Of the modes: their squared angular frequencies. */
  readonly values: readonly number[];
  /** By term of the goal, its value for each mode. */
  readonly outputs: readonly Float64Array[];
  /** What the modes that are left out add to the goal, if they follow the load without inertia. */
  readonly staticRest: number;
  /** The share of the static response to the goal's first term that those modes hold, in the norm of the mass. */
  readonly missedShare: number;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

/** The times at which the goal reads the solution between two others, with their weights. */
export function goalInstants(
  { structure: { goal, model }, rule }: Omit<Dynamics, "rayleigh" | "shift">,
  from: number,
  to: number,
): Instant[] {
  const { span } = goal;
  if (!span) return to === model.time?.[1] ? [{ time: to, weight: 1 }] : [];
  const instants = rule.over(Math.max(from, span.start), Math.min(to, span.end));
  return instants.map(({ time, weight }) => ({ time, weight: weight * span.factor }));
}

/** By least squares on the matrices, so that it does not matter how the equation was written. */
function rayleighOf(body: Body): Dynamics["rayleigh"] {
  if (body.structure.damping.length === 0) return { mass: 0, stiffness: 0 };
  const [m, k, c] = [body.pencil.mass, body.pencil.stiffness, body.matrixOf(body.structure.damping)].map(
    ({ values }) => values,
  );
  const overlap = dot(m, k) / dot(m, m);
  const across = combination([1, -overlap], [k, m]);
  const stiffness = dot(across, c) / dot(across, across) || 0;
  const mass = dot(m, c) / dot(m, m) - stiffness * overlap;
  const rest = combination([1, -mass, -stiffness], [c, m, k]);
  if (!(dot(rest, rest) <= PROPORTIONAL ** 2 * dot(c, c)))
    refuse("needs damping that keeps the modes apart: Rayleigh's, with the same factors everywhere and in any springs");
  const isNoise = (factor: number, of: Float64Array): boolean => factor ** 2 * dot(of, of) < 1e-26 * dot(c, c);
  return { mass: isNoise(mass, m) ? 0 : mass, stiffness: isNoise(stiffness, k) ? 0 : stiffness };
}

/** Each term of the goal as a linear form on the free values. */
function outputLoads(body: Body): Float64Array[] {
  const { goal, outputs, components } = body.structure;
  return outputs.map(({ parts }) =>
    goal.point ? body.folded(pointLoad(body.space, components, parts[0].expr, goal.point)) : body.compile(parts)(),
  );
}

/** The static response to each term of the goal, less its share in the modes. */
async function staticRests(
  body: Body,
  shift: number,
  loads: readonly Float64Array[],
  modes: readonly Float64Array[],
): Promise<{ rest: Float64Array; missedShare: number }[]> {
  const { workspace, pencil, size } = body;
  const factors = await (await ShiftedPencil.of(workspace, pencil)).factor(shift);
  const [x, image] = [workspace.heap.float64(size), workspace.heap.float64(size)];
  const weighed = (vector: Float64Array): Float64Array => {
    x.set(vector);
    multiply(workspace, pencil.mass, x, image);
    return image;
  };
  return loads.map((load) => {
    x.set(load);
    factors.apply(x, x);
    const whole = x.slice();
    const wholeSquare = dot(whole, weighed(whole));
    const rest = combination([1, ...modes.map((mode) => -dot(mode, image))], [whole, ...modes]);
    return { rest, missedShare: Math.sqrt(dot(rest, weighed(rest)) / wholeSquare) };
  });
}

export async function modalAdjoint(
  workspace: Workspace,
  structure: Structure,
  mesh: Mesh,
  degree: number,
  count: number,
): Promise<ModalAdjoint> {
  const { goal, model } = structure;
  const [start, end] = model.time as readonly [number, number];
  const mark = workspace.heap.mark();
  const tied = degree === 1 ? serendipitySpace(mesh) : { space: continuousSpace(mesh, degree + 1), ties: NO_TIES };
  const body = new Body(workspace, structure, mesh, tied, quadratureFor(degree));
  if (body.size === 0) refuse("finds no node that can move", "Use more cells.");
  if (!Object.values(body.pencil).every((matrix) => isSymmetricWithPositiveDiagonal(workspace, matrix)))
    refuse("needs a stiffness and a mass that are symmetric and positive");
  const rayleigh = rayleighOf(body);
  const { values, vectors } = await lowestModes(workspace, body.pencil, count);
  const shift = values[0] > 0 ? 0 : (values.find((value) => value > 0) ?? (end - start) ** -2);
  const dampings = values.map((value) => rayleigh.mass + rayleigh.stiffness * value);
  const frequency = Math.sqrt(values[values.length - 1]);
  if (frequency * (end - start) > MOST_RADIANS)
    refuse(`cannot follow mode ${values.length} through so many periods`, "Use fewer --modes or a shorter time.");
  const rule = new TimeRule([start, end], {
    frequency,
    decay: dampings[values.length - 1],
    onsets: goal.span ? [goal.span.start, goal.span.end] : [end],
    factors: [...structure.loads, ...structure.outputs].map(({ factor }) => factor),
    integrands: structure.loads.flatMap(({ parts }) => parts.map(({ expr }) => expr)),
  });

  const loads = outputLoads(body);
  const outputs = loads.map((load) => Float64Array.from(vectors, (vector) => dot(vector, load)));
  const driveAt = (time: number, weight: number): Factors => {
    const drive = new Float64Array(2 * values.length);
    structure.outputs.forEach(({ of, factorAt }, term) => {
      const [first, factor] = [of === "field" ? 0 : values.length, weight * factorAt(time)];
      for (let mode = 0; mode < values.length; mode++) drive[first + mode] += factor * outputs[term][mode];
    });
    return drive;
  };
  const { span } = goal;
  const drive = {
    atEnd: span ? new Float64Array(2 * values.length) : driveAt(end, 1),
    span: span && { ...span, at: (time: number) => driveAt(time, span.factor) },
  };
  const oscillators = new Oscillators(values, dampings, drive, rule);

  const rests = await staticRests(body, shift, loads, vectors);
  const instants = goalInstants({ structure, rule }, start, end);
  const staticRest = structure.outputs.reduce((sum, { of, factorAt }, term) => {
    if (of === "rate") return sum;
    const forces = new Float64Array(body.size);
    body.addLoads(
      forces,
      instants.map(({ time, weight }) => ({ time, weight: weight * factorAt(time) })),
    );
    return sum + dot(forces, rests[term].rest);
  }, 0);
  const shapes = vectors.map((vector) => body.nodalValues(vector));
  workspace.heap.release(mark);
  return {
    ...{ structure, rule, rayleigh, shift, values, outputs, staticRest, shapes },
    space: tied.space,
    missedShare: rests[0]?.missedShare ?? 0,
    at: (time) => oscillators.at(time),
  };
}
