// What even the richer nodes miss of the initial and the Dirichlet data: a jump, or a pulse that lies between them.
import type { Link } from "../../methods/variational/chain.ts";
import { fixedValues } from "../../methods/variational/nodal-data.ts";
import type { Model } from "../../problem/model.ts";
import { isConstraint } from "../../problem/pde.ts";
import { fieldVariable, type Role } from "../../problem/symbols.ts";
import { compileLoad, type Load } from "../../slab/load.ts";
import { ofDegree } from "../../slab/regions.ts";
import { add, binding, mul, sub, sum } from "../../symbolic/algebra.ts";
import { COORDINATES, TIME } from "../../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../../symbolic/graph.ts";
import type { Partition } from "./partition.ts";

/** Quadrature is exact to this much above twice the degree. */
const EXTRA_DEGREE = 4;

interface Given {
  readonly facets: Int32Array | number[];
  readonly data: readonly (Expr | undefined)[];
}

/** Takes the goal's derivatives by the nodal values, and gives a share for each hat. */
export type UnseenData = (sensitivity: Float64Array) => Float64Array;

/** Each hat's mean mismatch is weighed by the goal's sensitivity to that hat. */
function unseenOn(link: Link, partition: Partition, role: Role, all: readonly Given[]): UnseenData {
  const { slab, solution } = link.state;
  const { fieldCount, space } = solution;
  const { nodeCount } = partition.hats.space;
  if (all.every(({ data }) => data.every((own) => !own || own.kind === "constant")))
    return () => new Float64Array(nodeCount);
  const integrals = all.map(({ facets, data }) => {
    const terms = data.flatMap((own, field) =>
      own
        ? add(
            mul(sub(own, fieldVariable(role, field)), fieldVariable("test", field)),
            fieldVariable("test", fieldCount + field),
          )
        : [],
    );
    return { region: { kind: "facets", facets } as const, integrand: () => sum(terms) };
  });
  const degrees = ofDegree(2 * space.blocks[0].element.degrees[0] + EXTRA_DEGREE);
  const test = { space: partition.hats.space, fieldCount: 2 * fieldCount };
  let load: Load | undefined;
  return (sensitivity) => {
    const integrated = new Float64Array(nodeCount * test.fieldCount);
    load ??= compileLoad(slab, integrals, test, { trial: solution, inflow: link.inflow }, degrees);
    load(integrated);
    const byHat = partition.restricted(space, sensitivity);
    const shares = new Float64Array(nodeCount);
    for (let at = 0; at < byHat.length; at++) {
      const hat = Math.floor(at / fieldCount);
      const [mismatch, measure] = [integrated[at + hat * fieldCount], integrated[at + (hat + 1) * fieldCount]];
      if (measure > 0) shares[hat] += (byHat[at] * mismatch) / measure;
    }
    return shares;
  };
}

export function unseenInitialData({ pde, initial, time }: Model, link: Link, partition: Partition): UnseenData {
  const atStart = binding([[TIME], [time?.[0] ?? 0]]);
  const data = initial.map((own, field) => (isConstraint(pde, field) ? undefined : atStart(own)));
  return unseenOn(link, partition, "inflow", time ? [{ facets: link.ends("bottom"), data }] : []);
}

/** `timeShare` is how much of it shorter steps, rather than smaller cells, are taken to remove. */
export function unseenBoundaryData(
  { pde, conditions }: Model,
  link: Link,
  partition: Partition,
): { sharesOf: UnseenData; timeShare: number } {
  const all = conditions.map((condition) => ({
    facets: link.state.mesh.boundaries.get(condition.boundary) ?? [],
    data: fixedValues(condition, pde.fields.length),
  }));
  const data = all.flatMap((given) => given.data.flatMap((own) => own ?? []));
  const inTime = Number(dependsOn(data, (leaf) => leaf === TIME));
  const inSpace = Number(pde.dimension > 1 && dependsOn(data, (leaf) => leaf !== TIME && COORDINATES.includes(leaf)));
  return { sharesOf: unseenOn(link, partition, "trial", all), timeShare: inTime / (1 + inSpace) };
}
