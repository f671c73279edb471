// Where a coefficient, a source or a goal's weight jumps inside a cell, no rule of quadrature finds the jump's place,
// and richer spaces gain little. The estimate cannot be trusted there, and this says by how much.
import { interpret } from "../../kernel/interpreter.ts";
import { cellCount } from "../../mesh/mesh.ts";
import type { Link } from "../../methods/variational/chain.ts";
import { Terms } from "../../methods/variational/terms.ts";
import { compileByCell } from "../../slab/functional.ts";
import { ALL_CELLS, cellsOrBoundary, ofDegree, type Region } from "../../slab/regions.ts";
import type { FieldFunction, Slab } from "../../slab/slab.ts";
import { abs, add, ONE, rebuilt, sub, ZERO } from "../../symbolic/algebra.ts";
import { COORDINATES, TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr, isZero, memoised, nodesOf } from "../../symbolic/graph.ts";
import type { GoalSetting, SlabGoal } from "./goal.ts";
import { functionOf, testedWith } from "./variation.ts";

/** The doubt, as a share of what it would change if the whole cell lay on the jump's other side. */
const DOUBT = 0.05;
/** Vertices are moved this share of the way to the centre, so that a jump along a face cuts no cell. */
const INSET = 1e-6;

/** By cell, of the slab as it is now: those that smaller cells would remove, and those that shorter steps would. */
export type CutDoubts = (hasGoal: boolean) => Record<"inSpace" | "inTime", Float64Array>;

/** The comparisons that depend on place and time alone. */
function switchesIn(stated: readonly Expr[]): Expr[] {
  return nodesOf(stated).filter(
    (node) =>
      node.kind === "operation" &&
      (node.operator === "less" || node.operator === "lessOrEqual") &&
      !dependsOn([node], (leaf) => !COORDINATES.includes(leaf)),
  );
}

function cutBy(condition: Expr, { mesh, points, axes }: Slab): Uint8Array {
  const { dimension } = mesh;
  const holdsAt = interpret([condition], COORDINATES);
  const isCut = new Uint8Array(cellCount(mesh));
  const [centre, point] = [new Float64Array(COORDINATES.length), new Float64Array(COORDINATES.length)];
  for (const { cell, first, count, vertices } of mesh.blocks) {
    const size = cell.vertices.length;
    for (let k = 0; k < count; k++) {
      const coordinate = (vertex: number, axis: number): number =>
        points[vertices[k * size + vertex] * dimension + axis];
      centre.fill(0);
      for (let vertex = 0; vertex < size; vertex++)
        for (let axis = 0; axis < dimension; axis++) centre[axes[axis]] += coordinate(vertex, axis) / size;
      const [atCentre] = holdsAt(centre);
      for (let vertex = 0; vertex < size; vertex++) {
        for (let axis = 0; axis < dimension; axis++)
          point[axes[axis]] = (1 - INSET) * coordinate(vertex, axis) + INSET * centre[axes[axis]];
        if (holdsAt(point)[0] !== atCentre) isCut[first + k] = 1;
      }
    }
  }
  return isCut;
}

/** By how much an integrand changes between a condition's two outcomes. */
function changeOf(integrand: Expr, condition: Expr): Expr {
  const [on, off] = [ONE, ZERO].map((outcome) =>
    memoised<Expr>((node, recurse) => {
      if (node === condition) return outcome;
      return node.kind === "variable" ? node : rebuilt(node, node.operands.map(recurse));
    })(integrand),
  );
  return on === off ? ZERO : abs(sub(on, off));
}

/** Undefined if nothing in the problem can jump. The adjoint is on the heap, and read at each call. */
export function cutDoubts(
  { model, goal }: Pick<GoalSetting, "model" | "goal">,
  { link, goal: { integral } }: { link: Link; goal: SlabGoal },
  adjoint: FieldFunction,
  marches: boolean,
): CutDoubts | undefined {
  const { slab, solution, mesh } = link.state;
  const terms = new Terms(model.pde, 1, slab.hasTime);
  const residuals: [Region, Expr][] = [
    [ALL_CELLS, slab.hasTime ? add(terms.storageRate, terms.spatial) : terms.spatial],
    ...model.conditions.map((own): [Region, Expr] => [cellsOrBoundary(mesh, own.boundary), terms.boundaryFlux(own)]),
  ];
  const switches = switchesIn([...residuals.map(([, own]) => own), goal.expr]);
  if (switches.length === 0) return undefined;
  const compile = (region: Region, integrand: Expr): ((into: Float64Array) => void)[] => {
    const changes = switches.map((condition) => changeOf(integrand, condition));
    return changes.every(isZero)
      ? []
      : [compileByCell(slab, region, changes, { trial: solution, adjoint }, ofDegree(2))];
  };
  const ofForm = residuals.flatMap(([region, own]) => compile(region, testedWith(functionOf("adjoint"))(own)));
  const ofGoal = integral ? compile(integral.region, integral.integrand(mesh.blocks[0].cell)) : [];
  const known: (Uint8Array | undefined)[] = [];
  return (hasGoal) => {
    const changes = new Float64Array(cellCount(mesh) * switches.length);
    for (const addTo of hasGoal ? [...ofForm, ...ofGoal] : ofForm) addTo(changes);
    const [inSpace, inTime] = [0, 1].map(() => new Float64Array(cellCount(mesh)));
    switches.forEach((condition, k) => {
      const moves = dependsOn([condition], (leaf) => leaf === TIME);
      const timeShare = Number(moves && marches) / (1 + Number(dependsOn([condition], (leaf) => leaf !== TIME)));
      const isCut = known[k] ?? cutBy(condition, slab);
      if (!moves) known[k] = isCut;
      for (let cell = 0; cell < isCut.length; cell++) {
        const doubt = DOUBT * changes[cell * switches.length + k];
        // A branch need not be defined on the other side.
        if (!isCut[cell] || !Number.isFinite(doubt)) continue;
        inSpace[cell] += (1 - timeShare) * doubt;
        inTime[cell] += timeShare * doubt;
      }
    });
    return { inSpace, inTime };
  };
}
