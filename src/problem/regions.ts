// Values by region. In an expression they are choices on the zone of the cell, so they jump exactly at its faces.
import { facetCentre, formatPoint, mapPoint } from "../mesh/geometry.ts";
import { locate } from "../mesh/locate.ts";
import { cellOfFacet, type Mesh, zoneOf } from "../mesh/mesh.ts";
import { binding, equal, or, select, ZERO } from "../symbolic/algebra.ts";
import { COORDINATES } from "../symbolic/calculus.ts";
import { callback, dependsOn, type Expr } from "../symbolic/graph.ts";
import { pointFunction } from "../symbolic/point-function.ts";
import { checkName, checkRecord, fail, type Place } from "./checks.ts";
import { ZONE } from "./symbols.ts";

const REST = "*";

export interface ByRegion {
  readonly kind: "byRegion";
  readonly values: Readonly<Record<string, number | string>>;
}

/** A number or formula for each region of the mesh, by its name or number. "*" covers the rest. */
export function byRegion(values: ByRegion["values"]): ByRegion {
  checkRecord(values, ["byRegion"], '{ steel: 50, "*": 1 }');
  return { kind: "byRegion", values };
}

export function isByRegion(expression: unknown): expression is ByRegion {
  return (expression as ByRegion | undefined)?.kind === "byRegion";
}

export function dependsOnRegion(exprs: readonly Expr[]): boolean {
  return dependsOn(exprs, (leaf) => leaf === ZONE);
}

function zonesNamed({ regions, regionAliases }: Mesh, key: string, place: Place): readonly number[] {
  if (!regions?.size) {
    fail(
      place,
      `This mesh has no regions, so none is "${key}". Name them in Gmsh with Physical Surface or Volume, or write a ` +
        'formula such as "x < 0.5 ? 50 : 1".',
    );
  }
  const name = regions.has(key) ? key : (regionAliases?.get(key) ?? key);
  checkName(name, [...regions.keys()], place, "region");
  return regions.get(name) as readonly number[];
}

function isAmong(zones: readonly number[]): Expr {
  if (zones.length < 2) return zones.length === 0 ? ZERO : equal(ZONE, zones[0]);
  return or(isAmong(zones.slice(0, zones.length >> 1)), isAmong(zones.slice(zones.length >> 1)));
}

/** The expression in a region, and zero elsewhere. */
export function onlyIn(mesh: Mesh, key: string, expr: Expr, place: Place): Expr {
  return select(isAmong(zonesNamed(mesh, key, place)), expr, 0);
}

function checkCovers(mesh: Mesh, covered: ReadonlyMap<number, string>, place: Place): void {
  for (const { first, count, cell } of mesh.blocks) {
    for (let own = first; own < first + count; own++) {
      const zone = zoneOf(mesh, own);
      if (covered.has(zone)) continue;
      const [name] = [...(mesh.regions ?? [])].find(([, zones]) => zones.includes(zone)) ?? [];
      const where = formatPoint(mapPoint(mesh, own, cell.centre));
      fail(
        place,
        name === undefined
          ? `The cell at ${where} is in no region, and so has no value. Add "${REST}" for the rest.`
          : `No value is given for the region "${name}", as at ${where}. Add one, or "${REST}" for the rest.`,
      );
    }
  }
}

/** Every cell must get exactly one value. */
export function bindByRegion(
  { values }: ByRegion,
  mesh: Mesh,
  place: Place,
  parse: (value: unknown, place: Place) => Expr,
): Expr {
  const covered = new Map<number, string>();
  const cases = Object.entries(values)
    .filter(([key]) => key !== REST)
    .map(([key, value]) => {
      const zones = zonesNamed(mesh, key, place);
      for (const zone of zones) {
        const other = covered.get(zone);
        if (other !== undefined)
          fail(
            place,
            `The regions "${other}" and "${key}" share cells. Name one of them, and use "${REST}" for the rest.`,
          );
        covered.set(zone, key);
      }
      return { holds: isAmong(zones), value: parse(value, [...place, key]) };
    });
  const hasRest = Object.hasOwn(values, REST);
  if (!hasRest) checkCovers(mesh, covered, place);
  const rest = hasRest ? parse(values[REST], [...place, REST]) : (cases.pop()?.value as Expr);
  return cases.reduce((otherwise, { holds, value }) => select(holds, value, otherwise), rest);
}

/**
 * Makes data functions of the place alone, for use where no cell is known, as at nodes. A point on an interface gets
 * one of its sides, and a point outside the mesh the nearest facet's.
 */
export function byPlace(mesh: Mesh): (expr: Expr) => Expr {
  let centres: number[][] | undefined;
  const nearestCell = (point: readonly number[]): number => {
    centres ??= Array.from(mesh.exterior, (facet) => facetCentre(mesh, facet));
    const distances = centres.map((centre) => centre.reduce((sum, own, axis) => sum + (own - point[axis]) ** 2, 0));
    return cellOfFacet(mesh.exterior[distances.reduce((best, own, k) => (own < distances[best] ? k : best), 0)]);
  };
  const zoneAt = (...coordinates: number[]): number => {
    const point = coordinates.slice(0, mesh.dimension);
    return zoneOf(mesh, locate(mesh, point)?.cell ?? nearestCell(point));
  };
  const operands = COORDINATES.map((coordinate, axis) => (axis < mesh.dimension ? coordinate : ZERO));
  return binding([[ZONE], [callback(pointFunction(zoneAt, []), operands)]]);
}
