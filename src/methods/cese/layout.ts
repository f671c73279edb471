// What CESE keeps for each cell, and in which column of its tables.
import { range } from "../../element/cell.ts";
import { columnsOf } from "../../kernel/table.ts";
import type { Pde } from "../../problem/pde.ts";

/** A ghost is a cell with one face. Faces come last, so the columns before them are the same for every shape. */
export function layoutOf({ dimension, fields, balancedRows }: Pde, faceCount: number) {
  const fieldCount = fields.length;
  const faces = range(faceCount);
  return {
    /** What a cell needs to send. */
    sending: columnsOf((columns) => ({
      point: columns.many(dimension),
      faces: faces.map(() => ({
        basicVolume: columns.one(),
        pyramid: columns.one(),
        normal: columns.many(dimension),
        toFace: columns.many(dimension),
        toBasic: columns.many(dimension),
      })),
    })),
    /** What it needs to update. */
    receiving: columnsOf((columns) => ({
      point: columns.many(dimension),
      inverseVolume: columns.one(),
      inverseLength: columns.one(),
      /** The greatest among the cells whose CFL number this one's speed enters. */
      tightestInverseLength: columns.one(),
      faces: faces.map(() => ({ toBasic: columns.many(dimension), neighbourToBasic: columns.many(dimension) })),
    })),
    state: columnsOf((columns) => ({
      fields: columns.many(fieldCount),
      gradients: range(fieldCount).map(() => columns.many(dimension)),
      waveSpeed: columns.one(),
      diffusivity: columns.one(),
    })),
    /** All that neighbours read. */
    messages: columnsOf((columns) => ({
      shared: {
        atPoint: columns.many(fieldCount),
        waveSpeed: columns.one(),
        diffusivity: columns.one(),
        /** The sender's old fields, if rows are balanced. */
        fields: columns.many(balancedRows.length > 0 ? fieldCount : 0),
      },
      faces: faces.map(() => ({ share: columns.many(fieldCount), atBasic: columns.many(fieldCount) })),
    })),
  };
}

export type Layout = ReturnType<typeof layoutOf>;
