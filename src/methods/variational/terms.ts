// The terms from which the variational methods are put together. They hold for any equation.
import type { ReferenceCell } from "../../element/cell.ts";
import type { Condition } from "../../problem/conditions.ts";
import { type Linearisation, linearise, strongResidual } from "../../problem/linearisation.ts";
import { isConstraint, type Pde } from "../../problem/pde.ts";
import { asRole, fieldOf, fieldVariables, isTrial, NORMAL } from "../../problem/symbols.ts";
import { CELL_CENTRE, CELL_DURATION, CELL_SIZE, hatGradients } from "../../slab/symbols.ts";
import {
  abs,
  add,
  binding,
  div,
  dot,
  max,
  mul,
  neg,
  norm,
  square,
  sub,
  substitution,
  sum,
  ZERO,
} from "../../symbolic/algebra.ts";
import { COORDINATES, derivativeOf, gradient, isAffine, TIME, TIME_AXIS, total } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, type Variable } from "../../symbolic/graph.ts";
import { type Matrix, timesVector, transposed } from "../../symbolic/matrix.ts";

/** The paper gives no values. These reproduce its condition numbers. */
export const DEFAULT_C1 = 4;
export const DEFAULT_C2 = 2 * Math.SQRT2;

const NITSCHE_PENALTY = 10;

export function isTest(leaf: Variable): boolean {
  return fieldOf(leaf)?.role === "test";
}

/** Keeps the rows of some fields. */
export function testedBy(isKept: (field: number) => boolean): (expr: Expr) => Expr {
  return substitution((leaf) => {
    const field = fieldOf(leaf);
    return field?.role === "test" && !isKept(field.index) ? ZERO : undefined;
  });
}

/** How fast waves and diffusion together carry a mismatch at the boundary into a cell. */
export function exchangeSpeed(pde: Pde): Expr {
  const { waveSpeed, diffusivity } = linearise(pde);
  return add(max(0, waveSpeed), div(diffusivity, CELL_SIZE));
}

export class Terms {
  readonly linear: Linearisation;
  /** The equation's residual inside a cell, by field. */
  readonly residual: readonly Expr[];
  readonly test: readonly Variable[];

  constructor(
    readonly pde: Pde,
    readonly degree: number,
    readonly hasTime: boolean,
  ) {
    this.linear = linearise(pde);
    this.residual = strongResidual(pde);
    this.test = fieldVariables("test", pde.fields.length);
  }

  /** (d/dt storage, v) */
  get storageRate(): Expr {
    return dot(
      this.pde.storage.map((stored) => total(stored, TIME_AXIS)),
      this.test,
    );
  }

  /** -(flux, grad v) - (source, v). Integrating the whole flux by parts conserves with any quadrature. */
  get spatial(): Expr {
    const { flux, source, dimension } = this.pde;
    return neg(sum(this.test.map((v, field) => add(dot(flux[field], gradient(v, dimension)), mul(source[field], v)))));
  }

  /** The time derivative with its jump at the slab's bottom, for test functions that are discontinuous in time. */
  upwindInTime(continuous: boolean): { volume: Expr; bottom: Expr; top?: Expr } {
    const { storage } = this.pde;
    const stored = dot(storage, this.test);
    const inflow = asRole("inflow")(stored);
    if (isAffine(storage, isTrial) && !dependsOn(storage, (leaf) => leaf === TIME)) {
      return { volume: this.storageRate, bottom: continuous ? ZERO : sub(stored, inflow) };
    }
    // Other storage is conserved only in this form, where the quadrature in time does not touch it.
    const testRates = this.test.map((v) => derivativeOf(v, TIME_AXIS));
    return { volume: neg(dot(storage, testRates)), bottom: neg(inflow), top: stored };
  }

  /** (flux . n, v), with the flux that a condition prescribes. */
  readonly boundaryFlux = (condition: Condition): Expr => dot(this.normalFlux(condition), this.test);

  /** v_t, except on constraints. */
  get testRate(): Expr[] {
    return this.test.map((v, field) => (isConstraint(this.pde, field) ? ZERO : derivativeOf(v, TIME_AXIS)));
  }

  /** The linearised equation is w_t + advection(w) - diffusion(w) + reaction(w). */
  advection(of: readonly Expr[]): Expr[] {
    return this.addRows(this.linear.advection.map((matrix, axis) => this.applied(matrix, of, axis)));
  }

  diffusion(of: readonly Expr[]): Expr[] {
    return this.addRows(
      this.linear.diffusion.flatMap((row, a) => row.map((matrix, b) => this.applied(matrix, of, a, b))),
    );
  }

  reaction(of: readonly Expr[]): Expr[] {
    return this.applied(this.linear.reaction, of).map(neg);
  }

