// What CESE keeps for each cell, and in which column of its tables.
import { range } from "../../element/cell.ts";
import { columnsOf } from "../../kernel/table.ts";
import type { Pde } from "../../problem/pde.ts";
import { orderOf, termsUpTo } from "../../symbolic/polynomial.ts";

/** A ghost is a cell with one face. Faces come last, so the columns before them are the same for every shape. */
export function layoutOf({ dimension, fields, balancedRows }: Pde, faceCount: number, degree: number) {
  const fieldCount = fields.length;
  const faces = range(faceCount);
  const isLinear = degree === 1;
  const terms = isLinear ? [] : termsUpTo(degree, dimension);
  const conservedTerms = terms.filter((term) => orderOf(term) % 2 === 0);
  const linearCount = isLinear ? fieldCount : 0;
  return {
    /** Those of a cubic, and those among them that are conserved. At degree 1, cubics have no columns. */
    terms,
    conservedTerms,
    /** What a cell needs to send. */
    sending: columnsOf((columns) => ({
      point: columns.many(dimension),
      faces: faces.map(() => ({
        basicVolume: columns.one(),
        pyramid: columns.one(),
        normal: columns.many(dimension),
        toFace: columns.many(dimension),
        toBasic: columns.many(dimension),
        /** Each term's integral over the basic element, and times the inward normal over its outer sides. */
        moments: columns.many(terms.length),
        sideMoments: range(dimension).map(() => columns.many(terms.length)),
      })),
    })),
    /** What it needs to update. */
    receiving: columnsOf((columns) => ({
      point: columns.many(dimension),
      inverseVolume: columns.one(),
      inverseLength: columns.one(),
      /** The greatest among the cells whose CFL number this one's speed enters. */
      tightestInverseLength: columns.one(),
      /** Each term's mean over the conservation element. */
      means: columns.many(terms.length),
      /** The side of a cube as large as the cell. */
      size: columns.many(isLinear ? 0 : 1),
      faces: faces.map(() => ({ toBasic: columns.many(dimension), neighbourToBasic: columns.many(dimension) })),
    })),
    state: columnsOf((columns) => ({
      fields: columns.many(fieldCount),
      gradients: range(fieldCount).map(() => columns.many(dimension)),
      waveSpeed: columns.one(),
      diffusivity: columns.one(),
      /** Of the stored quantities. */
      cubics: fields.map(() => columns.many(terms.length)),
    })),
    /** All that neighbours read. */
    messages: columnsOf((columns) => ({
      shared: {
        atPoint: columns.many(linearCount),
        cubics: fields.map(() => columns.many(terms.length)),
        waveSpeed: columns.one(),
        diffusivity: columns.one(),
        /** The sender's old fields, if rows are balanced. */
        fields: columns.many(balancedRows.length > 0 ? fieldCount : 0),
      },
      faces: faces.map(() => ({
        start: columns.width,
        share: columns.many(linearCount),
        atBasic: columns.many(linearCount),
        shares: fields.map(() => columns.many(conservedTerms.length)),
      })),
    })),
  };
}

export type Layout = ReturnType<typeof layoutOf>;
