// The waves of a Riemann problem, for any medium with one acoustic wave to each side. Toro (2009), chapter 4.

/** Numbers or formulas, by name. */
export type Values = Readonly<Record<string, number | string>>;

/**
 * The medium on one side. Its level is what the two sides come to share between the waves, besides the velocity: the
 * pressure of a gas, or the depth of water. A level of zero is a vacuum.
 */
export interface Medium {
  readonly level: number;
  readonly soundSpeed: number;
  /** The exponent of the level's growth with the density in a fan. */
  readonly gamma: number;
  /** All but the velocity, behind the wave that leads to a level. */
  behind(level: number): Values;
  /** The same inside a fan, from a formula for the sound speed over the undisturbed one. */
  inFan(soundRatio: string): Values;
  /** Of a shock to a higher level, relative to the undisturbed medium: its speed, and that of the flow behind it. */
  shock(level: number): { speed: number; flow: number };
  /** The sound speed at the end of a fan to a lower level, over the undisturbed one. */
  soundRatio(level: number): number;
}

export interface Side extends Medium {
  /** Along the normal. */
  readonly velocity: number;
}

/** What lies between the wave before and the ray x/t = `until`. */
export interface Zone {
  readonly until: number;
  readonly values: Values;
  readonly velocity: number | string;
  /** Whose matter fills it; a vacuum has none. */
  readonly from?: "left" | "right";
}

/** A number that can stand anywhere in a formula. */
export function literal(value: number | string): string {
  return typeof value === "number" && value >= 0 ? `${value}` : `(${value})`;
}

/** How fast a medium flows into a vacuum. */
const escapeSpeed = ({ soundSpeed, gamma }: Medium): number => (2 * soundSpeed) / (gamma - 1);

/** The velocity that a wave to this level gives the medium, in the direction in which it runs. */
function push(medium: Medium, level: number): number {
  return level > medium.level ? medium.shock(level).flow : escapeSpeed(medium) * (medium.soundRatio(level) - 1);
}

/** By bisection down to neighbouring numbers, which no strength of wave can upset. Zero if a vacuum opens. */
function starLevel(left: Side, right: Side): number {
  const gap = (level: number): number => push(left, level) + push(right, level) + (right.velocity - left.velocity);
  if (left.level === 0 || right.level === 0 || gap(0) >= 0) return 0;
  let [low, high] = [0, Math.max(left.level, right.level)];
  while (gap(high) < 0) high *= 2;
  for (let middle = high / 2; low < middle && middle < high; middle = (low + high) / 2) {
    if (gap(middle) < 0) low = middle;
    else high = middle;
  }
  return high;
}

/** One side's zones from the outside in, each with the ray on its inner edge. */
function zonesOfSide(side: Side, from: "left" | "right", level: number, starVelocity: number, ray: string): Zone[] {
  if (side.level === 0) return [];
  const outwards = from === "left" ? -1 : 1;
  const { velocity, soundSpeed, gamma } = side;
  const undisturbed = { values: side.behind(side.level), velocity, from };
  const star = { until: starVelocity, values: side.behind(level), velocity: starVelocity, from };
  if (level > side.level) return [{ ...undisturbed, until: velocity + outwards * side.shock(level).speed }, star];
  const front = velocity - outwards * escapeSpeed(side);
  const sound = `max(${literal((outwards * (gamma - 1)) / (gamma + 1))}*(${ray} - ${literal(front)}), 0)`;
  const fan = {
    until: level === 0 ? front : starVelocity + outwards * soundSpeed * side.soundRatio(level),
    values: side.inFan(`(${sound}/${soundSpeed})`),
    velocity: `${ray} ${outwards < 0 ? "+" : "-"} ${sound}`,
    from,
  };
  return [{ ...undisturbed, until: velocity + outwards * soundSpeed }, fan, ...(level > 0 ? [star] : [])];
}

/** The solution from left to right. `ray` is the formula of x/t, and `vacuum` the values where there is no matter. */
export function zonesOf(left: Side, right: Side, ray: string, vacuum: Values): Zone[] {
  const level = starLevel(left, right);
  const starVelocity = (left.velocity + right.velocity + push(right, level) - push(left, level)) / 2;
  const [lefts, rights] = [
    zonesOfSide(left, "left", level, starVelocity, ray),
    zonesOfSide(right, "right", level, starVelocity, ray).toReversed(),
  ];
  const edges = [...rights.map(({ until }) => until), Infinity];
  return [
    ...lefts,
    ...(level === 0 ? [{ until: edges[0], values: vacuum, velocity: 0 }] : []),
    ...rights.map((zone, k) => ({ ...zone, until: edges[k + 1] })),
  ];
}
