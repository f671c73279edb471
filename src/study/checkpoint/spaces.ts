// Meshes, spaces and their functions, written out in full.

import { range, referenceCell } from "../../element/cell.ts";
import { productElement } from "../../element/lagrange.ts";
import { simplexBasis } from "../../element/simplex-basis.ts";
import type { Ledger } from "../../ledger.ts";
import { leewayOf } from "../../mesh/curvature.ts";
import { type CellBlock, type Cells, cellCount, FACE_STRIDE, type Mesh, makeBlocks } from "../../mesh/mesh.ts";
import type { NodalFunction, Space } from "../../mesh/space.ts";

const [MOST_AXES, MOST_DEGREE, MOST_BLOCKS] = [4, 16, 8];

function carryIndices(ledger: Ledger, name: string, present: ArrayLike<number> | undefined, end: number): Int32Array {
  const list = ledger.list(name, Float64Array.from(present ?? []));
  if (!list.every((own) => Number.isInteger(own) && own >= 0 && own < end)) ledger.misfit(name, list);
  return Int32Array.from(list);
}

function carryBlock(
  ledger: Ledger,
  dimension: number,
  points: number,
  block?: CellBlock,
): Omit<CellBlock, "first" | "count"> {
  const factors = [...carryIndices(ledger, "simplices", block?.cell.factors, MOST_AXES + 1)];
  if (factors.includes(0) || factors.reduce((sum, own) => sum + own, 0) !== dimension) ledger.misfit("simplices", 0);
  const [cell, vertices] = [referenceCell(factors), carryIndices(ledger, "vertices", block?.vertices, points)];
  if (vertices.length === 0 || vertices.length % cell.vertices.length !== 0) ledger.misfit("vertices", 0);
  const zones = carryIndices(ledger, "zones", block?.zones, Infinity);
  return { cell, vertices, bends: ledger.optional("bends", block?.bends), zones: zones.length > 0 ? zones : undefined };
}

/** As far as a finished solution needs it. Its regions are those of `root`. */
function carryMesh(ledger: Ledger, root: Mesh, present?: Partial<Mesh>): Mesh {
  const dimension = ledger.number("dimension", present?.dimension ?? 0, root.dimension, root.dimension + 1);
  const points = ledger.list("points", present?.points ?? new Float64Array());
  const leeway = Math.max(...root.blocks.map(leewayOf));
  const blocks = makeBlocks(
    range(Math.max(1, ledger.count("blocks", present?.blocks?.length ?? 0, MOST_BLOCKS))).map((k) => ({
      ...carryBlock(ledger.part(k), dimension, Math.floor(points.length / dimension), present?.blocks?.[k]),
      leeway,
    })),
  );
  const facets = FACE_STRIDE * cellCount({ dimension, points, blocks });
  return {
    ...{ dimension, points, blocks, boundaries: new Map(), regions: present ? present.regions : root.regions },
    exterior: carryIndices(ledger, "exterior", present?.exterior, facets),
    periodicPairs: carryIndices(ledger, "periodicPairs", present?.periodicPairs, facets),
  };
}

/** The meshes and spaces of one cycle, each written once. Meshes that the loop makes again are only numbered. */
export class Spaces {
  private readonly meshes: Cells[];
  private readonly spaces: Space[] = [];

  constructor(
    private readonly ledger: Ledger,
    private readonly root: Mesh,
    known: readonly Mesh[],
  ) {
    this.meshes = [...known];
  }

  mesh(ledger: Ledger, present?: Cells): Cells {
    const at = numberIn(this.meshes, ledger, "mesh", present);
    if (at === this.meshes.length) {
      const carried = carryMesh(this.ledger.part("meshes").part(at), this.root, present);
      this.meshes.push(present ?? carried);
    }
    return this.meshes[at];
  }

  space(ledger: Ledger, present?: Space): Space {
    const at = numberIn(this.spaces, ledger, "space", present);
    if (at === this.spaces.length) {
      const carried = this.carrySpace(this.ledger.part("spaces").part(at), present);
      this.spaces.push(present ?? carried);
    }
    return this.spaces[at];
  }

  function(ledger: Ledger, present?: NodalFunction): NodalFunction {
    const space = this.space(ledger, present?.space);
    const fieldCount = ledger.count("fieldCount", present?.fieldCount ?? 0);
    const values = ledger.list("values", present?.values ?? new Float64Array(), space.nodeCount * fieldCount);
    return { space, fieldCount, values };
  }

  private carrySpace(ledger: Ledger, present?: Space): Space {
    const mesh = this.mesh(ledger, present?.mesh);
    const nodeCount = ledger.count("nodeCount", present?.nodeCount ?? 0);
    const blocks = mesh.blocks.map(({ cell, count }, k) => {
      const [own, block] = [ledger.part(k), present?.blocks[k]];
      const bases = cell.factors.map((dimension, factor) => {
        const basis = block?.element.bases[factor];
        const degree = own.count(`degree${factor}`, basis?.degree ?? 0, MOST_DEGREE);
        const isRadau = own.flag(`isRadau${factor}`, basis?.key.endsWith("radau") ?? false);
        return simplexBasis(dimension, degree, isRadau && dimension === 1 ? "radau" : "lobatto");
      });
      const nodes = carryIndices(own, "nodes", block?.nodes, nodeCount);
      if (nodes.length !== bases.reduce((size, basis) => size * basis.nodes.length, count)) own.misfit("nodes", 0);
      return { element: productElement(bases), nodes };
    });
    return { mesh, nodeCount, blocks, isBroken: ledger.flag("isBroken", present?.isBroken ?? false) };
  }
}

/** One that is not yet in the list gets the next number. */
function numberIn<Item>(list: readonly Item[], ledger: Ledger, name: string, present?: Item): number {
  const known = present ? list.indexOf(present) : -1;
  return ledger.count(name, known < 0 ? list.length : known, list.length);
}
