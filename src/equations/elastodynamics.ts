import { checkKeys, checkName, describe, fail } from "../problem/checks.ts";
import { type Equation, equation } from "../problem/equation.ts";
import type { Expression } from "../problem/scope.ts";
import { type Axis, axesOf, entriesOver, sumOver, vectorOption } from "./axes.ts";
import { checkHeld } from "./elasticity/held.ts";
import { checkMaterial } from "./elasticity/material.ts";

export interface ElastodynamicsOptions {
  /** Young's modulus; 1 by default. */
  young?: Expression;
  /** Above -1 and below 0.5; 0 by default. */
  poisson?: Expression;
  /** 1 by default. */
  density?: Expression;
  /** What vanishes in the directions that the mesh lacks: "stress" (the default; a thin plate or a bar) or "strain". */
  plane?: "stress" | "strain";
  /** Rayleigh's damping matrix is mass M + stiffness K. A list gives the two in that order. */
  damping?: { mass?: Expression; stiffness?: Expression } | readonly [Expression, Expression];
  /** Per volume. */
  force?: readonly Expression[];
}

const SHEAR_MODULUS = "(young/(2*(1 + poisson)))";

/** Lamé's first constant, once the stresses in `free` directions have been eliminated. */
function lameConstant(free: number): string {
  return `(young*poisson/((1 + poisson)*(1 - ${2 - free}*poisson)))`;
}

function dampingOf(damping: ElastodynamicsOptions["damping"] = {}): [Expression, Expression] {
  const place = ["elastodynamics", "damping"];
  if (Array.isArray(damping) && damping.length === 2) return [damping[0], damping[1]];
  if (typeof damping !== "object" || Array.isArray(damping))
    fail(place, `Expected Rayleigh's two factors, as in { mass: 0, stiffness: 1e-4 }, but found ${describe(damping)}.`);
  checkKeys(damping, ["mass", "stiffness"], place);
  const { mass = 0, stiffness = 0 } = damping as { mass?: Expression; stiffness?: Expression };
  return [mass, stiffness];
}

/** density (v_t + mass v) - div stress = force and u_t = v, with Hooke's stress of u + stiffness v. */
export function elastodynamics(options: ElastodynamicsOptions = {}): Equation {
  checkKeys(options, ["young", "poisson", "density", "plane", "damping", "force"], ["elastodynamics"], "option");
  const { young = 1, poisson = 0, density = 1, plane = "stress", force } = options;
  checkName(plane, ["stress", "strain"], ["elastodynamics", "plane"], "value");
  const [massDamping, stiffnessDamping] = dampingOf(options.damping);
  return equation((dimension) => {
    const [axes, all] = [axesOf(dimension), axesOf(3)];
    const lame = lameConstant(plane === "stress" ? 3 - dimension : 0);
    const nameOf = (a: Axis, b: Axis): string => `s${[a.name, b.name].sort().join("")}`;
    const hooke = (a: Axis, b: Axis, of: (axis: Axis) => string): string => {
      const dilatation = a === b ? `${lame}*${sumOver(axes, (axis) => `d${axis.name}(${of(axis)})`)}` : 0;
      return `${dilatation} + ${SHEAR_MODULUS}*(d${a.name}(${of(b)}) + d${b.name}(${of(a)}))`;
    };
    const damped = ({ name }: Axis): string => `u${name} + stiffnessDamping*v${name}`;
    const pairs = axes.flatMap((a, k) => axes.slice(k + 1).map((b) => [a, b] as const));
    const across = plane === "strain" ? all.slice(dimension) : [];
    const [xx, yy, zz] = all.map((axis, k) => (k < dimension + across.length ? nameOf(axis, axis) : 0));
    const shears = pairs.map(([a, b]) => ` + 3*${nameOf(a, b)}^2`).join("");
    const work = (a: Axis): string =>
      sumOver(axes, (b) => `(${hooke(a, b, ({ name }) => `u${name}`)})*d${b.name}(u${a.name})`);
    const [displacement, velocity] = ["u", "v"].map((letter) => axes.map(({ name }) => letter + name));
    return {
      fields: [...displacement, ...velocity],
      coefficients: { young, poisson, density, massDamping, stiffnessDamping, force: vectorOption(force, dimension) },
      define: {
        ...entriesOver(axes, (axis) => [nameOf(axis, axis), hooke(axis, axis, damped)]),
        ...entriesOver(across, (axis) => [
          nameOf(axis, axis),
          `${lame}*${sumOver(axes, (own) => `d${own.name}(${damped(own)})`)}`,
        ]),
        ...Object.fromEntries(pairs.map(([a, b]) => [nameOf(a, b), hooke(a, b, damped)])),
        vonMises: `sqrt(((${xx} - ${yy})^2 + (${yy} - ${zz})^2 + (${zz} - ${xx})^2)/2${shears})`,
        energy: `(density*${sumOver(axes, ({ name }) => `v${name}^2`)} + ${sumOver(axes, work)})/2`,
      },
      rates: entriesOver(axes, ({ name }) => [`u${name}`, `v${name}`]),
      storage: entriesOver(axes, ({ name }) => [`v${name}`, `density*v${name}`]),
      flux: entriesOver(axes, (row) => [`v${row.name}`, axes.map((axis) => `-${nameOf(row, axis)}`)]),
      source: entriesOver(axes, ({ name }) => [`v${name}`, `force_${name} - massDamping*density*v${name}`]),
      waveSpeed: `sqrt((${lame} + 2*${SHEAR_MODULUS})/density)`,
      vectors: { displacement, velocity },
      check(model, coefficient) {
        checkMaterial(model, coefficient);
        if (!model.time) checkHeld(model);
      },
    };
  });
}
