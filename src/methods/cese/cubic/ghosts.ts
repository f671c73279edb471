// The cubic of the mirror image of a cell at an open boundary.

import type { Kernel } from "../../../kernel/builder.ts";
import type { Condition } from "../../../problem/conditions.ts";
import { isPositive } from "../../../problem/diagnosis.ts";
import { isViscous } from "../../../problem/pde.ts";
import { isDerivative } from "../../../problem/symbols.ts";
import {
  abs,
  add,
  all,
  apply,
  div,
  dot,
  isFiniteNumber,
  mul,
  neg,
  norm,
  ONE,
  sub,
  sum,
  ZERO,
} from "../../../symbolic/algebra.ts";
import { dependsOn, type Expr } from "../../../symbolic/graph.ts";
import { minus, plus, times } from "../../../symbolic/matrix.ts";
import {
  affine,
  CONSTANT_TERM,
  composition,
  differenceOf,
  either,
  type Polynomial,
  sumOf,
  type Term,
  truncated,
  variationOf,
} from "../../../symbolic/polynomial.ts";
import type { Physics } from "../../explicit/physics.ts";
import { kernelOver, type Pair } from "../pair.ts";
import type { GhostPatch } from "../patches.ts";
import { endsOf, type Vector } from "../shapes.ts";
import { allWavesFollow, continuedOutwards } from "./inflow.ts";
import { type Centre, expansionAbout, fieldsStoring } from "./solution-element.ts";
import { centreOf, fitsData, keepFields, storedOf, unlessFlat } from "./state.ts";

/** Data that change this many times faster than the solution inside are not resolved, and are not continued. */
const MOST_VARIATION = 4;

/** A boundary face, seen from its ghost. All cubics but `inner` are about the ghost's solution point. */
class Boundary {
  private readonly terms: readonly Term[];
  /** Outward, of unit length. */
  private readonly normal: Vector;
  /** From the cell's solution point to the boundary, and from there to the ghost's. */
  private readonly distance: Expr;
  private readonly foot: Centre;
  /** From the foot to the ends of the face, if it is more than a point. */
  private readonly toEnds: readonly Vector[];
  private readonly inner: readonly Polynomial[];
  /** Whether the equation is of first order and in divergence form, so that waves alone carry the solution. */
  private readonly hasOnlyWaves: boolean;

  constructor(
    private readonly physics: Physics,
    pair: Pair,
  ) {
    const [face] = pair.faces;
    const [centre, read] = [centreOf(pair), pair.neighbour("state", 0)];
    this.terms = pair.layout.terms;
    this.normal = times(neg(div(1, norm(face.normal))), face.normal);
    this.distance = neg(dot(face.toFace, this.normal));
    this.foot = { ...centre, point: minus(centre.point, this.outwards(1)) };
    this.toEnds = physics.axes.length === 1 ? [] : endsOf(face).map((end) => plus(end, this.outwards(1)));
    const inside = { ...centre, point: minus(centre.point, this.outwards(2)) };
    this.inner = fieldsStoring(physics, inside, pair.local("receiving", read).fields, storedOf(pair, read));
    this.hasOnlyWaves = !dependsOn([...physics.pde.flux.flat(), ...physics.pde.source], isDerivative);
  }

  fields(condition: Exclude<Condition, { kind: "wall" }>): Polynomial[] {
    const { physics } = this;
    // Without viscosity a field is carried out unchanged. With it, it is mirrored.
    const open = this.inner.map((cubic, field) => this.moved(cubic, 0, isViscous(physics.pde, field) ? -1 : 0));
    const trace =
      condition.kind === "flux"
        ? open
        : condition.outside.map(expansionAbout(physics, this.foot, open, this.points(this.foot.point, 0)));
    const fields = condition.kind === "flux" ? this.unlessLeaving(open, open) : this.fromData(condition, trace);
    const stays = all([
      this.at(fields)(isPositive(physics.pde)),
      isFiniteNumber(sum(fields.flatMap((cubic) => this.terms.map(cubic)))),
    ]);
    return fields.map((cubic, field) => unlessFlat(stays, cubic, trace[field](CONSTANT_TERM)));
  }

