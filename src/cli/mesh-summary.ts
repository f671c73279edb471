// What `stfem mesh` says about a file.
import { readMeshFile } from "../io/mesh-file.ts";
import { cellMeasures, facetMeasure, formatNumber } from "../mesh/geometry.ts";
import { cellCount, type Mesh, pointCount } from "../mesh/mesh.ts";
import { formatTable } from "../report/tables.ts";
import type { Printout } from "./inspect.ts";

type Part = readonly [name: string, count: number, measure: number];

function regionsOf({ blocks, regions = new Map() }: Mesh, measures: Float64Array): Part[] {
  const [counts, sums]: number[][] = [[], []];
  for (const { first, zones } of blocks) {
    zones?.forEach((zone, k) => {
      counts[zone] = (counts[zone] ?? 0) + 1;
      sums[zone] = (sums[zone] ?? 0) + measures[first + k];
    });
  }
  const total = (byZone: number[], zones: readonly number[]): number =>
    zones.reduce((sum, zone) => sum + byZone[zone], 0);
  return [...regions].map(([name, zones]) => [name, total(counts, zones), total(sums, zones)]);
}

function tableOf(kind: string, items: string, parts: readonly Part[]): string[] {
  const rows = parts.map(([name, count, measure]) => [name, `${count}`, formatNumber(measure)]);
  return rows.length > 0 ? [formatTable([kind, items, "measure"], rows)] : [];
}

export function describeMesh(path: string): Printout {
  const mesh = readMeshFile(path);
  const { nodes, order, translations, otherLinks } = mesh.file;
  const partOf = (name: string, facets: Int32Array): Part => [
    name,
    facets.length,
    facets.reduce((sum, facet) => sum + facetMeasure(mesh, facet), 0),
  ];
  const measures = cellMeasures(mesh);
  const boundaries = [...mesh.boundaries].map(([name, facets]) => partOf(name, facets));
  const [regions, interior] = [regionsOf(mesh, measures), [...(mesh.interiorGroups ?? [])]];
  const json = {
    dimension: mesh.dimension,
    nodes,
    vertices: pointCount(mesh),
    cells: cellCount(mesh),
    order,
    curved: mesh.blocks.some(({ bends }) => bends),
    measure: measures.reduce((sum, cell) => sum + cell),
    boundaries: Object.fromEntries(boundaries.map(([name, facets, measure]) => [name, { facets, measure }])),
    interior: Object.fromEntries(interior.map(([name, facets]) => [name, { facets }])),
    regions: Object.fromEntries(regions.map(([name, cells, measure]) => [name, { cells, measure }])),
    periodic: translations,
    otherLinks,
  };
  const text = (): string => {
    const covered = new Set([...mesh.boundaries.values(), mesh.periodicPairs ?? []].flatMap((facets) => [...facets]));
    const unnamed = mesh.exterior.filter((facet) => !covered.has(facet));
    const rest = unnamed.length > 0 ? [partOf('unnamed, reached by "*"', unnamed)] : [];
    const shapes = mesh.blocks.map(({ cell, count }) => `${cell.name}: ${count}`).join(", ");
    const size = `${["length", "area", "volume"][mesh.dimension - 1]} ${formatNumber(json.measure)}`;
    const notes = [
      ...(order > 1
        ? [`Second order, with ${json.vertices} vertices and ${json.curved ? "curved" : "straight"} sides.`]
        : []),
      ...translations.map(
        ({ shift, pairs }) => `Periodic by (${shift.map(formatNumber).join(", ")}). Pairs of facets joined: ${pairs}.`,
      ),
      ...(otherLinks > 0
        ? [`Periodic links that are no translations: ${otherLinks}. Their sides need conditions.`]
        : []),
      ...interior.map(([name, facets]) => `"${name}" is interior, and takes no condition. Facets: ${facets}.`),
    ];
    return [
      [`${mesh.dimension}D mesh of ${nodes} nodes and ${json.cells} cells (${shapes}), ${size}`, ...notes].join("\n"),
      ...tableOf("boundary", "facets", [...boundaries, ...rest]),
      ...tableOf("region", "cells", regions),
    ].join("\n\n");
  };
  return { json, text };
}
