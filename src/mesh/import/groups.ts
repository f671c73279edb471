// Turns the groups of a file into boundaries and regions.
import type { Adjacency } from "../neighbours.ts";
import type { Records } from "./records.ts";

/** Members by name. Groups of one name are one, and each group's number is another name for it. */
interface Named {
  readonly members: Map<string, Int32Array[]>;
  readonly aliases: Map<string, string>;
}

export type GroupNamer = (group: number) => string | undefined;

/** `convert` gives the member that a record of one of the `lists` stands for. */
export function gatherGroups(
  lists: readonly Records[],
  nameOf: GroupNamer,
  convert: (list: number, record: number) => number,
): Named {
  const named: Named = { members: new Map(), aliases: new Map() };
  const parts = lists.flatMap(({ groups }, list) => [...groups].map(([group, records]) => ({ group, list, records })));
  for (const { group, list, records } of parts.sort((a, b) => a.group - b.group)) {
    const name = nameOf(group) || `${group}`;
    if (!named.members.has(name)) named.members.set(name, []);
    named.members.get(name)?.push(records.map((record) => convert(list, record)));
    named.aliases.set(`${group}`, name);
  }
  return named;
}

/** The exterior facets of each group, and how many interior ones those groups have that have no others. */
export function splitBoundaries(
  { members }: Named,
  { across }: Adjacency,
): { boundaries: Map<string, Int32Array>; interiorGroups: Map<string, number> } {
  const [boundaries, interiorGroups] = [new Map<string, Int32Array>(), new Map<string, number>()];
  for (const [name, parts] of members) {
    const facets = Int32Array.from(new Set(parts.flatMap((part) => Array.from(part)))).filter((facet) => facet >= 0);
    const exterior = facets.filter((facet) => across[facet] < 0);
    if (exterior.length > 0) boundaries.set(name, exterior);
    else if (facets.length > 0) interiorGroups.set(name, facets.length);
  }
  return { boundaries, interiorGroups };
}

/** Cells that lie in the same regions share a zone. Zones count from 0, in the order of their first cells. */
export function divideIntoZones(
  { members }: Named,
  count: number,
): { zones: Int32Array; regions: Map<string, number[]> } {
  const zones = new Int32Array(count);
  // Each region splits the zones that it meets. A new zone remembers the old one, and the region that split it off.
  const [parents, makers, children] = [[0], [-1], [0]];
  [...members.values()].forEach((parts, region) => {
    for (const cells of parts) {
      for (let at = 0; at < cells.length; at++) {
        const zone = zones[cells[at]];
        if (makers[zone] === region) continue;
        if (makers[children[zone]] !== region) {
          children[zone] = parents.push(zone) - 1;
          makers.push(region);
          children.push(0);
        }
        zones[cells[at]] = children[zone];
      }
    }
  });
  const lists = Array.from(members, (): number[] => []);
  const numberOf = new Int32Array(parents.length).fill(-1);
  for (let cell = 0, used = 0; cell < count; cell++) {
    if (numberOf[zones[cell]] < 0) {
      for (let zone = zones[cell]; zone > 0; zone = parents[zone]) lists[makers[zone]].push(used);
      numberOf[zones[cell]] = used++;
    }
    zones[cell] = numberOf[zones[cell]];
  }
  return { zones, regions: new Map([...members.keys()].map((name, region) => [name, lists[region]])) };
}
