// Refuses a material whose energy is not positive, wherever and however its constants are given.
import { range } from "../../element/cell.ts";
import { interpret } from "../../kernel/interpreter.ts";
import { formatNumber, formatPoint, mapPoint } from "../../mesh/geometry.ts";
import { fail } from "../../problem/checks.ts";
import type { Model } from "../../problem/model.ts";
import { byPlace } from "../../problem/regions.ts";
import { COORDINATES, TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../../symbolic/graph.ts";

/** Samples lie this share of the way from a vertex to the centre, so that a constant may vanish on a boundary. */
const INSET = 1e-3;
const SAMPLED_TIMES = 9;

interface Limit {
  readonly coefficient: string;
  readonly option: string;
  readonly what: string;
  fault(value: number): string | false;
}

const positive = (value: number): string | false =>
  !(value > 0 && value < Infinity) && "It must be positive and finite.";
const dissipative = (value: number): string | false =>
  !(value >= 0 && value < Infinity) && "It must be zero or positive, or it would feed energy in.";

const LIMITS: readonly Limit[] = [
  { coefficient: "young", option: "young", what: "Young's modulus", fault: positive },
  {
    coefficient: "poisson",
    option: "poisson",
    what: "Poisson's ratio",
    fault: (value) =>
      value >= 0.5
        ? "It must be below 0.5, where the material is incompressible and its bulk modulus infinite. " +
          "For rubber, use 0.499 and a degree of 2 or more."
        : !(value > -1) && "It must be above -1, or the shear modulus is not positive and finite.",
  },
  { coefficient: "density", option: "density", what: "The density", fault: positive },
  { coefficient: "massDamping", option: "damping", what: "The factor on the mass", fault: dissipative },
  { coefficient: "stiffnessDamping", option: "damping", what: "The factor on the stiffness", fault: dissipative },
];

function* samplePoints({ mesh }: Model): Generator<number[]> {
  for (const { cell, first, count } of mesh.blocks) {
    const nearVertices = cell.vertices.map((vertex) =>
      vertex.map((own, axis) => own + INSET * (cell.centre[axis] - own)),
    );
    for (let k = first; k < first + count; k++)
      for (const reference of [cell.centre, ...nearVertices]) yield mapPoint(mesh, k, reference);
  }
}

export function checkMaterial(model: Model, coefficientNamed: (name: string) => Expr): void {
  const [start, end] = model.time ?? [0, 0];
  for (const { coefficient, option, what, fault } of LIMITS) {
    const expr = byPlace(model.mesh)(coefficientNamed(coefficient));
    // What depends on the solution is not known yet.
    if (dependsOn([expr], (leaf) => !COORDINATES.includes(leaf))) continue;
    const [moves, varies] = [dependsOn([expr], (leaf) => leaf === TIME), dependsOn([expr], (leaf) => leaf !== TIME)];
    const times = range(moves ? SAMPLED_TIMES : 1).map((k) => start + ((end - start) * k) / (SAMPLED_TIMES - 1));
    const evaluate = interpret([expr], COORDINATES);
    for (const point of varies ? samplePoints(model) : [[0]]) {
      for (const time of times) {
        const [value] = evaluate([point[0], point[1] ?? 0, point[2] ?? 0, time]);
        const remedy = fault(value);
        if (!remedy) continue;
        const where = (varies ? ` at ${formatPoint(point)}` : "") + (moves ? ` when t = ${formatNumber(time)}` : "");
        fail(["elastodynamics", option], `${what} is ${formatNumber(value)}${where}. ${remedy}`);
      }
    }
  }
}
