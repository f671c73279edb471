// Conservation elements and solution points. Bilyeu et al. (2012), after Chang (1995). The two pyramids on a face, with
// their apexes at the centroids on either side, form a basic element; a cell's basic elements form its conservation
// element, whose centroid is the solution point. Vectors are relative to their own cell, so periodic faces need no
// shift.

import { range } from "../../element/cell.ts";
import { InputError } from "../../errors.ts";
import type { Kernel } from "../../kernel/builder.ts";
import { cellCentre, formatPoint } from "../../mesh/geometry.ts";
import type { Mesh } from "../../mesh/mesh.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import type { Model } from "../../problem/model.ts";
import { add, div, dot, largest, norm, sum } from "../../symbolic/algebra.ts";
import { minus, plus, times } from "../../symbolic/matrix.ts";
import { kernelOver } from "./pair.ts";
import { type CellPatch, type GhostPatch, Patches } from "./patches.ts";
import { meanOf, measureCell, mirrored } from "./shapes.ts";

/** Each cell by itself. For now its point is its centroid. */
function measureCells(patch: CellPatch): Kernel {
  const { cell } = patch.block;
  return kernelOver(patch, (pair) => {
    const { centroid, faces } = measureCell(cell, pair.corners(cell));
    pair.sending.set(pair.layout.sending.point, centroid);
    pair.layout.sending.faces.forEach((columns, face) => {
      const { normal, toFace } = faces[face];
      pair.sending.set(
        [columns.pyramid, ...columns.normal, ...columns.toFace],
        [div(dot(normal, toFace), cell.dimension), ...normal, ...toFace],
      );
    });
  });
}

/**
 * Joins the pyramids. The way from the centroid to the solution point waits in `receiving`, since neighbours still
 * read.
 */
function joinPyramids(patch: CellPatch): Kernel {
  const { dimension } = patch.block.cell;
  return kernelOver(patch, (pair) => {
    const { sending, receiving } = pair.layout;
    const basics = pair.faces.map(({ pyramid, toFace }, face) => {
      const other = pair.neighbourFace(face);
      const towardsApexes = meanOf([toFace, other.toFace], [pyramid, other.pyramid]);
      return { volume: add(pyramid, other.pyramid), centre: minus(toFace, times(1 / (dimension + 1), towardsApexes)) };
    });
    const volumes = basics.map((basic) => basic.volume);
    const shift = meanOf(
      basics.map((basic) => basic.centre),
      volumes,
    );
    const area = sum(pair.faces.map((face) => norm(face.normal)));
    pair.receiving.set(
      [...receiving.point, receiving.inverseVolume, receiving.inverseLength],
      [...shift, div(1, sum(volumes)), div(area, sum(volumes))],
    );
    basics.forEach(({ volume, centre }, face) => {
      pair.sending.set(
        [sending.faces[face].basicVolume, ...sending.faces[face].toBasic],
        [volume, ...minus(centre, shift)],
      );
      pair.receiving.set(receiving.faces[face].toBasic, minus(centre, shift));
    });
  });
}

function moveToSolutionPoints(patch: CellPatch): Kernel {
  return kernelOver(patch, (pair) => {
    const { sending, receiving } = pair.layout;
    const shift = receiving.point.map(pair.receiving.get);
    const point = plus(sending.point.map(pair.sending.get), shift);
    pair.sending.set(sending.point, point);
    pair.receiving.set(receiving.point, point);
    pair.faces.forEach(({ toFace }, face) => {
      pair.sending.set(sending.faces[face].toFace, minus(toFace, shift));
      pair.receiving.set(receiving.faces[face].neighbourToBasic, pair.neighbourFace(face).toBasic);
    });
    const lengths = sending.faces.map((_, face) => pair.neighbour("receiving", face)(receiving.inverseLength));
    pair.receiving.set([receiving.tightestInverseLength], [largest(lengths)]);
  });
}

/** A ghost is the mirror image of its cell, as far as that has been worked out. */
function mirrorCells(patch: GhostPatch): Kernel {
  return kernelOver(patch, (pair) => {
    const { sending, receiving } = pair.layout;
    const [[columns], inner, readInner] = [sending.faces, pair.neighbourFace(0), pair.neighbour("receiving", 0)];
    const [normal, toFace, toBasic] = [inner.normal, inner.toFace, inner.toBasic].map((vector) =>
      mirrored(vector, inner.normal),
    );
    const point = plus(receiving.point.map(readInner), minus(inner.toFace, toFace));
    const inverseLength = readInner(receiving.inverseLength);
    pair.sending.set([columns.basicVolume, columns.pyramid], [inner.basicVolume, inner.pyramid]);
    pair.sending.set(
      [...sending.point, ...columns.normal, ...columns.toFace, ...columns.toBasic],
      [...point, ...normal, ...toFace, ...toBasic],
    );
    pair.receiving.set(
      [...receiving.point, receiving.inverseLength, receiving.tightestInverseLength],
      [...point, inverseLength, inverseLength],
    );
  });
}

/** The scheme conserves only if the divergence theorem holds with one point per face, which a warped face breaks. */
function checkFlatFaces(mesh: Mesh, { block, sending, layout }: CellPatch): void {
  if (block.cell.faces.every((face) => face.vertices.length < 4)) return;
  for (let item = 0; item < block.count; item++) {
    const moment = (i: number, j: number): number =>
      layout.sending.faces.reduce(
        (total, face) => total + sending.get(item, face.normal[i]) * sending.get(item, face.toFace[j]),
        0,
      );
    const volume = moment(0, 0);
    if (
      range(9).every(
        (entry) => Math.abs(moment(entry % 3, Math.floor(entry / 3)) - (entry % 4 ? 0 : volume)) <= 1e-5 * volume,
      )
    )
      continue;
    const place = formatPoint(cellCentre(mesh, block.first + item));
    throw new InputError(`The method cese needs flat faces, but the hexahedron at ${place} is warped. Use tetrahedra.`);
  }
}

/** Fills the patches' tables of geometry. */
export function buildElements(mesh: Mesh, patches: Patches): void {
  const mirrors = patches.ghosts.map((patch) => patches.pass(patch, mirrorCells(patch)));
  for (const kernelFor of [measureCells, joinPyramids, moveToSolutionPoints]) {
    for (const patch of patches.cells) patches.pass(patch, kernelFor(patch))({});
    for (const mirror of mirrors) mirror({});
  }
  for (const patch of patches.cells) checkFlatFaces(mesh, patch);
}

export function solutionPoints(workspace: Workspace, model: Model): number[][] {
  const patches = new Patches(workspace, model);
  buildElements(model.mesh, patches);
  return patches.cells.flatMap(({ count, sending, layout }) =>
    range(count).map((item) => layout.sending.point.map((column) => sending.get(item, column))),
  );
}
