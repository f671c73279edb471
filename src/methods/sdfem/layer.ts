// A slab of one step. It is refined in space alone, so its cells are numbered like those of its spatial mesh.
import { range } from "../../element/cell.ts";
import { simplexBasis } from "../../element/simplex-basis.ts";
import { NO_TIES, type Refinable, type TiedSpace, type Ties } from "../../mesh/adaptive/refinable.ts";
import { type InteriorFacets, interiorFacetsOf } from "../../mesh/interior-facets.ts";
import { cellCount, type Mesh } from "../../mesh/mesh.ts";
import { refineUniformly } from "../../mesh/refine.ts";
import { continuousSpace, type NodalFunction } from "../../mesh/space.ts";
import { extrudeOver, extrudeSpace, type SLAB_ENDS } from "../../slab/layers.ts";

export type End = keyof typeof SLAB_ENDS;

/** Linear in time, by the values at the bottom and the top. */
export const IN_TIME = simplexBasis(1, 1);

/** A spatial mesh and its space, and both times the span from 0 to 1. */
export interface Prisms extends TiedSpace {
  readonly mesh: Mesh;
  readonly base: TiedSpace & { readonly mesh: Mesh };
}

function onBothLevels({ nodes, starts, masters, weights }: Ties): Ties {
  const twice = (own: Int32Array): Int32Array =>
    Int32Array.from([0, 1].flatMap((level) => Array.from(own, (node) => 2 * node + level)));
  return {
    nodes: twice(nodes),
    starts: Int32Array.from([...starts, ...starts.subarray(1).map((start) => start + masters.length)]),
    masters: twice(masters),
    weights: Float64Array.from([...weights, ...weights]),
  };
}

/** A mesh with its own numbering, which is only ever refined as a whole. */
export function wholeMesh(mesh: Mesh): Refinable {
  return {
    mesh,
    adapted: () => wholeMesh(refineUniformly(mesh)),
    spaceOf: (degree) => ({ space: continuousSpace(mesh, degree), ties: NO_TIES }),
  };
}

/** The two levels of a spatial node are neighbours, which makes the matrix of a 1D slab block tridiagonal. */
export function prismsOver(refinable: Refinable): Prisms {
  const base = { mesh: refinable.mesh, ...refinable.spaceOf(1) };
  const mesh = extrudeOver(base.mesh, [0, 1]);
  const { nodeCount } = base.space;
  const byLevels = extrudeSpace(base.space, mesh, 1, IN_TIME);
  const blocks = byLevels.blocks.map(({ element, nodes }) => ({
    element,
    nodes: nodes.map((node) => 2 * (node % nodeCount) + Math.floor(node / nodeCount)),
  }));
  return { base, mesh, space: { ...byLevels, blocks }, ties: onBothLevels(base.ties) };
}

/** The spatial function at one end of a slab. */
export function atEnd({ base: { space } }: Prisms, onSlab: Float64Array, end: End): NodalFunction {
  const values = new Float64Array(onSlab.length / 2);
  const fieldCount = values.length / space.nodeCount;
  for (let at = 0, from = end === "top" ? fieldCount : 0; at < values.length; from += fieldCount)
    for (let field = 0; field < fieldCount; field++) values[at++] = onSlab[from++];
  return { space, fieldCount, values };
}

export function addAtEnd(onSlab: Float64Array, { values, fieldCount }: NodalFunction, end: End): void {
  for (let at = 0, to = end === "top" ? fieldCount : 0; at < values.length; to += fieldCount)
    for (let field = 0; field < fieldCount; field++) onSlab[to++] += values[at++];
}

/** Steps on one mesh share these. */
const prismsOf = new WeakMap<Refinable, Prisms>();

/** Its only space is that of degree 1. */
export class Layer implements Refinable {
  readonly prisms: Prisms;
  private placed?: Mesh;

  constructor(
    readonly base: Refinable,
    readonly start: number,
    readonly end: number,
  ) {
    this.prisms = prismsOf.get(base) ?? prismsOver(base);
    prismsOf.set(base, this.prisms);
  }

  get mesh(): Mesh {
    const { prisms, start, end } = this;
    const { points, dimension } = prisms.mesh;
    this.placed ??= {
      ...prisms.mesh,
      points: points.map((own, at) => (at % dimension < dimension - 1 ? own : own === 0 ? start : end)),
    };
    return this.placed;
  }

  adapted(refine: ArrayLike<number>, coarsen?: ArrayLike<number>): Layer {
    return new Layer(this.base.adapted(refine, coarsen), this.start, this.end);
  }

  /** The two steps of half the length, on this mesh or another. */
  halves(base = this.base): Layer[] {
    const middle = (this.start + this.end) / 2;
    return [new Layer(base, this.start, middle), new Layer(base, middle, this.end)];
  }

  spaceOf(): TiedSpace {
    return { space: { ...this.prisms.space, mesh: this.mesh }, ties: this.prisms.ties };
  }

  interiorFacets(): InteriorFacets {
    const { placements, ...facets } = this.base.interiorFacets?.() ?? interiorFacetsOf(this.base.mesh);
    const extruded = (corners: readonly (readonly number[])[]): number[][] =>
      [0, 1].flatMap((level) => corners.map((corner) => [...corner, level]));
    return { ...facets, placements: placements && { ...placements, corners: placements.corners.map(extruded) } };
  }
}

/** The start, and the end of each step. */
export function timesOf(layers: readonly Layer[]): number[] {
  return [layers[0].start, ...layers.map(({ end }) => end)];
}

function halved(base: Refinable): Refinable {
  const wanted = cellCount(base.mesh) * 2 ** base.mesh.dimension;
  let finer = base;
  while (cellCount(finer.mesh) < wanted) finer = finer.adapted(range(cellCount(finer.mesh)));
  return finer;
}

/** With cells and steps of half the size. */
export function* halvedLayers(layers: readonly Layer[]): Generator<Layer> {
  let finer = layers[0].base;
  for (const [index, layer] of layers.entries()) {
    if (layer.base !== layers[index - 1]?.base) finer = halved(layer.base);
    yield* layer.halves(finer);
  }
}
