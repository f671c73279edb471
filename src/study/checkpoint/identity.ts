// What tells one run from another. Formulas count by their values, since functions have nothing else, and
// since a later release may write the same equation in another way.
import { range } from "../../element/cell.ts";
import { interpret } from "../../kernel/interpreter.ts";
import type { Entries, Entry } from "../../ledger.ts";
import { cellCount, cellOfFacet, cellVertices, facetVertices, type Mesh, pointCount, zoneOf } from "../../mesh/mesh.ts";
import type { Model } from "../../problem/model.ts";
import type { Problem } from "../../problem/problem.ts";
import { NORMAL, ZONE } from "../../problem/symbols.ts";
import { binding, sub, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES, TIME, TIME_AXIS } from "../../symbolic/calculus.ts";
import { type Expr, isOperation, nodesOf, variablesOf } from "../../symbolic/graph.ts";
import type { Plan } from "../settings.ts";

const PREFIX = "run.";
/** These bounds, the generator and its seed are part of the format. */
const [FEWEST_SAMPLES, MOST_SAMPLES] = [2048, 16384];
/** Sums that differ by less than this share of their terms differ by round-off. */
const ROUND_OFF = 1e-13;

/** Park and Miller (1988). */
function generator(): () => number {
  let state = 20_240_229;
  return () => {
    state = (state * 16_807) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

/** A sum with random weights, and the sum of the moduli. What is not finite counts as one. */
function sumsOf(lists: Iterable<ArrayLike<number>>): number[] {
  const random = generator();
  let [sum, size] = [0, 0];
  for (const list of lists) {
    for (let at = 0; at < list.length; at++) {
      const value = Math.abs(list[at]) < 1e290 ? list[at] : 1;
      sum += (random() - 0.5) * value;
      size += Math.abs(value);
    }
  }
  return [sum, size];
}

export function meshSums({ points, blocks }: Mesh): Float64Array {
  const [vertices, bends] = [blocks.map(({ vertices }) => vertices), blocks.map(({ bends }) => bends ?? [])];
  return Float64Array.from([[points], vertices, bends].flatMap(sumsOf));
}

/** Where formulas switch, which a few samples of their values would hardly show. */
function switchesIn(exprs: readonly Expr[]): Expr[] {
  const comparisons = nodesOf(exprs).filter((node) => isOperation(node, "less") || isOperation(node, "lessOrEqual"));
  const gaps = new Set(comparisons.map(({ operands: [low, high] }) => sub(high, low)));
  return [...gaps].filter((gap) => variablesOf([gap]).every((leaf) => COORDINATES.includes(leaf)));
}

/** Rows of `width` numbers: a place in a cell or on one of some facets, a time, the zone, and a state. */
function samplesOf({ mesh, time: [start, end] = [0, 0] }: Model, width: number, facets?: Int32Array): Float64Array {
  const { dimension, points } = mesh;
  const count = facets?.length ?? cellCount(mesh);
  const samples = Math.min(Math.max(2 * count, FEWEST_SAMPLES), MOST_SAMPLES, count * MOST_SAMPLES);
  const [rows, random] = [new Float64Array(samples * width), generator()];
  for (let sample = 0, at = 0; sample < samples; sample++, at += width) {
    const item = Math.floor(((sample + random()) * count) / samples);
    let total = 0;
    for (const vertex of facets ? facetVertices(mesh, facets[item]) : cellVertices(mesh, item)) {
      const weight = random();
      for (let axis = 0; axis < dimension; axis++) rows[at + axis] += weight * points[vertex * dimension + axis];
      total += weight;
    }
    for (let axis = 0; axis < dimension; axis++) rows[at + axis] /= total;
    rows[at + TIME_AXIS] = start + random() * (end - start);
    rows[at + COORDINATES.length] = zoneOf(mesh, facets ? cellOfFacet(facets[item]) : item);
    for (let column = COORDINATES.length + 1; column < width; column++) rows[at + column] = 0.5 + random();
  }
  return rows;
}

/** Gives the sums of each expression over the samples, and then those of their switches. */
function samplerOf(model: Model): (exprs: readonly Expr[], facets?: Int32Array) => number[] {
  const inputs = [...COORDINATES, ZONE, ...model.pde.fields, ...model.pde.gradients.flat(), ...NORMAL];
  const inCells = samplesOf(model, inputs.length);
  return (exprs, facets) => {
    const rows = facets ? samplesOf(model, inputs.length, facets) : inCells;
    const evaluate = interpret([...exprs, ...switchesIn(exprs)], inputs);
    const columns = range(exprs.length + 1).map(() => new Float64Array(rows.length / inputs.length));
    for (let sample = 0; sample < columns[0].length; sample++) {
      const values = evaluate(rows.subarray(sample * inputs.length));
      for (let k = 0; k < values.length; k++) {
        if (k < exprs.length) columns[k][sample] = values[k];
        else columns[exprs.length][sample] += Math.abs(values[k]);
      }
    }
    return columns.flatMap((column) => sumsOf([column]));
  };
}

function formulasOf(model: Model): Record<string, number[]> {
  const { mesh, pde, time, conditions, goals, exact } = model;
  const sampled = samplerOf(model);
  const found: Record<string, number[]> = {
    equation: sampled([...pde.storage, ...pde.flux.flat(), ...pde.source]),
    "initial data": sampled(model.initial.map(binding([[TIME], [time?.[0] ?? 0]]))),
  };
  // Samples would miss a change to a few rows.
  if (model.tables.axes.length > 0) found.tables = sumsOf([model.tables.list.values]);
  if (pde.statedWaveSpeed) found["wave speed"] = sampled([pde.statedWaveSpeed]);
  for (const [name, expr] of exact) found[`exact ${name}`] = sampled([expr]).slice(0, 2);
  for (const condition of conditions) {
    const facets = mesh.boundaries.get(condition.boundary) ?? new Int32Array();
    const data = condition.kind === "value" ? condition.values : condition.kind === "flux" ? condition.influx : [];
    if (condition.kind === "value" && condition.pressure)
      found[`pressure on ${condition.boundary}`] = sampled([condition.pressure], facets);
    const marks = condition.kind === "wall" ? condition.vectors.map(({ sticks }) => sticks) : data.map(Boolean);
    found[`${condition.kind} condition on ${condition.boundary}`] = [
      ...sumsOf([facets, marks.map(Number)]),
      ...sampled(
        data.map((own) => own ?? ZERO),
        facets,
      ),
    ];
  }
  for (const { name, expr, point = [], boundary, span } of goals) {
    const facets = boundary === undefined ? undefined : mesh.boundaries.get(boundary);
    const where = sumsOf([point, span ? [span.start, span.end, span.factor] : []]);
    found[`goal ${name}`] = [...where, ...sampled([expr], facets)];
  }
  return found;
}

/** Settings are text. Meshes and formulas are pairs of sums. */
export function identityOf(problem: Problem, plan: Plan, study: Readonly<Record<string, unknown>>): Entries {
  const { model, method, options, stepping } = plan;
  const named = (kind: string, record: object): object =>
    Object.fromEntries(Object.entries(record).map(([name, value]) => [`${kind} ${name}`, value]));
  const settings = {
    ...study,
    method: method.name,
    degree: plan.degree,
    "time degree": method.timeDegrees && plan.timeDegree,
    "number of steps": stepping.steps,
    "CFL number": stepping.cfl,
    "number of slabs": options.slabs === 1 ? undefined : options.slabs,
    ...named("option", plan.methodOptions),
    ...named("parameter", { ...problem.parameters, ...options.set }),
    "span of time": model.time?.join(" to "),
    "list of fields": model.pde.fieldNames.join(", "),
    "list of probes": options.probe?.map((point) => `(${point.join(", ")})`).join(", ") || undefined,
    "size of the mesh": `${cellCount(model.mesh)} cells on ${pointCount(model.mesh)} points`,
  };
  const texts = Object.entries(settings).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, String(value)]],
  );
  const mesh = [...meshSums(model.mesh), ...sumsOf([model.mesh.periodicPairs ?? []])];
  const letters = method.definition && new TextEncoder().encode(method.definition);
  const defined = letters ? { "definition of the method": sumsOf([letters]) } : {};
  const sums = Object.entries({ mesh, ...defined, ...formulasOf(model) }).map(([name, own]) => [
    name,
    [Float64Array.from(own)],
  ]);
  return new Map([...texts, ...sums].map(([name, entry]) => [PREFIX + name, entry as Entry]));
}

