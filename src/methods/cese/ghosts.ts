// The state of the mirror image of a cell at the boundary.
import type { Condition } from "../../problem/conditions.ts";
import { isPositive } from "../../problem/diagnosis.ts";
import { isViscous } from "../../problem/pde.ts";
import { NORMAL } from "../../problem/symbols.ts";
import { add, binding, div, dot, less, max, mul, neg, norm, select, sub, ZERO } from "../../symbolic/algebra.ts";
import { gradient, jacobian, partialBy } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import type { LocalState, Physics } from "../explicit/physics.ts";
import type { SendingFace } from "./scheme.ts";
import { mirrored } from "./shapes.ts";

/** One field of a ghost. `plain` is the value to fall back on, without a gradient, if `value` is not positive. */
interface GhostRow {
  readonly plain: Expr;
  readonly value: Expr;
  readonly gradient: readonly Expr[];
}

/** A boundary face, seen from inside. */
export class BoundaryView {
  /** Outward, of unit length. */
  readonly normal: readonly Expr[];
  /** From either solution point to the face's plane. */
  private readonly distance: Expr;
  private readonly inner: LocalState;
  /** The fields' derivatives along the normal. */
  private readonly slopes: readonly Expr[];

  /** `ghost` holds the ghost's place, and the fields and gradients of the cell inside. */
  constructor(
    private readonly physics: Physics,
    private readonly ghost: LocalState,
    private readonly face: SendingFace,
  ) {
    this.normal = face.normal.map((entry) => neg(div(entry, norm(face.normal))));
    this.distance = neg(dot(face.toFace, this.normal));
    this.inner = { ...ghost, point: this.along(ghost.point, mul(-2, this.distance)) };
    this.slopes = ghost.gradients.map((row) => dot(row, this.normal));
  }

  state(condition: Exclude<Condition, { kind: "wall" }>): LocalState {
    const { physics, ghost, distance } = this;
    const { pde } = physics;
    const foot = { ...this.inner, point: this.along(ghost.point, neg(distance)) };
    const atFoot = physics.at(foot);
    const openSlopes = this.slopesFor(condition.kind === "flux" ? condition.influx : pde.fields.map(() => ZERO));
    const rows = pde.fields.map((own, field): GhostRow => {
      if (condition.kind === "flux" || condition.outside[field] === own) return this.openRow(field, openSlopes[field]);
      const plain = atFoot(condition.outside[field]);
      const ofData = gradient(condition.outside[field], pde.dimension).map(atFoot);
      // Other data hold on the boundary alone, so the slope across it has to come from inside.
      const slope = !condition.values[field] ? ZERO : condition.isExact ? dot(ofData, this.normal) : this.slopes[field];
      return { plain, value: add(plain, mul(distance, slope)), gradient: this.withSlope(ofData, slope) };
    });
    const stays = physics.at({ ...ghost, fields: rows.map((row) => row.value) })(isPositive(pde));
    return {
      ...ghost,
      fields: rows.map(({ value, plain }) => select(stays, value, plain)),
      gradients: rows.map((row) => row.gradient.map((entry) => select(stays, entry, 0))),
    };
  }

  /** The viscous flux into the domain, per unit of area. */
  influx(condition: Condition & { kind: "flux" }): Expr[] {
    return condition.influx.map(this.atFace(this.slopesFor(condition.influx)));
  }

  /** The ghost's viscous flux along its own normal, such that the mean of both sides is the prescribed one. */
  viscousFlux(condition: Condition & { kind: "flux" }): Expr[] {
    const influx = this.influx(condition);
    return this.innerViscousFlux().map((inner, field) =>
      mul(norm(this.face.normal), add(mul(2, influx[field]), inner)),
    );
  }

  private along(vector: readonly Expr[], distance: Expr): Expr[] {
    return vector.map((entry, axis) => add(entry, mul(distance, this.normal[axis])));
  }

  private withSlope(vector: readonly Expr[], slope: Expr): Expr[] {
    return this.along(vector, sub(slope, dot(vector, this.normal)));
  }

  private innerViscousFlux(): Expr[] {
    return this.physics.pde.viscousFlux.map((row) => dot(row.map(this.physics.at(this.inner)), this.normal));
  }

  /** Evaluates at the face's centre, which the fields reach from inside with the given slopes across the boundary. */
  private atFace(slopes: readonly Expr[]): (expr: Expr) => Expr {
    const { ghost, inner, normal } = this;
    const point = ghost.point.map((coordinate, axis) => add(coordinate, this.face.toFace[axis]));
    const offset = this.along(this.face.toFace, mul(2, this.distance));
    const gradients = inner.gradients.map((row, field) => this.withSlope(row, slopes[field]));
    const fields = inner.fields.map((value, field) => add(value, dot(gradients[field], offset)));
    const [at, withNormal] = [
      this.physics.at({ ...inner, point, fields, gradients }),
      binding([NORMAL.slice(0, point.length), normal]),
    ];
    return (expr) => at(withNormal(expr));
  }

  /**
   * The slopes across the boundary at which the viscous flux is the prescribed one, by one step of Newton's method.
   * Counting how the prescribed flux changes with them keeps a strong Robin condition stable.
   */
  private slopesFor(influx: readonly Expr[]): Expr[] {
    const { pde } = this.physics;
    const [atInner, atFace, viscous] = [this.physics.at(this.inner), this.atFace(this.slopes), this.innerViscousFlux()];
    return pde.fields.map((own, field) => {
      const bySlope = jacobian([dot(pde.viscousFlux[field], this.normal)], pde.gradients[field])[0];
      const transfer = max(neg(atFace(partialBy(own)(influx[field]))), 0);
      const conductance = sub(mul(this.distance, transfer), atInner(dot(bySlope, this.normal)));
      const corrected = add(this.slopes[field], div(add(atFace(influx[field]), viscous[field]), conductance));
      return select(less(0, conductance), corrected, 0);
    });
  }

  /** Without viscosity a field is carried out unchanged. With it, it is mirrored about the given slope. */
  private openRow(field: number, slope: Expr): GhostRow {
    const [plain, inside] = [this.inner.fields[field], this.inner.gradients[field]];
    if (!isViscous(this.physics.pde, field)) return { plain, value: plain, gradient: this.withSlope(inside, ZERO) };
    return {
      plain,
      value: add(plain, mul(mul(2, this.distance), slope)),
      gradient: this.withSlope(inside, sub(mul(2, slope), this.slopes[field])),
    };
  }
}

/** The mirror image of a message: a wall's ghost sends back what it gets, so nothing but normal force passes. */
export function reflected(
  values: readonly Expr[],
  condition: Condition & { kind: "wall" },
  areaNormal: readonly Expr[],
): Expr[] {
  const result = [...values];
  for (const { fields, sticks } of condition.vectors) {
    const vector = fields.map((field) => values[field]);
    for (const [axis, image] of (sticks ? vector.map(neg) : mirrored(vector, areaNormal)).entries())
      result[fields[axis]] = image;
  }
  return result;
}
