// What all of the scheme's kernels know: the equation, the basis, and the columns of the tables.
import { range } from "../../element/cell.ts";
import { columnsOf } from "../../kernel/table.ts";
import type { Model } from "../../problem/model.ts";
import { TaylorBasis } from "../../slab/taylor/basis.ts";
import { Modes } from "../../slab/taylor/modes.ts";
import { COORDINATES } from "../../symbolic/calculus.ts";
import { dependsOn } from "../../symbolic/graph.ts";
import { Physics } from "../explicit/physics.ts";
import { Terms } from "../variational/terms.ts";

function layoutOf(basis: TaylorBasis, fieldCount: number, storesFields: boolean) {
  const { dimension } = basis;
  const axes = range(dimension);
  return {
    /** A node's region. */
    shape: columnsOf((columns) => ({
      centre: columns.many(dimension),
      /** The rows of a lower triangle, which takes offsets to coordinates of mean 0 and covariance 1. */
      frame: axes.map((axis) => columns.many(axis + 1)),
      /** The greatest of those coordinates. */
      reach: columns.one(),
      volume: columns.one(),
      /** Of the narrowest cell that it touches. */
      inverseWidth: columns.one(),
      /** 0 for the copy that fills a last pair. */
      counts: columns.one(),
      modes: columns.many(Modes.storedCount(basis)),
    })),
    state: columnsOf((columns) => {
      const coefficients = range(fieldCount).map(() => columns.many(basis.size));
      const means = columns.many(fieldCount);
      return {
        coefficients,
        means,
        /** The means of the stored quantities. */
        contents: storesFields ? means : columns.many(fieldCount),
        /** Of the means of the newer nodes around this one, and how far their values at its anchor differ. */
        lowest: columns.many(fieldCount),
        highest: columns.many(fieldCount),
        jump: columns.many(fieldCount),
        signalRate: columns.one(),
        isUnsolved: columns.one(),
        isUnsound: columns.one(),
        needsPredictor: columns.one(),
        mustFlatten: columns.one(),
        /** Where the initial data are at fault. */
        fault: columns.many(dimension),
      };
    }),
    /** A corner runs from its node's anchor to the other node's. Pieces and boundary sides use the first columns. */
    patch: columnsOf((columns) => ({
      points: range(2 ** dimension).map(() => columns.many(dimension)),
      origin: columns.many(dimension),
      scale: columns.one(),
      /** Of the sides at the other anchor, times their length over the region's volume; 0 on the boundary. */
      normals: axes.map(() => columns.many(dimension)),
      share: columns.one(),
      otherCentre: columns.many(dimension),
      otherFrame: axes.map((axis) => columns.many(axis + 1)),
    })),
  };
}

export class Scheme {
  readonly physics: Physics;
  readonly terms: Terms;
  readonly basis: TaylorBasis;
  readonly layout: ReturnType<typeof layoutOf>;
  readonly fields: readonly number[];
  /** The unknowns of one node. */
  readonly size: number;
  /** Whether the fields themselves are what is conserved. */
  readonly storesFields: boolean;
  /** Whether the weak form holds what is stored beyond a constant state. */
  readonly countsFromRest: boolean;
  /** Whether flux and source are the same at every place and time. */
  readonly isUniform: boolean;

  constructor(
    readonly model: Model,
    degree: number,
  ) {
    const { pde } = model;
    this.physics = new Physics(pde);
    this.terms = new Terms(pde, degree, true);
    this.basis = new TaylorBasis(pde.dimension, degree);
    this.fields = range(pde.fields.length);
    this.size = this.fields.length * this.basis.size;
    this.storesFields = pde.storage.every((stored, field) => stored === pde.fields[field]);
    this.countsFromRest = this.storesFields && pde.balancedRows.length > 0;
    this.isUniform = !dependsOn([...pde.flux.flat(), ...pde.source], (leaf) => COORDINATES.includes(leaf));
    this.layout = layoutOf(this.basis, this.fields.length, this.storesFields);
  }
}