export function areSameSums(saved: Float64Array, own: Float64Array): boolean {
  return saved.length === own.length && own.every((sum, at) => Math.abs(sum - saved[at]) <= ROUND_OFF * own[at | 1]);
}

/** Each is a clause. Formulas and meshes are named only if no setting explains why they differ. */
export function differences(saved: Entries, own: Entries, { method }: Plan): string[] {
  const [settings, formulas]: string[][] = [[], []];
  for (const key of new Set([...own.keys(), ...saved.keys()].filter((name) => name.startsWith(PREFIX)))) {
    const [name, there, here] = [key.slice(PREFIX.length), saved.get(key), own.get(key)];
    if (typeof there === "object" && typeof here === "object") {
      if (!areSameSums(there[0], here[0])) formulas.push(name);
    } else if (typeof there === "object" || typeof here === "object") formulas.push(name);
    else if (there !== here) {
      const option = name.startsWith("option ") ? name.slice("option ".length) : undefined;
      // Of another method, or newer than the checkpoint and left at its default.
      const isOfOther = saved.get(`${PREFIX}method`) !== method.name;
      if (option && (isOfOther || (there === undefined && here === String(method.options[option].fallback)))) continue;
      settings.push(`the ${name} is ${there?.slice(0, 80) ?? "not given"} there and ${here ?? "not given"} here`);
    }
  }
  if (settings.length > 0) return settings;
  return formulas.length === 0
    ? []
    : [`it differs in the ${formulas.includes("mesh") ? "mesh" : formulas.join(", the ")}`];
}
