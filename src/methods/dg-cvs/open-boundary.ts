// An open boundary says nothing of the waves that come in through it, and left to themselves they grow without bound.
// They are taken from an outer state that continues the solution with no slope across the boundary. Waves that leave
// are not touched, and keep the scheme's order.
import type { KernelBuilder } from "../../kernel/builder.ts";
import { isViscous } from "../../problem/pde.ts";
import { fieldVariables, NORMAL } from "../../problem/symbols.ts";
import type { Patch } from "../../slab/taylor/region.ts";
import {
  add,
  binding,
  div,
  dot,
  less,
  max,
  mul,
  neg,
  product,
  select,
  sub,
  sum,
  ZERO,
} from "../../symbolic/algebra.ts";
import { COORDINATES, TIME, TIME_AXIS } from "../../symbolic/calculus.ts";
import { type Expr, isZero, type Variable, variable } from "../../symbolic/graph.ts";
import { type Matrix, timesMatrix, timesVector } from "../../symbolic/matrix.ts";
import type { Pair } from "./pair.ts";
import type { Scheme } from "./scheme.ts";

/** Enough to find the direction of every wave with a hundredth of the greatest speed. */
const SIGN_ITERATIONS = 16;
/** Up to this cell Peclet number, diffusion carries the boundary condition into the domain by itself. */
const RESOLVED_PECLET = 2;

/** The matrix that gives each incoming wave its speed and each outgoing one none. It is constant on a side. */
function incomingVariables({ fields }: Scheme): Variable[][] {
  return fields.map((row) => fields.map((column) => variable(`side:incoming${row},${column}`)));
}

/** The flux Jacobian along the normal, in the stored quantities. */
function normalAdvection({ fields, terms }: Scheme): Expr[][] {
  return fields.map((i) =>
    fields.map((j) =>
      dot(
        terms.linear.advection.map((matrix) => matrix[i][j]),
        NORMAL,
      ),
    ),
  );
}

/** The values of those variables, by the Newton-Schulz iteration for the sign of a matrix. Higham (2008), 5.22. */
function incomingWaves(scheme: Scheme, kernel: KernelBuilder, at: (expr: Expr) => Expr): Map<Variable, Expr> {
  const advection = normalAdvection(scheme).map((row) => row.map(at));
  if (advection.length === 1 || advection.flat().every(isZero)) return new Map();
  const speed = at(scheme.terms.linear.waveSpeed);
  const sign = advection.map((row) =>
    row.map((entry) => kernel.accumulator(select(less(0, speed), div(entry, speed), 0))),
  );
  const current = (): Matrix => sign.map((row) => row.map((entry) => entry.get()));
  kernel.loop(0, SIGN_ITERATIONS, 1, () => {
    const old = current();
    timesMatrix(old, timesMatrix(old, old)).forEach((row, i) => {
      for (const [j, cubed] of row.entries()) sign[i][j].set(sub(mul(1.5, old[i][j]), mul(0.5, cubed)));
    });
  });
  const absolute = timesMatrix(advection, current()).flat();
  return new Map(
    incomingVariables(scheme)
      .flat()
      .map((leaf, k) => [leaf, mul(0.5, sub(absolute[k], advection.flat()[k]))]),
  );
}

/** The older nodes' linear parts, averaged, and without their slope along the normal. */
function outerState(pair: Pair, means: readonly Expr[], { origin, normal = [] }: Patch): Expr[] {
  const { kernel, scheme, region } = pair;
  const { basis, layout, physics } = scheme;
  const centre = physics.axes.map(() => kernel.accumulator(0));
  const slopes = scheme.fields.map(() => [...physics.axes, TIME_AXIS].map(() => kernel.accumulator(0)));
  pair.forEachCorner(({ share, other, otherFrame }) => {
    for (const [axis, total] of centre.entries()) total.set(add(total.get(), mul(share, otherFrame.centre[axis])));
    slopes.forEach((own, field) => {
      const coefficient = (axis: number): Expr =>
        other.state(
          layout.state.coefficients[field][axis === TIME_AXIS ? basis.numberOf(0, 1) : basis.numberOf(1 + axis)],
        );
      [...physics.axes, TIME_AXIS].forEach((axis, k) => {
        const slope = sum(otherFrame.pullBack([axis]).map(({ axes, factor }) => mul(factor, coefficient(axes[0]))));
        own[k].set(add(own[k].get(), mul(share, slope)));
      });
    });
  });
  const offset = centre.map((own, axis) => sub(COORDINATES[axis], add(origin[axis], own.get())));
  const along = offset.map((entry, axis) => sub(entry, mul(dot(offset, normal), normal[axis])));
  const elapsed = add(sub(TIME, kernel.realArgument("time")), region.duration);
  return slopes.map((own, field) =>
    add(
      means[field],
      dot(
        own.map((slope) => slope.get()),
        [...along, elapsed],
      ),
    ),
  );
}

/** What `incomingPenalty` leaves open, for one side. */
export function knownOn(pair: Pair, resting: readonly Expr[], side: Patch): Map<Variable, Expr> {
  const { scheme, kernel, region } = pair;
  const atMiddle = region.middleOf(side, {}).at(0);
  const known = incomingWaves(scheme, kernel, (expr) => atMiddle(atRest(scheme, resting)(expr)));
  for (const [field, value] of outerState(pair, resting, side).entries())
    known.set(outerVariables(scheme)[field], value);
  return known;
}

function outerVariables({ fields }: Scheme): Variable[] {
  return fields.map((field) => variable(`side:outer${field}`));
}

function atRest({ model: { pde } }: Scheme, resting: readonly Expr[]): (expr: Expr) => Expr {
  return binding([pde.fields, resting], [pde.gradients.flat(), pde.gradients.flat().map(() => 0)]);
}

/** The term that is added to (flux . n, v). One field needs no iteration; its speed is taken in the state `resting`. */
export function incomingPenalty(scheme: Scheme, resting: readonly Expr[], inverseWidth: Expr): Expr {
  const { pde } = scheme.model;
  const [advection, at] = [normalAdvection(scheme), atRest(scheme, resting)];
  if (advection.flat().every(isZero)) return ZERO;
  const speeds = advection.length === 1 ? [[max(neg(at(advection[0][0])), 0)]] : incomingVariables(scheme);
  const { waveSpeed, diffusivity } = scheme.terms.linear;
  const [resolving, speed] = [product(RESOLVED_PECLET, at(diffusivity), inverseWidth), at(waveSpeed)];
  const unresolved = select(less(resolving, speed), sub(1, div(resolving, speed)), 0);
  const outside = binding([pde.fields, outerVariables(scheme)]);
  const excesses = pde.storage.map((stored, field) =>
    mul(isViscous(pde, field) ? unresolved : 1, sub(stored, outside(stored))),
  );
  return dot(timesVector(speeds, excesses), fieldVariables("test", pde.fields.length));
}
