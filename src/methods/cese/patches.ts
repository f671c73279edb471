// Lays the mesh out for the kernels: one patch per block of cells, and one of ghosts per boundary condition.
import { type Kernel, LANES } from "../../kernel/builder.ts";
import { paddedCount, Table } from "../../kernel/table.ts";
import { blockIndexOf, type CellBlock, cellOfFacet, faceOfFacet, facetOf } from "../../mesh/mesh.ts";
import { adjacency } from "../../mesh/neighbours.ts";
import { type Arguments, launcher } from "../../parallel/launch.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Condition } from "../../problem/conditions.ts";
import type { Model } from "../../problem/model.ts";
import { type Layout, layoutOf } from "./layout.ts";

const CELLS_PER_CHUNK = 1024;

/** What a face can read across it: a row of the other cell's tables, or that row's part for the face. */
export type Link = "receiving" | "state" | "messages" | "sendingFace" | "messagesFace";
const LINKS: readonly Link[] = ["receiving", "state", "messages", "sendingFace", "messagesFace"];

export interface Patch {
  readonly count: number;
  readonly layout: Layout;
  readonly sending: Table;
  readonly receiving: Table;
  readonly state: Table;
  readonly messages: Table;
  /** An address for each face of each item. */
  readonly links: Readonly<Record<Link, Int32Array>>;
  /** By pair of items; a pass skips those with a zero. */
  readonly active: Int32Array;
  /** What kernels need besides, by argument name. */
  readonly arrays?: Arguments;
}

export interface CellPatch extends Patch {
  readonly block: CellBlock;
}

export interface GhostPatch extends Patch {
  readonly condition: Condition;
}

/** Runs a kernel over a patch. */
export type Pass = (values: Arguments) => void;

export class Patches {
  readonly cells: readonly CellPatch[];
  readonly ghosts: readonly GhostPatch[];
  /** Elements that hold a state between two stages of a step. */
  readonly intermediates: Patch[] = [];
  /** For each facet, the same face seen from the other cell, or -1. */
  readonly across: Int32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly model: Model,
    private readonly degree = 1,
  ) {
    const { mesh, conditions } = model;
    const points = workspace.heap.copyFloat64(mesh.points);
    this.cells = mesh.blocks.map((block) => {
      const arrays = { points, vertices: workspace.heap.copyInt32(block.vertices) };
      return { ...this.allocate(block.count, block.cell.faces.length), block, arrays };
    });
    this.across = adjacency(mesh).across;
    for (const patch of this.cells) {
      const faceCount = patch.block.cell.faces.length;
      for (let item = 0; item < patch.count; item++) {
        for (let face = 0; face < faceCount; face++) {
          const twin = this.across[facetOf(patch.block.first + item, face)];
          if (twin < 0) continue;
          const other = this.cells[blockIndexOf(mesh, cellOfFacet(twin))];
          link(patch, item, face, other, cellOfFacet(twin) - other.block.first, faceOfFacet(twin));
        }
      }
    }
    this.ghosts = conditions.map((condition) => {
      const facets = mesh.boundaries.get(condition.boundary) as Int32Array;
      const patch = { ...this.allocate(facets.length, 1), condition };
      facets.forEach((facet, ghost) => {
        const inner = this.cells[blockIndexOf(mesh, cellOfFacet(facet))];
        const item = cellOfFacet(facet) - inner.block.first;
        link(patch, ghost, 0, inner, item, faceOfFacet(facet));
        link(inner, item, faceOfFacet(facet), patch, ghost, 0);
      });
      return patch;
    });
    for (const patch of [...this.cells, ...this.ghosts]) padLinks(patch);
  }

  pass(patch: Patch, kernel: Kernel): Pass {
    const launch = launcher(this.workspace, kernel);
    const { sending, receiving, state, messages, links, active, arrays } = patch;
    const fixed = {
      ...{ sending: sending.values, receiving: receiving.values, state: state.values, messages: messages.values },
      ...Object.fromEntries(LINKS.map((name) => [`${name}Links`, links[name]])),
      active,
      ...arrays,
    };
    return (values) => launch(0, patch.count, CELLS_PER_CHUNK, Object.assign(fixed, values));
  }

  allocate(count: number, faceCount: number): Patch {
    const { heap } = this.workspace;
    const layout = layoutOf(this.model.pde, faceCount, this.degree);
    const widths = [layout.sending, layout.receiving, layout.state, layout.messages].map(({ width }) => width);
    heap.require(
      count * (8 * widths.reduce((sum, width) => sum + width) + 4 * LINKS.length * faceCount),
      "Use fewer cells.",
    );
    const [sending, receiving, state, messages] = widths.map((width) => new Table(heap, count, width));
    const links = Object.fromEntries(
      LINKS.map((name) => [name, heap.int32(paddedCount(count) * faceCount)]),
    ) as Patch["links"];
    return {
      count,
      layout,
      sending,
      receiving,
      state,
      messages,
      links,
      active: heap.int32(paddedCount(count) / LANES).fill(1),
    };
  }
}

/** Gives the spare lane after an odd last item that item's links. */
export function padLinks({ count, layout, links }: Patch): void {
  const faceCount = layout.sending.faces.length;
  for (const addresses of Object.values(links)) addresses.copyWithin(count * faceCount, (count - 1) * faceCount);
}

export function link(
  { links, layout }: Patch,
  item: number,
  face: number,
  other: Patch,
  otherItem: number,
  otherFace: number,
): void {
  const at = item * layout.sending.faces.length + face;
  const { sending, messages } = other.layout;
  links.receiving[at] = other.receiving.address(otherItem, 0);
  links.state[at] = other.state.address(otherItem, 0);
  links.messages[at] = other.messages.address(otherItem, 0);
  links.sendingFace[at] = other.sending.address(otherItem, sending.faces[otherFace].pyramid - sending.faces[0].pyramid);
  links.messagesFace[at] = other.messages.address(otherItem, messages.faces[otherFace].start - messages.faces[0].start);
}