  /**
   * The weight of the least-squares term, from the coefficients at the cell's centre. Khara et al. (2024), equation 25,
   * where cells are cubes; here the step stands for h in the direction of time, and a reaction adds its rate.
   */
  leastSquaresWeight(c1 = DEFAULT_C1, c2 = DEFAULT_C2): Expr {
    const { diffusivity, reactionRate } = this.linear;
    const crossing = norm([div(this.definedSpeed, CELL_SIZE), this.hasTime ? div(1, CELL_DURATION) : ZERO]);
    const rate = sum([mul(c1, div(diffusivity, square(CELL_SIZE))), mul(c2, crossing), reactionRate]);
    return div(1, binding([COORDINATES, CELL_CENTRE])(rate));
  }

  /** The residual times the equation's whole operator on the test functions. Hughes, Franca and Hulbert (1989). */
  get leastSquares(): Expr {
    const { test } = this;
    const parts = [this.testRate, this.advection(test), this.diffusion(test).map(neg), this.reaction(test)];
    return dot(this.addRows(parts), this.residual);
  }

  /** Streamline upwinding for methods that march, its weight frozen at the start of the step. Tezduyar (1992). */
  streamlineUpwinding(cell: ReferenceCell): Expr {
    const { advection, diffusivity } = this.linear;
    const size = div(CELL_SIZE, this.degree);
    const velocity = advection.map(([[speed]]) => speed);
    const crossingRate =
      this.test.length === 1
        ? mul(this.degree, sum(hatGradients(cell).map((hat) => abs(dot(velocity, hat)))))
        : div(mul(2, this.definedSpeed), size);
    const rate = norm([div(2, CELL_DURATION), crossingRate, div(mul(12, diffusivity), mul(size, size))]);
    return div(dot(this.advection(this.test), this.residual), asRole("inflow")(rate));
  }

  /** The wave speed, or zero where a pressure that dips below zero between the nodes leaves it undefined. */
  get definedSpeed(): Expr {
    return max(0, this.linear.waveSpeed);
  }

  /**
   * A matrix times a derivative. On test functions it is transposed, as in the streamline diffusion of conservation
   * variables: that changes nothing for one field, and keeps the units of a system apart.
   */
  private applied(matrix: Matrix, of: readonly Expr[], ...axes: number[]): Expr[] {
    const derivatives = of.map((entry) => total(entry, ...axes));
    return timesVector(dependsOn(of, isTest) ? transposed(matrix) : matrix, derivatives);
  }

  private addRows(vectors: readonly (readonly Expr[])[]): Expr[] {
    return transposed(vectors).map(sum);
  }

  /** The flux out of the domain that a condition prescribes, by field. */
  normalFlux(condition: Condition): Expr[] {
    const { fields, storage, convectiveFlux, flux, pressure } = this.pde;
    const { waveSpeed } = this.linear;
    const carried = convectiveFlux.map((row) => dot(row, NORMAL));
    if (condition.kind === "flux") return carried.map((entry, field) => sub(entry, condition.influx[field]));
    if (condition.kind === "value") {
      const outside = binding([fields, condition.outside]);
      return carried.map((entry, field) => {
        if (condition.values[field]) return ZERO;
        const axis = pressure?.velocity.indexOf(field) ?? -1;
        if (condition.pressure && axis >= 0) return add(entry, mul(condition.pressure, NORMAL[axis]));
        if (condition.outside[field] === fields[field]) return entry;
        // Data that fix no field outright enter through the flux of Rusanov (1961).
        return mul(0.5, sum([entry, outside(entry), mul(waveSpeed, sub(storage[field], outside(storage[field])))]));
      });
    }
    // The same flux between the state and its mirror image, of which only a normal force remains.
    const forces = fields.map(() => ZERO);
    // A slow viscous flow has no wave to hold it back, and needs the penalty of Nitsche (1971).
    const viscous = div(mul(NITSCHE_PENALTY * this.degree ** 2, this.linear.diffusivity), CELL_SIZE);
    const resistance = pressure ? norm([viscous, ...pressure.velocity.map((field) => fields[field])]) : waveSpeed;
    for (const { fields: components } of condition.vectors.filter(({ sticks }) => !sticks)) {
      const normalPart = (entryOf: (field: number) => Expr): Expr => dot(components.map(entryOf), NORMAL);
      const force = add(
        normalPart((field) => dot(flux[field], NORMAL)),
        mul(
          resistance,
          normalPart((field) => storage[field]),
        ),
      );
      for (const [axis, field] of components.entries()) forces[field] = mul(force, NORMAL[axis]);
    }
    return forces;
  }
}
