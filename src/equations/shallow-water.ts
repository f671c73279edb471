import { checkKeys, fail } from "../problem/checks.ts";
import { type Equation, equation } from "../problem/equation.ts";
import { type Expression, mentions } from "../problem/scope.ts";
import { COORDINATES, TIME } from "../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../symbolic/graph.ts";
import { axesOf, entriesOver, sumOver } from "./axes.ts";

export const STANDARD_GRAVITY = 9.81;
const FIELDS = ["eta", "hu", "hv", "h", "u", "v"];

export interface ShallowWaterOptions {
  /** 9.81 by default. */
  gravity?: Expression;
  /** The height of the bed, as a function of the place. */
  bed?: Expression;
  /** The rate at which the bed slows the flow: u_t = -friction u. It may use h, u and v, as Manning's law does. */
  friction?: Expression;
  /** Kinematic. The stress is viscosity h grad u. */
  viscosity?: Expression;
}

function refuseGravity(): never {
  fail(["shallowWater", "gravity"], "Gravity must be positive and the same everywhere. Give a number or a parameter.");
}

/** For what a formula's text does not show. */
function checkCoefficients(meaningOf: (name: string) => Expr): void {
  if (dependsOn([meaningOf("gravity")], (leaf) => leaf !== TIME)) refuseGravity();
  if (dependsOn([meaningOf("bed")], (leaf) => leaf === TIME || !COORDINATES.includes(leaf)))
    fail(
      ["shallowWater", "bed"],
      "The bed is fixed and needs a slope, so give it as a formula or table in x and y alone.",
    );
}

/**
 * Water of depth h and velocity (u, v), whose surface is at eta = h + bed. Solving for eta makes a lake at rest a
 * constant state. Rogers, Borthwick and Taylor (2003).
 */
export function shallowWater(options: ShallowWaterOptions = {}): Equation {
  checkKeys(options, ["gravity", "bed", "friction", "viscosity"], ["shallowWater"], "option");
  const { gravity = STANDARD_GRAVITY, bed = 0, friction = 0, viscosity = 0 } = options;
  const moving = ["t", ...FIELDS].find((name) => mentions(bed, name));
  if (moving) fail(["shallowWater", "bed"], `The bed is fixed, so it cannot use ${moving}. Give it in x and y alone.`);
  if (["x", "y", ...FIELDS].some((name) => mentions(gravity, name)) || (typeof gravity === "number" && gravity <= 0))
    refuseGravity();
  return equation((dimension) => {
    if (dimension > 2) fail(["shallowWater"], "The depth stands for the third dimension. Use a 1D or 2D mesh.");
    const axes = axesOf(dimension);
    const discharges = axes.map(({ velocity }) => `h${velocity}`);
    return {
      fields: ["eta", ...discharges],
      coefficients: { gravity, bed, friction, viscosity },
      define: {
        h: "eta - bed",
        ...entriesOver(axes, ({ velocity }) => [velocity, `h${velocity}*(h > 0 ? 1/h : 0)`]),
      },
      flux: {
        eta: discharges,
        ...entriesOver(axes, (row) => [
          `h${row.velocity}`,
          axes.map((axis) => {
            const pressure = axis === row ? "gravity*eta*(eta/2 - bed)" : 0;
            return `h${row.velocity}*${axis.velocity} + ${pressure} - viscosity*h*d${axis.name}(${row.velocity})`;
          }),
        ]),
      },
      source: entriesOver(axes, ({ name, velocity }) => [
        `h${velocity}`,
        `-gravity*eta*d${name}(bed) - friction*h${velocity}`,
      ]),
      waveSpeed: `sqrt${sumOver(axes, ({ velocity }) => `${velocity}^2`)} + sqrt(gravity*max(h, 0))`,
      positive: ["h"],
      positiveHints: { h: "h is the depth. Keep the bed wet: where it is dry, cover it with a thin film." },
      vectors: { velocity: axes.map(({ velocity }) => velocity), discharge: discharges },
      check: (_model, meaningOf) => checkCoefficients(meaningOf),
      wellBalanced: discharges,
      fromData: { eta: "h + bed", ...entriesOver(axes, ({ velocity }) => [`h${velocity}`, `h*${velocity}`]) },
    };
  });
}
