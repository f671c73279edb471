import { boundingBox, type Mesh } from "../mesh/mesh.ts";
import { add, substitution, ZERO } from "../symbolic/algebra.ts";
import { functionReplacements } from "../symbolic/calculus.ts";
import { type Expr, nodesOf } from "../symbolic/graph.ts";
import { divideBoundary } from "./boundary-parts.ts";
import { checkRecord, fail } from "./checks.ts";
import { bindCondition, type Condition } from "./conditions.ts";
import { type BoundData, DataReader } from "./data.ts";
import { withTiedWalls } from "./field-lines.ts";
import { floatingFields } from "./floating.ts";
import { type BoundGoal, bindGoal } from "./goals.ts";
import { strongResidual } from "./linearisation.ts";
import { bindPde, isConstraint, type Pde, withCoefficients } from "./pde.ts";
import type { Problem } from "./problem.ts";
import { withRateRows, withRates, withSecondOrderRules } from "./rates.ts";
import { byPlace, dependsOnRegion } from "./regions.ts";
import { NameScope } from "./scope.ts";
import { checkTableReach } from "./table-reach.ts";
import { type BoundTables, bindTables } from "./tables.ts";

/** Functions given as data are differenced over this fraction of the domain. */
const DIFFERENCE_STEP = 1e-6;

/** A problem on one mesh, checked and turned into expression graphs. This is all that a method sees. */
export interface Model {
  readonly mesh: Mesh;
  readonly pde: Pde;
  /** Undefined for a steady problem. */
  readonly time?: readonly [number, number];
  /** One expression per field. */
  readonly initial: readonly Expr[];
  readonly conditions: readonly Condition[];
  readonly exact: BoundData;
  /** By field, as far as `exact` gives them. */
  readonly exactFields: readonly (Expr | undefined)[];
  readonly goals: readonly BoundGoal[];
  /** The fields that are determined only up to a constant, and are given a mean of zero. */
  readonly floating: readonly number[];
  readonly linkedPairs: number;
  /** Fields and defined names, in the order of output: first those that data give. */
  readonly names: readonly string[];
  /** Expressions can look the tables up for as long as this is held. */
  readonly tables: BoundTables;
}

function withManufacturedSource(pde: Pde, reader: DataReader, exact: BoundData): Pde {
  const fields = reader.fieldsFrom(exact);
  if (fields.includes(undefined)) {
    fail(["manufactured"], `It needs "exact" to give every field. Add ${reader.missingFrom(exact).join(", ")}.`);
  }
  if (nodesOf(fields as Expr[]).some((node) => node.kind === "callback")) {
    fail(["manufactured"], 'The source is derived from "exact", which must therefore be formulas, not functions.');
  }
  const atExact = substitution(functionReplacements(pde.fields, fields));
  return { ...pde, source: strongResidual(pde).map((residual, field) => add(pde.source[field], atExact(residual))) };
}

function initialFields(problem: Problem, pde: Pde, reader: DataReader, exact: BoundData): Expr[] {
  const given = reader.read(problem.initial ?? {}, ["initial"]);
  const data = withRates(reader.fieldsFrom(given).includes(undefined) ? new Map([...exact, ...given]) : given, pde);
  return reader.fieldsFrom(data).map((value, field) => {
    if (value || !problem.time || isConstraint(pde, field)) return value ?? ZERO;
    const missing = reader
      .missingFrom(data)
      .filter((name) => !pde.rates.some(({ rate }) => pde.fieldNames[rate] === name));
    const example = missing.map((name) => `${name}: ...`).join(", ");
    return fail(["initial"], `No initial value is given for ${missing.join(", ")}. Add initial: { ${example} }.`);
  });
}

export function bindModel(
  problem: Problem,
  unjoined: Mesh,
  set: Readonly<Record<string, number>> = {},
  folder?: string,
): Model {
  const { time } = problem;
  const plain = NameScope.root(unjoined.dimension, time !== undefined, problem.parameters ?? {}, set);
  const { tables, scope: root } = bindTables(problem.tables ?? {}, plain.on(unjoined), folder);
  const terms = withRateRows(problem.equation.termsFor(unjoined.dimension, tables.inSpace));
  const stated = bindPde(terms, root);
  const { low, high } = boundingBox(unjoined);
  const extents = [...[0, 1, 2].map((axis) => high[axis] - low[axis] || 1), time ? time[1] - time[0] : 1];
  const reader = new DataReader(
    terms,
    stated,
    root,
    extents.map((extent) => DIFFERENCE_STEP * extent),
  );
  const exact = withRates(reader.read(problem.exact ?? {}, ["exact"], [...stated.quantities.keys()]), stated);
  const pde = problem.manufactured ? withManufacturedSource(stated, reader, exact) : stated;
  const scope = root.with(pde.quantities);
  const { mesh, parts, linkedPairs } = divideBoundary(unjoined, problem.boundary ?? {});
  checkRecord(problem.goals ?? {}, ["goals"], '{ mass: integral("u") }');
  const placed = byPlace(unjoined);
  const model = {
    mesh,
    linkedPairs,
    pde,
    time,
    initial: initialFields(problem, pde, reader, exact).map(placed),
    conditions: parts.map((part) => bindCondition(part, { pde, reader, scope, exact, placed })),
    exact: new Map([...exact].map(([name, expr]) => [name, placed(expr)])),
    exactFields: reader.fieldsFrom(exact),
    goals: Object.entries(problem.goals ?? {}).map(([name, goal]) => bindGoal(name, goal, { mesh, pde, scope, time })),
    names: [...new Set([...reader.primaryNames, ...pde.quantities.keys()])],
    tables,
  };
  const bound = withSecondOrderRules(withTiedWalls({ ...model, floating: floatingFields(model) }, terms.fieldLines));
  terms.check?.(bound, (name) => withCoefficients(terms, scope, name).lookUp(name) as Expr);
  for (const [name, expr] of pde.positive) {
    if (dependsOnRegion([expr]))
      fail(["equation", "positive"], `${name} is checked at nodes, so it cannot vary by region. Use a formula.`);
  }
  checkTableReach(model);
  return bound;
}
