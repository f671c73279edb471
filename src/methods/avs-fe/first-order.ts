// An equation as a system of first order, and the norm in which its residual is minimised. Valseth
// et al. (2023), equations 2 to 7; Valseth and Dawson (2021), equations 5 to 9 and 18.

import { range } from "../../element/cell.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import type { Condition } from "../../problem/conditions.ts";
import { linearise } from "../../problem/linearisation.ts";
import type { Model } from "../../problem/model.ts";
import { isViscous, type Pde } from "../../problem/pde.ts";
import { fieldVariable, fieldVariables, isDerivative, isTrial, NORMAL } from "../../problem/symbols.ts";
import type { Minimum } from "../../slab/minimiser.ts";
import { CELL_DIAMETER, CELL_SIZE } from "../../slab/symbols.ts";
import {
  add,
  binding,
  div,
  dot,
  max,
  mul,
  neg,
  type Operand,
  product,
  sqrt,
  square,
  sub,
  sum,
} from "../../symbolic/algebra.ts";
import { divergence, gradient, jacobian, mayJump, TIME, TIME_AXIS, total } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, isZero, nodesOf } from "../../symbolic/graph.ts";
import { type Matrix, timesVector } from "../../symbolic/matrix.ts";
import { exchangeSpeed } from "../variational/terms.ts";

/**
 * What the extra unknowns stand for. The choices weigh their equations differently, and so are different methods.
 * "balanced" is the gradient, with the weight that it has in the energy: the root of the diffusivity over a duration.
 */
export type Auxiliary = "flux" | "gradient" | "balanced";

/** Of that weight's square, which keeps the gradient determined where the diffusivity vanishes. */
const LEAST_BALANCE = 1e-8;

/** Of the test functions of the equation's own rows: the weights of their squares and of their squared gradients. */
export interface RowNorm {
  readonly value: Operand;
  readonly slope: Operand;
  /** Over which a residual of those rows builds up an error. */
  readonly duration: number;
}

/**
 * How the names that data give change with the fields. Residuals are measured in those names: the balance of discharge
 * becomes that of velocity, as in the papers. Otherwise deep water would weigh momentum far above mass.
 */
function dataByFields({ pde, names }: Model): Matrix {
  const given = names.slice(0, pde.fields.length).map((name) => pde.quantities.get(name) as Expr);
  const isPlain = given.every((own) => pde.fields.some((field) => field === own)) || dependsOn(given, isDerivative);
  return jacobian(isPlain ? pde.fields : given, pde.fields);
}

function jumpsInSpace(exprs: readonly Expr[]): boolean {
  const isOfPlace = (node: Expr): boolean => !dependsOn([node], isTrial) && dependsOn([node], (leaf) => leaf !== TIME);
  return mayJump(nodesOf(exprs).filter(isOfPlace));
}

export class FirstOrderSystem {
  /** The equation's fields come first, and then one vector after the other. */
  readonly fieldCount: number;
  private readonly pde: Pde;
  private readonly auxiliary: Auxiliary;
  /** The viscous flux in the extra unknowns, and the residuals that define each vector of them. */
  private readonly viscous: readonly (readonly Expr[])[];
  private readonly definitions: readonly (readonly Expr[])[];

  constructor(
    private readonly model: Model,
    wanted: Auxiliary,
  ) {
    const { pde } = model;
    // Where the diffusivity jumps, so does the gradient, and a continuous one would converge to another solution.
    const auxiliary = jumpsInSpace(pde.viscousFlux.flat()) ? "flux" : wanted;
    this.auxiliary = auxiliary;
    const { fields, gradients, viscousFlux, dimension } = pde;
    const owners = range(fields.length).filter((field) =>
      auxiliary === "flux"
        ? isViscous(pde, field)
        : dependsOn(viscousFlux.flat(), (leaf) => gradients[field].includes(leaf)),
    );
    const vectors = owners.map((_, k) =>
      range(dimension).map((axis) => fieldVariable("trial", fields.length + k * dimension + axis)),
    );
    const inVectors = binding([owners.flatMap((field) => gradients[field]), vectors.flat()]);
    this.pde = pde;
    this.fieldCount = fields.length + owners.length * dimension;
    this.viscous = viscousFlux.map((row, field) =>
      auxiliary === "flux" ? (vectors[owners.indexOf(field)]?.map(neg) ?? row) : row.map(inVectors),
    );
    this.definitions = owners.map((field, k) =>
      vectors[k].map((own, axis) =>
        sub(auxiliary === "flux" ? neg(viscousFlux[field][axis]) : gradients[field][axis], own),
      ),
    );
  }

