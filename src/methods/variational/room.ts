// Refuses a solve on a refinable mesh that cannot fit in memory, before anything large is built.
import { cellCount, pointCount } from "../../mesh/mesh.ts";
import type { Space } from "../../mesh/space.ts";
import type { MethodContext } from "../method.ts";

/** The matrix, a copy without the ties, and incomplete factors, per entry. */
const BYTES_PER_ENTRY = 30;
/** The assembler's record of a cell, per vertex at degree 1. */
const BYTES_PER_CELL_VERTEX = 40;

function requireFor(
  { workspace, degree }: Pick<MethodContext, "workspace" | "degree">,
  dimension: number,
  cells: number,
  nodes: number,
  fieldCount: number,
): void {
  // Exact for linear elements on Kuhn's simplices, and rough otherwise.
  const neighbours = (2 ** (dimension + 1) - 1) * degree ** (dimension / 2);
  workspace.heap.require(
    BYTES_PER_ENTRY * nodes * neighbours * fieldCount ** 2 +
      BYTES_PER_CELL_VERTEX * cells * (dimension + 1) * degree ** 2,
  );
}

export function requireRoom(
  context: Pick<MethodContext, "workspace" | "degree">,
  { mesh, nodeCount }: Space,
  fieldCount: number,
): void {
  requireFor(context, mesh.dimension, cellCount(mesh), nodeCount, fieldCount);
}

/** For a first mesh that is yet to be made from layers of the problem's. */
export function requireRoomForLayers(context: MethodContext, layers: number, fieldCount: number): void {
  const { mesh } = context.model;
  const nodes = pointCount(mesh) * (layers + 1) * context.degree ** (mesh.dimension + 1);
  requireFor(context, mesh.dimension + 1, cellCount(mesh) * layers, nodes, fieldCount);
}
