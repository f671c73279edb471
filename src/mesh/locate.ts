import { curvatureOf, leewayOf } from "./curvature.ts";
import { BoxTree, type CellVisitor } from "./locate/box-tree.ts";
import { InverseMap } from "./locate/inverse-map.ts";
import { blockIndexOf, type Cells } from "./mesh.ts";

/** How far outside a cell, in its reference coordinates, a point still counts as inside. */
const SLACK = 1e-6;
/** A point that is outside a cell by less than this is on its face, so no other cell need be tried. */
const ROUND_OFF = 1e-11;
/** Farther outside than this, a cell's polynomials say little. */
const FARTHEST_EXTRAPOLATION = 1;
const UNSCALED = Float64Array.of(1, 1, 1, 1);

export interface Location {
  readonly cell: number;
  readonly reference: readonly number[];
}

/** Finds points among simplices and their products, in up to four dimensions. The cells need not be conforming. */
export class Locator implements CellVisitor {
  /** The cell that the last search found, or -1, and where the point lies in it. */
  cell = -1;
  reference: Float64Array;
  squaredReach = Infinity;
  private goal: "first" | "any" | "nearest" = "any";
  private depth = -SLACK;
  private readonly point: Float64Array;
  private readonly tree: BoxTree;
  private readonly maps: readonly InverseMap[];

  constructor(private readonly mesh: Cells) {
    this.tree = new BoxTree(mesh);
    this.maps = mesh.blocks.map((block) => new InverseMap(mesh, block));
    this.point = new Float64Array(mesh.dimension);
    this.reference = this.maps[0].reference;
  }

  /** Finds the lowest-numbered cell that holds the point, or a curved one that just misses it. Returns whether there is one. */
  findFirst(point: readonly number[]): boolean {
    for (let axis = 0; axis < this.point.length; axis++) this.point[axis] = point[axis];
    this.search("first");
    if (this.cell < 0) this.searchWithinLeeway();
    if (this.cell >= 0) this.settle();
    return this.cell >= 0;
  }

  /** Finds a cell that holds the point which starts at `at`, or else the nearest. Points are taken in turn. */
  findNearest(points: Float64Array, at: number): void {
    const { point } = this;
    for (let axis = 0; axis < point.length; axis++) point[axis] = points[at + axis];
    if (this.search("any", at > 0)) return;
    if (this.cell < 0) {
      this.searchNearest();
      if (this.cell < 0) throw new RangeError(`No cell is near the point (${point.join(", ")}).`);
    }
    this.settle();
  }

  visit(cell: number): boolean {
    const map = this.maps[this.maps.length > 1 ? blockIndexOf(this.mesh, cell) : 0];
    map.invert(cell, this.point);
    const depth = Math.min(map.depth, 0);
    if (this.goal === "nearest") {
      map.clamp();
      const squaredDistance = map.squaredDistance(this.point, this.tree.scales);
      if (squaredDistance < this.squaredReach) {
        this.squaredReach = squaredDistance;
        this.cell = cell;
      }
    } else if (depth > this.depth || (depth === this.depth && cell < this.cell)) {
      this.depth = depth;
      this.cell = cell;
      this.reference = map.reference;
    }
    return this.goal === "any" && depth > -ROUND_OFF;
  }

  private search(goal: "first" | "any", isNearLast = false): boolean {
    this.goal = goal;
    this.cell = -1;
    this.depth = -SLACK;
    return this.tree.searchAt(this.point, this, isNearLast);
  }

  /** A point on the true boundary may lie a little outside the cells that imitate it. */
  private searchWithinLeeway(): void {
    const { mesh, point } = this;
    if (!mesh.blocks.some(leewayOf)) return;
    this.searchNearest();
    if (this.cell < 0) return;
    const index = blockIndexOf(mesh, this.cell);
    const [block, map, curvature] = [mesh.blocks[index], this.maps[index], curvatureOf(mesh.blocks[index])];
    map.invert(this.cell, point);
    map.clamp();
    const isNear = map.squaredDistance(point, UNSCALED) <= leewayOf(block) ** 2;
    if (!isNear || curvature?.rows[this.cell - block.first] === 0) this.cell = -1;
  }

  private searchNearest(): void {
    this.goal = "nearest";
    this.squaredReach = Infinity;
    this.tree.searchAround(this);
  }

  /** Brings back the reference coordinates in the best cell, after others have been tried. */
  private settle(): void {
    const map = this.maps[blockIndexOf(this.mesh, this.cell)];
    map.invert(this.cell, this.point);
    if (!(map.depth > -FARTHEST_EXTRAPOLATION)) map.clamp();
    this.reference = map.reference;
  }
}

const locators = new WeakMap<Cells, Locator>();

export function locatorOf(mesh: Cells): Locator {
  const locator = locators.get(mesh) ?? new Locator(mesh);
  locators.set(mesh, locator);
  return locator;
}

/** The cell that holds a point, if any does. */
export function locate(mesh: Cells, point: readonly number[]): Location | undefined {
  const locator = locatorOf(mesh);
  return locator.findFirst(point) ? { cell: locator.cell, reference: Array.from(locator.reference) } : undefined;
}