  /** `rewrite` is applied to every residual, to discretise it in time. */
  minimumOn(
    mesh: Mesh,
    testDegree: number,
    { value, slope, duration }: RowNorm,
    rewrite = (expr: Expr): Expr => expr,
  ): Minimum {
    const { storage, convectiveFlux, source, dimension } = this.pde;
    const balances = storage.map((stored, field) =>
      sub(
        sum([total(stored, TIME_AXIS), divergence(convectiveFlux[field]), divergence(this.viscous[field])]),
        source[field],
      ),
    );
    const rows = timesVector(dataByFields(this.model), balances);
    const balance =
      this.auxiliary === "balanced" ? sqrt(max(LEAST_BALANCE, div(linearise(this.pde).diffusivity, duration))) : 1;
    const definitions = this.definitions.flat().map((definition) => mul(balance, definition));
    const [own, other] = (["test", "trial"] as const).map((role) => fieldVariables(role, dimension));
    const sizeSquared = square(CELL_DIAMETER);
    const slopes = dot(gradient(own[0], dimension), gradient(other[0], dimension));
    const scalar = {
      count: 1,
      innerProduct: add(product(value, own[0], other[0]), product(slope, sizeSquared, slopes)),
    };
    const vector = {
      count: dimension,
      innerProduct: add(dot(own, other), product(sizeSquared, divergence(own), divergence(other))),
    };
    const penalties = this.model.conditions.map((condition) => ({
      region: { kind: "facets", facets: mesh.boundaries.get(condition.boundary) ?? [] } as const,
      mismatches: this.mismatchesOf(condition)
        .filter((own) => !isZero(own))
        .map((own) => div(rewrite(own), sqrt(CELL_SIZE))),
    }));
    return {
      residual: dot([...rows, ...definitions].map(rewrite), fieldVariables("test", this.fieldCount)),
      groups: [...rows.map(() => scalar), ...this.definitions.map(() => vector)],
      testDegree,
      penalties: penalties.filter(({ mismatches }) => mismatches.length > 0),
    };
  }

  /** What a condition asks beyond the values that it fixes at the nodes. Each is a flux that ought to vanish. */
  private mismatchesOf(condition: Condition): Expr[] {
    const { pde, viscous } = this;
    const speed = exchangeSpeed(pde);
    const viscousOut = viscous.map((row) => dot(row, NORMAL));
    if (condition.kind === "flux")
      return viscousOut.flatMap((out, field) => (isViscous(pde, field) ? [add(out, condition.influx[field])] : []));
    if (condition.kind === "value") {
      const outside = binding([pde.fields, condition.outside]);
      return pde.storage.flatMap((stored, field) => {
        if (condition.values[field]) return [];
        return condition.outside[field] === pde.fields[field]
          ? viscousOut[field]
          : mul(speed, sub(stored, outside(stored)));
      });
    }
    const reflected = condition.vectors.flatMap(({ fields }) => fields);
    const others = range(pde.fields.length).filter((field) => !reflected.includes(field));
    const slipping = condition.vectors
      .filter(({ sticks }) => !sticks)
      .flatMap(({ fields }) => {
        const normalPart = (entries: readonly Expr[]): Expr =>
          dot(
            fields.map((field) => entries[field]),
            NORMAL,
          );
        const shear =
          pde.dimension === 1
            ? []
            : fields.map((field, axis) => sub(viscousOut[field], mul(normalPart(viscousOut), NORMAL[axis])));
        return [mul(speed, normalPart(pde.storage)), ...shear];
      });
    return [...others.map((field) => add(dot(pde.convectiveFlux[field], NORMAL), viscousOut[field])), ...slipping];
  }
}
