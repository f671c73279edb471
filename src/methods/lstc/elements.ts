// The two families of conservation elements: the cells, and the intervals between their centres. A basic element is
// half a cell. Fluxes pass at the cells' ends, so no element has a pyramid.
import type { Table } from "../../kernel/table.ts";
import { cellOfFacet, faceOfFacet, facetOf, type Mesh } from "../../mesh/mesh.ts";
import { type GhostPatch, link, type Patch, type Patches, padLinks } from "../cese/patches.ts";

/** The elements around the cells' ends. At a boundary, the first face is towards the cell and the second a ghost's. */
export interface Midpoints {
  readonly inner: Patch;
  readonly ends: readonly GhostPatch[];
}

/** A basic element, by where it ends, counted from the solution point of the element that holds it. */
interface Half {
  /** The end of a cell. */
  readonly face: number;
  /** The centre of that cell. */
  readonly centre: number;
  /** From the solution point of the other element that holds it to its middle. */
  readonly neighbourToBasic: number;
}

/** `length` is that of the shortest cell whose CFL number the element's wave speed enters. */
function setElement(patch: Patch, item: number, point: number, length: number, halves: readonly Half[]): void {
  const { sending, receiving } = patch.layout;
  const set = (table: Table, column: number, value: number): void => {
    table.set(item, column, value);
    if (item === patch.count - 1 && item % 2 === 0) table.set(item + 1, column, value);
  };
  let volume = 0;
  halves.forEach(({ face, centre, neighbourToBasic }, index) => {
    const [columns, toBasic] = [sending.faces[index], (face + centre) / 2];
    volume += Math.abs(face - centre);
    set(patch.sending, columns.basicVolume, Math.abs(face - centre));
    set(patch.sending, columns.normal[0], Math.sign(centre === 0 ? face : centre));
    set(patch.sending, columns.toFace[0], face);
    set(patch.sending, columns.toBasic[0], toBasic);
    set(patch.receiving, receiving.faces[index].toBasic[0], toBasic);
    set(patch.receiving, receiving.faces[index].neighbourToBasic[0], neighbourToBasic);
  });
  set(patch.sending, sending.point[0], point);
  set(patch.receiving, receiving.point[0], point);
  set(patch.receiving, receiving.inverseVolume, 1 / volume);
  set(patch.receiving, receiving.inverseLength, 2 / length);
  set(patch.receiving, receiving.tightestInverseLength, 2 / length);
}

/** Fills the geometry of cells and ghosts, and puts a midpoint element between each two of them. */
export function buildMidpoints(mesh: Mesh, patches: Patches): Midpoints {
  const [cells] = patches.cells;
  const { cell: shape, vertices } = cells.block;
  const endOf = (cell: number, face: number): number => mesh.points[vertices[2 * cell + shape.faces[face].vertices[0]]];
  /** From a cell's centre to one of its ends. */
  const reach = (facet: number): number => {
    const [cell, face] = [cellOfFacet(facet), faceOfFacet(facet)];
    return (endOf(cell, face) - endOf(cell, 1 - face)) / 2;
  };
  const reachBeyond = (facet: number): number =>
    patches.across[facet] < 0 ? -reach(facet) : reach(patches.across[facet]);
  /** From a cell's end to the solution point of the element around it. */
  const shift = (facet: number): number => -(reach(facet) + reachBeyond(facet)) / 2;

  const setMidpoint = (patch: Patch, item: number, facet: number): void => {
    const reaches = [reach(facet), reachBeyond(facet)];
    const face = -shift(facet);
    const halves = reaches.map((own) => ({ face, centre: face - own, neighbourToBasic: own / 2 }));
    const point = endOf(cellOfFacet(facet), faceOfFacet(facet)) - face;
    setElement(patch, item, point, 2 * Math.min(...reaches.map(Math.abs)), halves);
  };
  const join = (patch: Patch, item: number, face: number, facet: number): void => {
    link(patch, item, face, cells, cellOfFacet(facet), faceOfFacet(facet));
    link(cells, cellOfFacet(facet), faceOfFacet(facet), patch, item, face);
  };

  const shared: number[] = [];
  for (let cell = 0; cell < cells.count; cell++) {
    const facets = [facetOf(cell, 0), facetOf(cell, 1)];
    const halves = facets.map((facet) => ({
      face: reach(facet),
      centre: 0,
      neighbourToBasic: -reach(facet) / 2 - shift(facet),
    }));
    setElement(cells, cell, (endOf(cell, 0) + endOf(cell, 1)) / 2, 2 * Math.abs(reach(facets[0])), halves);
    for (const facet of facets) if (facet < patches.across[facet]) shared.push(facet);
  }
  const inner = patches.allocate(shared.length, 2);
  shared.forEach((facet, item) => {
    setMidpoint(inner, item, facet);
    join(inner, item, 0, facet);
    join(inner, item, 1, patches.across[facet]);
  });
  const ends = patches.ghosts.map((ghosts) => {
    const patch = { ...patches.allocate(ghosts.count, 2), condition: ghosts.condition };
    mesh.boundaries.get(ghosts.condition.boundary)?.forEach((facet, item) => {
      const outwards = reach(facet);
      const point = endOf(cellOfFacet(facet), faceOfFacet(facet)) + outwards;
      setElement(ghosts, item, point, 2 * Math.abs(outwards), [{ face: -outwards, centre: 0, neighbourToBasic: 0 }]);
      setMidpoint(patch, item, facet);
      join(patch, item, 0, facet);
      link(patch, item, 1, ghosts, item, 0);
    });
    return patch;
  });
  patches.intermediates.push(inner, ...ends);
  for (const patch of [cells, inner, ...ends]) padLinks(patch);
  return { inner, ends };
}
