// Finds, from its expressions, whether the Jacobian of a step is a sum of products of a matrix in time and one in space.
import { Recent } from "../../cache.ts";
import { range, referenceCell, simplexCell } from "../../element/cell.ts";
import { quadrature } from "../../element/quadrature.ts";
import type { SimplexBasis } from "../../element/simplex-basis.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import type { Model } from "../../problem/model.ts";
import { fieldOf, NORMAL, type Role, ZONE } from "../../problem/symbols.ts";
import { linearityOf } from "../../slab/integrand.ts";
import { ALL_CELLS, type Integral } from "../../slab/regions.ts";
import { CELL_CENTRE, CELL_SIZE } from "../../slab/symbols.ts";
import { neg, product, substitution, sum, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES, partialBy, TIME_AXIS } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, isZero, type Variable, variable, variablesOf } from "../../symbolic/graph.ts";
import type { Form } from "./form.ts";

/** An integrand on each block of the spatial mesh, and then one on the boundary of each condition. */
export type SpatialForm = readonly Expr[];

type When = "during" | "bottom" | "top";

/** The product of derivatives in time of a test and a trial polynomial, over the step or at one of its ends. */
interface TimeFactor {
  readonly when: When;
  readonly testOrder: number;
  readonly trialOrder: number;
  readonly sign: number;
}

/** A bilinear form in space, times the sum of some factors. */
export interface Product {
  readonly spatial: SpatialForm;
  readonly factors: TimeFactor[];
}

export interface Separation {
  /** The second holds the terms without derivatives in time. */
  readonly products: readonly [Product, Product];
  /** The residual of a state that is held constant over the step, if that too is constant. */
  readonly held?: SpatialForm;
}

const IN_SPACE = [
  ...[COORDINATES, CELL_CENTRE, NORMAL].flatMap((leaves) => leaves.slice(0, TIME_AXIS)),
  CELL_SIZE,
  ZONE,
];
const orderInTime = ({ axes = [] }: Variable): number => axes.filter((axis) => axis === TIME_AXIS).length;

function inSpace({ name, axes }: Variable): Variable {
  const spatial = axes?.filter((axis) => axis !== TIME_AXIS);
  return variable(name, spatial);
}

function isSpatial(form: SpatialForm): boolean {
  return !dependsOn(form, (leaf) => (fieldOf(leaf) ? orderInTime(leaf) > 0 : !IN_SPACE.includes(leaf)));
}

/** The terms with so many derivatives in time, without those. Equal terms come out as one expression. */
function bilinearPart(integrand: Expr, testOrder: number, trialOrder: number): Expr {
  const leaves = (role: Role, order: number): Variable[] =>
    variablesOf([integrand])
      .filter((leaf) => fieldOf(leaf)?.role === role && orderInTime(leaf) === order)
      .sort((a, b) => inSpace(a).hash - inSpace(b).hash);
  const trials = leaves("trial", trialOrder);
  return sum(
    leaves("test", testOrder).flatMap((test) => {
      const coefficient = partialBy(test)(integrand);
      return trials.map((trial) => product(partialBy(trial)(coefficient), inSpace(test), inSpace(trial)));
    }),
  );
}

function productsOf(forms: Record<When, SpatialForm>): Product[] {
  const products: Product[] = [];
  for (const [when, form] of Object.entries(forms) as [When, SpatialForm][]) {
    const orders = [...new Set(variablesOf(form).map(orderInTime))];
    for (const [testOrder, trialOrder] of orders.flatMap((a) => orders.map((b) => [a, b]))) {
      const spatial = form.map((integrand) => bilinearPart(integrand, testOrder, trialOrder));
      if (spatial.every(isZero)) continue;
      const find = (given: SpatialForm): Product | undefined =>
        products.find((known) => known.spatial.every((integrand, k) => integrand === given[k]));
      const opposite = find(spatial.map(neg));
      const own = opposite ?? find(spatial) ?? products[products.push({ spatial, factors: [] }) - 1];
      own.factors.push({ when, testOrder, trialOrder, sign: opposite ? -1 : 1 });
    }
  }
  return products;
}

