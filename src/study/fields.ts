import { interpret } from "../kernel/interpreter.ts";
import { evenSpace, type Stencil, stencilsOf } from "../mesh/even-space.ts";
import { type Location, locate } from "../mesh/locate.ts";
import type { Cells, Mesh } from "../mesh/mesh.ts";
import { brokenSpace, conformingSpace, latticeMesh, nodePositions, type Space } from "../mesh/space.ts";
import type { SlabSolution } from "../methods/method.ts";
import { findPoint } from "../problem/goals.ts";
import type { Model } from "../problem/model.ts";
import { isDerivative, ZONE } from "../problem/symbols.ts";
import { COORDINATES, TIME_AXIS } from "../symbolic/calculus.ts";
import { dependsOn, type Expr } from "../symbolic/graph.ts";
import type { History } from "./history.ts";
import type { FieldView, Histories } from "./results.ts";
import { type PointReader, sampler } from "./sampling.ts";
import { slabReader } from "./slab-measures.ts";

/** Each takes about a kilobyte. */
const MOST_KEPT_READERS = 50_000;

/** A space at whose nodes the solution is shown. */
interface Drawn {
  readonly space: Space;
  readonly positions: Float64Array;
  /** By block, from the solution's own nodes. */
  readonly stencils: readonly Stencil[][];
  /** By node, for names that need its cell, such as stresses. They serve every frame. */
  readonly readers: PointReader[];
}

/** A computed solution, which no longer depends on the run's memory. */
export class Fields implements FieldView {
  readonly names: readonly string[];
  readonly vectors: FieldView["vectors"];
  readonly times: readonly number[];
  private readonly quantities: readonly Expr[];
  private readonly readerAt: (location: Location) => PointReader;
  /** Where the history only samples the solution. */
  private readonly readSlabs?: ReturnType<typeof slabReader>;
  private readonly exact: (inputs: readonly number[]) => Float64Array;
  /** The space with periodic nodes apart again and cell means at the corners. */
  private drawn?: Drawn;
  private drawnCells?: Cells;

  constructor(
    readonly model: Model,
    readonly mesh: Mesh,
    readonly space: Space,
    readonly history: History,
    slabs?: readonly SlabSolution[],
    readonly histories?: Histories,
  ) {
    const { pde } = model;
    this.names = model.names;
    this.vectors = pde.vectors ?? {};
    this.times = history.frames.map((frame) => frame.time);
    this.quantities = this.names.map((name) => pde.quantities.get(name) as Expr);
    this.readerAt = sampler(pde, space, this.quantities);
    this.readSlabs = slabs && slabReader(model, slabs, this.quantities);
    this.exact = interpret([...model.exact.values()], COORDINATES);
  }

  at(point: readonly number[], time: number = this.history.last.time): Record<string, number> {
    const location = findPoint(this.mesh, point, ["point"]);
    return this.named(this.readSlabs?.(point, time) ?? this.readerAt(location)(this.history.at(time), time));
  }

  probe(point: readonly number[]): ((frame: number) => Record<string, number>) | undefined {
    const location = locate(this.mesh, point);
    const read = location && this.readerAt(location);
    return (
      read &&
      ((frame) => {
        const { values, time } = this.history.frames[frame];
        return this.named(this.readSlabs?.(point, time) ?? read((index) => values[index], time));
      })
    );
  }

  exactAt(point: readonly number[], time: number): Record<string, number> {
    return this.named(this.exact([point[0], point[1] ?? 0, point[2] ?? 0, time]), [...this.model.exact.keys()]);
  }

  get gridPoints(): Float64Array {
    return this.drawnNodes().positions;
  }

  grid(): Cells {
    this.drawnCells ??= latticeMesh(this.drawnNodes().space);
    return this.drawnCells;
  }

  gridValues(frame: number): Record<string, Float64Array> {
    return this.valuesOn(this.drawnNodes(), frame);
  }

  evenly(): ReturnType<FieldView["evenly"]> {
    const drawn = this.drawnOn(evenSpace(this.space, this.isJoined));
    return { space: drawn.space, valuesAt: (frame) => this.valuesOn(drawn, frame) };
  }

  private valuesOn({ space: drawn, positions, stencils, readers }: Drawn, frame: number): Record<string, Float64Array> {
    const { pde } = this.model;
    const { values, time } = this.history.frames[frame];
    const needsCell = dependsOn(this.quantities, (leaf) => isDerivative(leaf) || leaf === ZONE);
    const atNode = needsCell ? undefined : interpret(this.quantities, [...COORDINATES, ...pde.fields]);
    const fieldCount = pde.fields.length;
    const inputs = new Float64Array(COORDINATES.length + fieldCount);
    inputs[TIME_AXIS] = time;
    const columns = this.names.map(() => new Float64Array(drawn.nodeCount));
    const keepsReaders = this.times.length > 2 && drawn.nodeCount <= MOST_KEPT_READERS;
    const isDone = new Uint8Array(drawn.nodeCount);
    drawn.blocks.forEach(({ element, nodes }, block) => {
      const own = this.space.blocks[block];
      for (let at = 0; at < nodes.length; at++) {
        const node = nodes[at];
        if (isDone[node]) continue;
        isDone[node] = 1;
        for (let axis = 0; axis < pde.dimension; axis++) inputs[axis] = positions[node * pde.dimension + axis];
        const first = Math.floor(at / element.size) * own.element.size;
        const { anchor, weights } = stencils[block][at % element.size];
        for (let field = 0; field < fieldCount; field++) {
          const base = values[own.nodes[first + anchor] * fieldCount + field];
          let change = 0;
          for (let k = 0; k < weights.length; k++)
            change += weights[k] * (values[own.nodes[first + k] * fieldCount + field] - base);
          inputs[COORDINATES.length + field] = base + change;
        }
        const cell = this.mesh.blocks[block].first + Math.floor(at / element.size);
        let results = atNode?.(inputs);
        if (!results) {
          const read = readers[node] ?? this.readerAt({ cell, reference: element.nodes[at % element.size] });
          if (keepsReaders) readers[node] = read;
          results = read((index) => values[index], time);
        }
        for (let k = 0; k < columns.length; k++) columns[k][node] = results[k];
      }
    });
    return Object.fromEntries(this.names.map((name, k) => [name, columns[k]]));
  }

  private named(values: ArrayLike<number>, names = this.names): Record<string, number> {
    const record: Record<string, number> = {};
    for (let k = 0; k < names.length; k++) record[names[k]] = values[k];
    return record;
  }

  private get isJoined(): boolean {
    return !this.space.isBroken && Boolean(this.mesh.periodicPairs?.length);
  }

  private drawnOn(space: Space): Drawn {
    const stencils = space.blocks.map(({ element }, block) => stencilsOf(this.space.blocks[block].element, element));
    return { space, positions: nodePositions(space), stencils, readers: [] };
  }

  private drawnNodes(): Drawn {
    if (!this.drawn) {
      const [degree] = this.space.blocks[0].element.degrees;
      const apart = this.isJoined ? conformingSpace(this.mesh, degree) : this.space;
      this.drawn = this.drawnOn(degree === 0 ? brokenSpace(this.mesh, 1) : apart);
    }
    return this.drawn;
  }
}
