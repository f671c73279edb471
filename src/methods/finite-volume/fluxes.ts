// What leaves a cell through each kind of face, as expressions.
import type { KernelBuilder } from "../../kernel/builder.ts";
import type { Condition } from "../../problem/conditions.ts";
import { isAdmissible } from "../../problem/diagnosis.ts";
import type { Pde } from "../../problem/pde.ts";
import { isDerivative, NORMAL } from "../../problem/symbols.ts";
import {
  abs,
  apply,
  binding,
  div,
  dot,
  largest,
  less,
  max,
  mul,
  norm,
  ONE,
  select,
  sqrt,
  sub,
  sum,
  ZERO,
} from "../../symbolic/algebra.ts";
import { divergence, jacobian, partialBy } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, isZero } from "../../symbolic/graph.ts";
import { type Matrix, minus, plus, times, timesMatrix, timesVector } from "../../symbolic/matrix.ts";
import { atRest, withoutMomentum } from "../cese/balance.ts";
import { meanOf, type Vector } from "../cese/shapes.ts";
import type { Physics } from "../explicit/physics.ts";
import { engquistOsher, STATE } from "./engquist-osher.ts";

export interface Side {
  readonly fields: Vector;
  readonly point: Vector;
}

export interface Face {
  readonly kernel: KernelBuilder;
  readonly time: Expr;
  readonly centre: Vector;
  /** Out of the first side, times the area. */
  readonly normal: Vector;
  /** Between the two sides' points, along the normal. */
  readonly distance: Expr;
}

export interface Exchange {
  /** For each side that is a cell, by row. */
  readonly outflows: readonly Vector[];
  /** A step times the sum of these over a cell's faces, over its volume, is its CFL number. */
  readonly waves: Expr;
  readonly diffusion: Expr;
}

/**
 * The source that goes with the faces' outflows. In a balanced row these leave out the flux of the cell's own state at
 * rest, so that they vanish in a lake; the source then leaves out that flux's divergence.
 */
export function balancedSource(pde: Pde): Expr[] {
  return pde.source.map((source, row) =>
    pde.balancedRows.includes(row)
      ? sub(source, divergence(pde.convectiveFlux[row].map(withoutMomentum(pde))))
      : source,
  );
}

/** Row by field, what multiplies the fields' derivatives along `direction` in some terms. */
export function alongGradients(pde: Pde, terms: Vector, direction: Vector): Matrix {
  return terms.map((term) => pde.gradients.map((gradient) => dot(jacobian([term], gradient)[0], direction)));
}

export class Fluxes {
  private readonly pde: Pde;
  /** Of one field without a product of gradients in its source, which has the flux of Engquist and Osher. */
  private readonly isScalar: boolean;

  constructor(private readonly physics: Physics) {
    this.pde = physics.pde;
    this.isScalar =
      this.pde.fields.length === 1 && this.pde.balancedRows.length === 0 && !dependsOn(this.pde.source, isDerivative);
  }

  /** Evaluates the equation's expressions in a constant state. */
  at({ fields, point }: Side, time: Expr): (expr: Expr) => Expr {
    return this.physics.at({ fields, point, time, gradients: fields.map(() => point.map(() => ZERO)) });
  }

  between(face: Face, left: Side, right: Side): Exchange {
    // A bed is a step at each face, so that every depth is one that a cell holds.
    const places = this.pde.balancedRows.length > 0 ? [left.point, right.point] : [face.centre, face.centre];
    const { flux, speed } = this.convective(face, left, right, places);
    const viscous = this.viscous(face, left.fields, right.fields);
    const [net, shared] = [plus(flux, viscous.flux), this.fluctuation(face, left, right)];
    const outflows = [
      minus(minus(net, this.resting(face, left, places)), shared),
      minus(minus(this.resting(face, right, places), net), shared),
    ];
    return { outflows, waves: mul(0.5, speed), diffusion: viscous.conductance };
  }

  onBoundary(face: Face, inner: Side, condition: Condition): Exchange {
    if (condition.kind === "wall") return this.atWall(face, inner, condition);
    const { pde } = this;
    const [places, foot] = [[face.centre, face.centre], { ...inner, point: face.centre }];
    const withNormal = binding([NORMAL.slice(0, pde.dimension), this.unitNormal(face)]);
    const given = (data: Vector): Expr[] => data.map(withNormal).map(this.at(foot, face.time));
    const resting = this.resting(face, inner, places);
    if (condition.kind === "flux") {
      const [area, own] = [norm(face.normal), this.normalFlux(face, foot)];
      const transfer = timesMatrix(jacobian(condition.influx, pde.fields), this.physics.linear.fieldsByStorage);
      const rates = transfer.map((row, field) => abs(row[field]));
      return {
        outflows: [minus(minus(own, times(area, given(condition.influx))), resting)],
        waves: mul(0.5, this.speedOf(face, inner)),
        diffusion: mul(area, largest(given(rates))),
      };
    }
    const outer = { fields: given(condition.outside), point: face.centre };
    const { flux, speed } = this.convective(face, inner, outer, places);
    const viscous = this.viscous(face, inner.fields, outer.fields);
    return {
      outflows: [minus(minus(plus(flux, viscous.flux), resting), this.fluctuation(face, inner, outer))],
      waves: select(this.at(outer, face.time)(isAdmissible(pde)), mul(0.5, speed), Number.NaN),
      diffusion: viscous.conductance,
    };
  }