/** Whether a step has several levels to solve for, each with its test functions. */
function hasLevels({ time, simplices, frozenCount }: Form): boolean {
  const isSquare = time.trialDegree === time.testDegree + Number(time.continuous);
  return isSquare && time.testDegree > 0 && !simplices && !frozenCount;
}

const separations = new Recent<Separation | false>(32);

/** Undefined unless the Jacobian is constant and has exactly two products. The mesh must be at rest. */
export function separate(form: Form, { conditions }: Model, { blocks }: Mesh): Separation | undefined {
  if (!hasLevels(form)) return undefined;
  const atEnd = (integrand = ZERO): SpatialForm => [...blocks.map(() => integrand), ...conditions.map(() => ZERO)];
  const volumes = blocks.map(({ cell }) => form.volume(referenceCell([...cell.factors, 1])));
  const during = [...volumes, ...conditions.map((condition) => form.lateral(condition))];
  const forms = { during, bottom: atEnd(form.bottom), top: atEnd(form.top) };
  const key = Object.values(forms).flatMap((own) => own.map(({ id }) => id));
  return separations.get(key.join(), () => separationOf(forms) ?? false) || undefined;
}

function separationOf(forms: Record<When, SpatialForm>): Separation | undefined {
  const { during } = forms;
  const ends = [...forms.bottom, ...forms.top];
  if (!linearityOf([...during, ...ends]).hasConstantJacobian) return undefined;
  if (dependsOn(ends, (leaf) => NORMAL.includes(leaf))) return undefined;
  const products = productsOf(forms);
  const second = products.find(({ factors }) =>
    factors.some(({ when, testOrder, trialOrder }) => when === "during" && testOrder + trialOrder === 0),
  );
  if (!second || products.length !== 2 || !products.every(({ spatial }) => isSpatial(spatial))) return undefined;

  const holding = substitution((leaf) => {
    const role = fieldOf(leaf)?.role;
    if (role !== "trial" && role !== "inflow") return undefined;
    return orderInTime(leaf) > 0 ? ZERO : variable(leaf.name.replace(role, "trial"), leaf.axes);
  });
  const held = during.map(holding);
  const isConstant = isSpatial(held) && ends.map(holding).every(isZero);
  return { products: [products[1 - products.indexOf(second)], second], held: isConstant ? held : undefined };
}

export function spatialIntegrals(form: SpatialForm, { conditions }: Model, { blocks, boundaries }: Mesh): Integral[] {
  return [
    { region: ALL_CELLS, integrand: (cell) => form[blocks.findIndex((block) => block.cell === cell)] },
    ...conditions.map<Integral>(({ boundary }, k) => ({
      region: { kind: "facets", facets: boundaries.get(boundary) ?? [] },
      integrand: () => form[blocks.length + k],
    })),
  ];
}

/** The polynomials in time, and the degree that quadrature integrates exactly. */
export interface TimeSpaces {
  readonly test: SimplexBasis;
  readonly trial: SimplexBasis;
  readonly exactDegree: number;
}

/** By test level and trial level. */
export function timeMatrix(
  factors: Product["factors"],
  { test, trial, exactDegree }: TimeSpaces,
  step: number,
): number[][] {
  const matrix = test.nodes.map(() => trial.nodes.map(() => 0));
  for (const { when, testOrder, trialOrder, sign } of factors) {
    const { points, weights } =
      when === "during"
        ? quadrature(simplexCell(1), [exactDegree])
        : { points: [[Number(when === "top")]], weights: [1] };
    const scale = sign * step ** (Number(when === "during") - testOrder - trialOrder);
    points.forEach((point, k) => {
      const derivative = (basis: SimplexBasis, order: number): number[] => basis.evaluate(point, range(order).fill(0));
      const columns = derivative(trial, trialOrder);
      derivative(test, testOrder).forEach((value, row) => {
        for (const [column, other] of columns.entries()) matrix[row][column] += scale * weights[k] * value * other;
      });
    });
  }
  return matrix;
}
