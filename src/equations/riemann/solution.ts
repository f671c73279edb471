// Checks a Riemann problem, and writes its waves as formulas in the place and time.
import { checkKeys, checkRecord, describe, fail, isNumberList, type Place } from "../../problem/checks.ts";
import { type Data, withOptional } from "../../problem/data.ts";
import { literal, type Medium, type Values, type Zone, zonesOf } from "./waves.ts";

export interface RiemannOptions<State> {
  /** The constant states behind and ahead of the normal. Velocities are along the axes, and zero by default. */
  left: State;
  right: State;
  /** Where they meet: a point, or the distance from the origin along the normal. Zero by default. */
  at?: number | readonly number[];
  /** Points from `left` to `right`; along x by default. */
  normal?: readonly number[];
  /** When they meet; zero by default. */
  start?: number;
}

/** What sets one equation's Riemann problem apart. */
export interface RiemannKind<Scalar extends string> {
  /** As the user called it. */
  readonly name: string;
  /** What a state must give; none may be negative. */
  readonly scalars: readonly Scalar[];
  readonly velocities: readonly string[];
  mediumOf(state: Readonly<Record<Scalar, number>>, place: Place): Medium;
}

export const RIEMANN_KEYS = ["left", "right", "at", "normal", "start"];

export function checkNumber(value: unknown, place: Place, wanted = "a number", isValid = true): void {
  if (Number.isFinite(value) && isValid) return;
  const hint = typeof value === "string" ? " The waves are found once, so formulas and parameters cannot be used." : "";
  fail(place, `Expected ${wanted}, but found ${describe(value)}.${hint}`);
}

const along = (normal: readonly number[], vector: readonly number[]): number =>
  normal.reduce((sum, entry, axis) => sum + entry * (vector[axis] ?? 0), 0);

function unitNormal(normal: unknown, most: number, place: Place): number[] {
  if (isNumberList(normal) && normal.length <= most && Math.hypot(...normal) > 0)
    return normal.map((entry) => entry / Math.hypot(...normal));
  return fail(place, `Expected a direction of up to ${most} numbers, such as [0, 1], but found ${describe(normal)}.`);
}

export function riemannSolution<Scalar extends string>(
  kind: RiemannKind<Scalar>,
  options: RiemannOptions<Record<Scalar, number>>,
): Data {
  const { name, scalars, velocities } = kind;
  const { at = 0, start = 0 } = options;
  const normal = unitNormal(options.normal ?? [1], velocities.length, [name, "normal"]);
  const isPoint = isNumberList(at) && at.length > 0 && at.length <= velocities.length;
  if (!isPoint) checkNumber(at, [name, "at"], "a number or a point");
  checkNumber(start, [name, "start"]);

  const [left, right] = (["left", "right"] as const).map((key) => {
    const state: Readonly<Record<string, number>> = options[key];
    checkRecord(state, [name, key], `{ ${scalars.map((scalar) => `${scalar}: 1`).join(", ")}, u: 0 }`);
    checkKeys(state, [...scalars, ...velocities], [name, key], "name");
    for (const scalar of scalars)
      checkNumber(state[scalar], [name, key, scalar], "a number that is not negative", state[scalar] >= 0);
    const flow = velocities.map((component) => state[component] ?? 0);
    for (const [axis, entry] of flow.entries()) checkNumber(entry, [name, key, velocities[axis]]);
    const velocity = along(normal, flow);
    const sideways = flow.map((entry, axis) => entry - velocity * (normal[axis] ?? 0));
    return { ...kind.mediumOf(options[key], [name, key]), velocity, sideways };
  });

  const projection = normal.flatMap((entry, axis) => (entry === 0 ? [] : [`${literal(entry)}*${"xyz"[axis]}`]));
  const distance = `(${projection.join(" + ")} - ${literal(isPoint ? along(normal, at) : (at as number))})`;
  const age = start === 0 ? "t" : `(t - ${literal(start)})`;
  const vacuum: Values = Object.fromEntries(scalars.map((scalar) => [scalar, 0]));
  const zones = zonesOf(left, right, `(${distance}/${age})`, vacuum);
  if (!zones.slice(0, -1).every(({ until }) => Number.isFinite(until)))
    fail([name], "The waves of these states are beyond the range of numbers. Use other units.");
  // Zones are told apart without dividing by the age, so that the formulas hold at the start too.
  const piecewise = (valueIn: (zone: Zone) => number | string): string =>
    zones
      .map((zone) => ({ until: zone.until, value: literal(valueIn(zone)) }))
      .filter(({ value }, k, pieces) => value !== pieces[k + 1]?.value)
      .map(({ until, value }) => (until === Infinity ? value : `${distance} < ${literal(until)}*${age} ? ${value} : `))
      .join("");

  const components = velocities.map((component, axis) => {
    const formula = piecewise(({ velocity, from }) => {
      const sideways = from ? { left, right }[from].sideways[axis] : 0;
      return normal[axis] ? `${literal(normal[axis])}*${literal(velocity)} + ${literal(sideways)}` : sideways;
    });
    return [component, formula];
  });
  const [first, ...others] = scalars.map((scalar) => [scalar, piecewise(({ values }) => values[scalar])]);
  const isNeeded = ([, formula]: string[], axis: number): boolean => axis === 0 || formula !== "0";
  return withOptional(
    Object.fromEntries([first, ...components.filter(isNeeded), ...others]),
    Object.fromEntries(components),
  );
}
