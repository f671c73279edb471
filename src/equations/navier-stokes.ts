import { checkKeys, checkName, fail } from "../problem/checks.ts";
import { type Equation, equationBy } from "../problem/equation.ts";
import { type Expression, mentions } from "../problem/scope.ts";
import { axesOf, entriesOver, sumOver, vectorOption } from "./axes.ts";

const FIELDS = ["u", "v", "w", "p"];
const STRESSES = ["gradient", "symmetric"] as const;

export interface NavierStokesOptions {
  /** Kinematic, and 1 by default. It may depend on the place, the time, the fields and their gradients. */
  viscosity?: Expression;
  /** The same everywhere; 1 by default. */
  density?: Expression;
  /** Per unit of mass, as gravity is. */
  force?: readonly Expression[];
  /**
   * The viscous stress is density viscosity times grad u, or times that plus its transpose. Only conditions on the
   * traction tell the two apart, unless the viscosity varies; "symmetric" is the default if it does.
   */
  stress?: (typeof STRESSES)[number];
}

function refuseDensity(): never {
  fail(
    ["navierStokes", "density"],
    'The density of an incompressible fluid is a positive constant. Give a number or a parameter, and put buoyancy into "force".',
  );
}

/** Incompressible flow: u_t + u . grad u + grad p / density - div(viscosity grad u) = force, and div u = 0. */
export function navierStokes(options: NavierStokesOptions = {}): Equation {
  checkKeys(options, ["viscosity", "density", "force", "stress"], ["navierStokes"], "option");
  const { viscosity = 1, density = 1, force } = options;
  checkName(options.stress ?? STRESSES[0], STRESSES, ["navierStokes", "stress"], "value");
  if (["x", "y", "z", "t", ...FIELDS].some((name) => mentions(density, name))) refuseDensity();
  return equationBy((dimension, variesInSpace) => {
    const isUniform = !variesInSpace(viscosity) && !FIELDS.some((name) => mentions(viscosity, name));
    const { stress = isUniform ? "gradient" : "symmetric" } = options;
    if (dimension === 1)
      fail(["navierStokes"], "An incompressible flow cannot vary along a line. Use a 2D or 3D mesh.");
    const axes = axesOf(dimension);
    const velocity = axes.map((axis) => axis.velocity);
    return {
      fields: [...velocity, "p"],
      pressure: "p",
      coefficients: { viscosity, density, force: vectorOption(force, dimension) },
      storage: { ...entriesOver(axes, (row) => [row.velocity, `density*${row.velocity}`]), p: 0 },
      flux: {
        ...entriesOver(axes, (row) => [
          row.velocity,
          axes.map((axis) => {
            const transposed = stress === "symmetric" ? `d${row.name}(${axis.velocity})` : 0;
            return `${axis === row ? "p" : 0} - density*viscosity*(d${axis.name}(${row.velocity}) + ${transposed})`;
          }),
        ]),
        p: velocity,
      },
      source: entriesOver(axes, (row) => [
        row.velocity,
        `density*(force_${row.name} - ${sumOver(axes, (axis) => `${axis.velocity}*d${axis.name}(${row.velocity})`)})`,
      ]),
      waveSpeed: `sqrt${sumOver(axes, (axis) => `${axis.velocity}^2`)}`,
      vectors: { velocity },
      check(_model, meaningOf) {
        const [mass, friction] = ["density", "viscosity"].map(meaningOf);
        if (mass.kind !== "constant" || !(mass.value > 0)) refuseDensity();
        if (friction.kind === "constant" && !(friction.value >= 0))
          fail(["navierStokes", "viscosity"], `A viscosity of ${friction.value} is ill-posed. Give a positive one.`);
      },
    };
  });
}
