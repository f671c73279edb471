// Decides which condition holds on which facets.
import { facetCentre, formatPoint } from "../mesh/geometry.ts";
import type { Mesh } from "../mesh/mesh.ts";
import { joinBoundaries } from "../mesh/periodic.ts";
import type { BoundaryCondition } from "./boundary.ts";
import { checkName, checkRecord, describe, fail, type Place } from "./checks.ts";

const REST = "*";
const KINDS: BoundaryCondition["kind"][] = ["dirichlet", "neumann", "robin", "wall", "outflow", "periodic"];

export type OpenCondition = Exclude<BoundaryCondition, { kind: "periodic" }>;

export interface BoundaryParts {
  /** With its periodic sides joined, and a boundary named "*" where one is needed. */
  readonly mesh: Mesh;
  /** `key` is the name as the problem wrote it, and `boundary` as the mesh has it. */
  readonly parts: readonly { key: string; boundary: string; condition: OpenCondition }[];
  /** How many pairs of facets are periodic because the mesh's file says so. */
  readonly linkedPairs: number;
}

export function boundaryName(mesh: Mesh, key: string, place: Place): string {
  // An accent may be typed as a character of its own.
  const written = key.normalize();
  const name = mesh.boundaries.has(written) ? written : (mesh.aliases?.get(written) ?? written);
  if (mesh.interiorGroups?.has(name)) {
    const names = [...mesh.boundaries.keys(), `"${REST}"`].join(", ");
    fail([...place, key], `The group "${name}" is interior: it has cells on both sides. Use a boundary: ${names}.`);
  }
  if (mesh.boundaries.size === 0) {
    fail(
      [...place, key],
      `This mesh names no boundaries. Use "*", or name them in Gmsh with Physical Curve or Surface.`,
    );
  }
  checkName(name, [...mesh.boundaries.keys()], place, "boundary", "boundaries");
  return name;
}

function reportUncovered(mesh: Mesh, rest: Int32Array): never {
  const open = new Set(rest);
  const names = [...mesh.boundaries].filter(([, facets]) => facets.some((facet) => open.has(facet)));
  const what =
    names.length > 0
      ? names.map(([name]) => `"${name}"`).join(", ")
      : `${rest.length} unnamed facets, such as the one at ${formatPoint(facetCentre(mesh, rest[0]))}`;
  return fail(
    ["boundary"],
    `No condition is given on ${what}. Add one, or cover the rest with "*", as in "*": wall().`,
  );
}

export function divideBoundary(given: Mesh, conditions: Readonly<Record<string, BoundaryCondition>>): BoundaryParts {
  checkRecord(conditions, ["boundary"], '{ "*": dirichlet({ u: 0 }) }');
  const owners = new Map<number, string>();
  const claim = (name: string): void => {
    for (const facet of given.boundaries.get(name) ?? []) {
      const owner = owners.get(facet);
      if (owner !== undefined) {
        const clash =
          owner === name
            ? `"${name}" has two conditions`
            : `"${owner}" and "${name}" overlap, and each has a condition`;
        fail(["boundary"], `${clash}, at ${formatPoint(facetCentre(given, facet))}. Keep one of the two.`);
      }
      owners.set(facet, name);
    }
  };
  const parts: BoundaryParts["parts"][number][] = [];
  const joined = new Map<string, string>();
  for (const [key, condition] of Object.entries(conditions)) {
    const place = ["boundary", key];
    if (!KINDS.includes(condition?.kind)) {
      fail(place, `Expected a call of ${KINDS.join(", ")}, such as wall(), but found ${describe(condition)}.`);
    }
    if (key === REST) continue;
    const boundary = boundaryName(given, key, ["boundary"]);
    if (condition.kind !== "periodic") {
      claim(boundary);
      parts.push({ key, boundary, condition });
      continue;
    }
    const other = boundaryName(given, condition.other, place);
    if (other === boundary) fail(place, "A boundary cannot be periodic with itself. Name the opposite one.");
    if (joined.get(other) === boundary) continue;
    [boundary, other].forEach(claim);
    joined.set(boundary, other);
  }

  // The mesh's own links hold, except where the problem gives either side a condition.
  const condition = conditions[REST];
  const free = given.periodicPairs?.filter((facet, at, pairs) => !owners.has(facet) && !owners.has(pairs[at ^ 1]));
  // Data for the rest would be ignored without a word if the links left no rest.
  const isRestLinked = owners.size + new Set(free).size === given.exterior.length;
  const links = isRestLinked && condition && "data" in condition ? free?.slice(0, 0) : free;
  let mesh = links ? { ...given, periodicPairs: links } : given;
  for (const [boundary, other] of joined) mesh = joinBoundaries(mesh, boundary, other);
  const linked = new Set(links);
  const rest = given.exterior.filter((facet) => !owners.has(facet) && !linked.has(facet));
  const linkedPairs = linked.size / 2;
  if (condition?.kind === "periodic")
    fail(["boundary", REST], 'Name both periodic sides, as in left: periodic("right").');
  if (rest.length === 0) return { mesh, parts, linkedPairs };
  if (!condition) reportUncovered(given, rest);
  parts.push({ key: REST, boundary: REST, condition });
  return { mesh: { ...mesh, boundaries: new Map([...mesh.boundaries, [REST, rest]]) }, parts, linkedPairs };
}