  /** Only a vector's rows exchange anything with a wall: Rusanov's flux against the cell's mirror image. */
  private atWall(face: Face, inner: Side, { vectors }: Condition & { kind: "wall" }): Exchange {
    const unit = this.unitNormal(face);
    const held = (values: Vector): Expr[] => {
      const parts = values.map(() => ZERO);
      for (const { fields, sticks } of vectors) {
        const vector = fields.map((field) => values[field]);
        for (const [axis, part] of (sticks ? vector : times(dot(vector, unit), unit)).entries())
          parts[fields[axis]] = part;
      }
      return parts;
    };
    const speed = this.speedOf(face, inner);
    const stored = this.pde.storage.map(this.at(inner, face.time));
    const viscous = this.viscous(face, inner.fields, minus(inner.fields, held(inner.fields)));
    const force = held(plus(plus(this.normalFlux(face, inner), times(speed, stored)), viscous.flux));
    return {
      outflows: [minus(force, this.resting(face, inner, [inner.point]))],
      waves: mul(0.5, speed),
      diffusion: vectors.length > 0 ? viscous.conductance : ZERO,
    };
  }

  private unitNormal({ normal }: Face): Expr[] {
    return normal.map((entry) => div(entry, norm(normal)));
  }

  private normalFlux({ normal, time }: Face, side: Side): Expr[] {
    const at = this.at(side, time);
    return this.pde.convectiveFlux.map((row) => dot(row.map(at), normal));
  }

  private capacityOf(side: Side, time: Expr): Expr {
    return this.at(side, time)(partialBy(this.pde.fields[0])(this.pde.storage[0]));
  }

  /** Of the waves that cross the face, times its area. */
  private speedOf(face: Face, side: Side): Expr {
    if (!this.isScalar) return mul(norm(face.normal), this.at(side, face.time)(this.physics.linear.waveSpeed));
    const slopes = this.pde.convectiveFlux[0].map(partialBy(this.pde.fields[0]));
    const slope = dot(slopes.map(this.at({ ...side, point: face.centre }, face.time)), face.normal);
    return abs(div(slope, this.capacityOf(side, face.time)));
  }

  /** Each side's flux is taken at its entry of `places`. */
  private convective(face: Face, left: Side, right: Side, places: readonly Vector[]): { flux: Vector; speed: Expr } {
    const { kernel, time } = face;
    const speed = largest([left, right].map((side) => this.speedOf(face, side)));
    if (this.isScalar) {
      const capacity = this.capacityOf({ fields: [STATE], point: left.point }, time);
      const isFixed = !dependsOn([capacity], (leaf) => leaf === STATE);
      const [flux] = this.normalFlux(face, { fields: [STATE], point: face.centre });
      const orientation = isFixed ? apply("sign", capacity) : ONE;
      const law = { flux, capacity, orientation, range: kernel.realArgument("range") };
      const upwind = engquistOsher(kernel, law, left.fields[0], right.fields[0]);
      return { flux: [upwind.flux], speed: isZero(upwind.speed) ? speed : largest([speed, upwind.speed]) };
    }
    // Rusanov (1961). Where storage depends on the place, the damping is that which the lighter side can bear.
    const [first, second] = [left, right].map(({ point }) => {
      const [from, to] = [left, right].map(({ fields }) => this.pde.storage.map(this.at({ fields, point }, time)));
      return minus(to, from);
    });
    const jump = first.map((own, row) => select(less(abs(own), abs(second[row])), own, second[row]));
    const [from, to] = [left, right].map(({ fields }, side) => this.normalFlux(face, { fields, point: places[side] }));
    const damping = mul(speed, this.contrast(left, right, time));
    return { flux: times(0.5, minus(plus(from, to), times(damping, jump))), speed: damping };
  }

  /** Two media that store differently exchange faster than either's waves, by the root of the ratio. */
  private contrast(left: Side, right: Side, time: Expr): Expr {
    const ratios = jacobian(this.pde.storage, this.pde.fields).map((row) => {
      const [a, b] = [left, right].map(({ point }) => this.at({ ...left, point }, time)(sum(row.map(abs))));
      return a === b ? ONE : max(div(a, b), div(b, a));
    });
    return sqrt(largest(ratios));
  }

  /** From the two-point gradient along the normal. */
  private viscous(face: Face, left: Vector, right: Vector): { flux: Vector; conductance: Expr } {
    const { centre: point, normal, time, distance } = face;
    const unit = this.unitNormal(face);
    const gradients = minus(right, left).map((jump) => times(div(jump, distance), unit));
    const at = this.physics.at({ point, time, fields: meanOf([left, right]), gradients });
    return {
      flux: this.pde.viscousFlux.map((row) => dot(row.map(at), normal)),
      conductance: div(mul(norm(normal), at(this.physics.linear.diffusivity)), distance),
    };
  }

  /** Each side's half of what a source with gradients gives at the jump. Parés (2006), with the midpoint rule. */
  private fluctuation(face: Face, left: Side, right: Side): Expr[] {
    const at = this.at({ fields: meanOf([left.fields, right.fields]), point: face.centre }, face.time);
    const factors = alongGradients(this.pde, this.pde.source, face.normal).map((row) => row.map(at));
    return times(0.5, timesVector(factors, minus(right.fields, left.fields)));
  }

  private resting(face: Face, { fields }: Side, places: readonly Vector[]): Expr[] {
    const { balancedRows } = this.pde;
    if (balancedRows.length === 0) return fields.map(() => ZERO);
    const still = atRest(this.pde, fields);
    const mean = meanOf(places.map((point) => this.normalFlux(face, { fields: still, point })));
    return mean.map((flux, row) => (balancedRows.includes(row) ? flux : ZERO));
  }
}