  private fromData(condition: Condition & { kind: "value" }, trace: readonly Polynomial[]): Polynomial[] {
    const { physics, foot } = this;
    const aboutFoot = expansionAbout(physics, foot, []);
    const reaches = condition.isExact ? [...this.toEnds, this.outwards(-2)] : this.toEnds;
    const fits = condition.values.map((data, field) =>
      data
        ? fitsData(physics, foot, data, this.terms, reaches, condition.isExact ? aboutFoot(data) : trace[field])
        : ONE,
    );
    const fields = condition.values.map((data, field) => {
      if (!data) return trace[field];
      if (condition.isExact)
        return unlessFlat(fits[field], this.moved(aboutFoot(data), 1, 1), trace[field](CONSTANT_TERM));
      // Other data hold on the boundary alone. The slope across it comes from inside; higher derivatives would grow.
      const linear = truncated(this.inner[field], 1);
      return sumOf(
        unlessFlat(fits[field], trace[field]),
        differenceOf(this.moved(linear, 2, 1), this.moved(linear, 1, 0)),
      );
    });
    const data = condition.values.filter((value) => value !== undefined);
    const isComplete = data.length === fields.length;
    if (condition.isExact && isComplete) return fields;
    if (!isComplete || !this.hasOnlyWaves) return this.unlessLeaving(fields, trace);
    const enters = this.at(trace)(allWavesFollow(physics, times(-1, this.normal)));
    const continued = continuedOutwards(physics, foot, data, this.normal, this.distance, this.terms);
    return this.unlessLeaving(
      continued.map((cubic, field) => {
        const jump = abs(sub(trace[field](CONSTANT_TERM), this.inner[field](CONSTANT_TERM)));
        const allowed = mul(MOST_VARIATION, add(jump, variationOf(this.inner[field], this.terms, foot.size)));
        return either(
          all([enters, ...fits, apply("lessOrEqual", variationOf(cubic, this.terms, foot.size), allowed)]),
          cubic,
          fields[field],
        );
      }),
      trace,
    );
  }

  /** The cell's own cubics where all waves leave, both inside and in the state `outside`; elsewhere `fields`. */
  private unlessLeaving(fields: readonly Polynomial[], outside: readonly Polynomial[]): Polynomial[] {
    const leaving = this.hasOnlyWaves ? allWavesFollow(this.physics, this.normal) : ZERO;
    const leaves = all([this.inner, outside].map((state) => this.at(state)(leaving)));
    return fields.map((cubic, field) => either(leaves, this.moved(this.inner[field], 2, 1), cubic));
  }

  private at(fields: readonly Polynomial[]): (expr: Expr) => Expr {
    const values = fields.map((cubic) => cubic(CONSTANT_TERM));
    const gradients = fields.map(() => this.normal.map(() => ZERO));
    return this.physics.at({ ...this.foot, fields: values, gradients });
  }

  private outwards(distances: number): Vector {
    return times(mul(distances, this.distance), this.normal);
  }

  /** The points that start from `origin` and follow the ghost's offsets, those across the boundary times a factor. */
  private points(origin: Vector, across: number): Polynomial[] {
    const { normal } = this;
    return origin.map((coordinate, axis) =>
      affine(
        coordinate,
        normal.map((entry, other) => add(Number(other === axis), mul(across - 1, mul(normal[axis], entry)))),
      ),
    );
  }

  /** A cubic at such points, which start some distances outwards from its centre. */
  private moved(cubic: Polynomial, distances: number, across: number): Polynomial {
    return composition(this.terms, this.points(this.outwards(distances), across))(cubic);
  }
}

export function ghostKernel(
  physics: Physics,
  patch: GhostPatch,
  condition: Exclude<Condition, { kind: "wall" }>,
): Kernel {
  return kernelOver(patch, (pair) => keepFields(physics, pair, new Boundary(physics, pair).fields(condition)));
}
