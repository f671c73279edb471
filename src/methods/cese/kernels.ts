// CESE's loops over pairs of cells or ghosts. The formulas are in scheme.ts and ghosts.ts.
import { range } from "../../element/cell.ts";
import { INDEX_BYTES, type Int, type Kernel, KernelBuilder, LANES, REAL_BYTES } from "../../kernel/builder.ts";
import type { Condition } from "../../problem/conditions.ts";
import { isPositive } from "../../problem/diagnosis.ts";
import { add, all, dot, isFiniteNumber, max, mul, select, sub } from "../../symbolic/algebra.ts";
import { gradient } from "../../symbolic/calculus.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";
import { transposed } from "../../symbolic/matrix.ts";
import { BoundaryView, reflected } from "./ghosts.ts";
import { type Layout, linked, Row } from "./layout.ts";
import { CELL_LINKS_PER_FACE, type CellPatch, GHOST_LINKS, type GhostPatch, type Patch } from "./patches.ts";
import type { LocalState, Physics } from "./physics.ts";
import { messagesOf, type SendingFace, signalRate, updated, type Weighting } from "./scheme.ts";

/** Each thread keeps the greatest signal rate and reaction rate that it has seen, in cache lines of its own. */
export const PEAKS = { signal: 0, reaction: LANES, stride: 16 } as const;

/** One turn of a kernel's loop. */
class Pair {
  readonly sending: Row;
  readonly receiving: Row;
  readonly state: Row;
  readonly messages: Row;
  readonly time: Expr;

  constructor(
    readonly kernel: KernelBuilder,
    readonly first: Int,
    private readonly physics: Physics,
    readonly layout: Layout,
  ) {
    const rowOf = (name: keyof Layout): Row => new Row(kernel, name, first, layout[name].width);
    [this.sending, this.receiving, this.state, this.messages] = [
      rowOf("sending"),
      rowOf("receiving"),
      rowOf("state"),
      rowOf("messages"),
    ];
    this.time = kernel.realArgument("time");
  }

  get faces(): SendingFace[] {
    const { get } = this.sending;
    return this.layout.sending.faces.map((face) => ({
      basicVolume: get(face.basicVolume),
      pyramid: get(face.pyramid),
      normal: face.normal.map(get),
      toFace: face.toFace.map(get),
      toBasic: face.toBasic.map(get),
    }));
  }

  /** The fields that `read` gives, at this pair's solution points as one of the two tables has them. */
  local(table: "sending" | "receiving", read: (column: number) => Expr = this.state.get): LocalState {
    const { fields, gradients } = this.layout.state;
    const point = this.layout[table].point.map(this[table].get);
    return { point, time: this.time, fields: fields.map(read), gradients: gradients.map((row) => row.map(read)) };
  }

  /** For a ghost: the boundary as the cell inside sees it. */
  get view(): BoundaryView {
    const inside = linked(this.kernel, this.first, GHOST_LINKS.count, GHOST_LINKS.state);
    return new BoundaryView(this.physics, this.local("sending", inside), this.faces[0]);
  }

  /** Bounds that are the same everywhere are neither stored nor loaded. */
  bound(name: "waveSpeed" | "diffusivity", load: () => Expr): Expr {
    const bound = this.physics.linear[name];
    return bound.kind === "constant" ? bound : load();
  }

  /** Stores a new state, and notes how short a step it needs. One that is not admissible needs a step of zero. */
  keep(local: LocalState): void {
    const { kernel, physics, layout } = this;
    const at = physics.at(local);
    const [waveSpeed, diffusivity] = [physics.linear.waveSpeed, physics.linear.diffusivity].map(at);
    this.state.set(
      [...layout.state.fields, ...layout.state.gradients.flat()],
      [...local.fields, ...local.gradients.flat()],
    );
    this.state.set([layout.state.waveSpeed, layout.state.diffusivity], [waveSpeed, diffusivity]);
    const rate = signalRate([waveSpeed], [diffusivity], this.receiving.get(layout.receiving.tightestInverseLength));
    const peaks = kernel.intArgument("peaks").at(kernel.thread, PEAKS.stride * REAL_BYTES);
    const raise = (peak: number, value: Expr): void => {
      const address = peaks.at(peak, REAL_BYTES);
      if (!isZero(value)) kernel.store(address, max(kernel.load(address), value));
    };
    raise(PEAKS.signal, select(all([at(physics.isSound), isFiniteNumber(rate)]), rate, Infinity));
    raise(PEAKS.reaction, at(physics.linear.reactionRate));
  }
}

function kernelOver(physics: Physics, { layout }: Patch, body: (pair: Pair) => void): Kernel {
  const kernel = new KernelBuilder();
  kernel.loop(kernel.begin, kernel.end, LANES, (first) => body(new Pair(kernel, first, physics, layout)));
  return kernel.compile();
}

export function initialKernel(physics: Physics, patch: CellPatch, initial: readonly Expr[]): Kernel {
  return kernelOver(physics, patch, (pair) => {
    const place = pair.local("receiving");
    const at = physics.at(place);
    // A formula may be finite where its slope is not, as a root is at zero.
    const finite = (slope: Expr): Expr => select(isFiniteNumber(at(slope)), at(slope), 0);
    pair.keep({
      ...place,
      fields: initial.map(at),
      gradients: initial.map((field) => gradient(field, physics.axes.length).map(finite)),
    });
  });
}

export function ghostKernel(
  physics: Physics,
  patch: GhostPatch,
  condition: Exclude<Condition, { kind: "wall" }>,
): Kernel {
  return kernelOver(physics, patch, (pair) => pair.keep(pair.view.state(condition)));
}

export function sendKernel(physics: Physics, patch: Patch, condition?: Condition): Kernel {
  return kernelOver(physics, patch, (pair) => {
    const { shared, faces: columns } = pair.layout.messages;
    const viscousFlux = condition?.kind === "flux" ? pair.view.viscousFlux(condition) : undefined;
    const faces = pair.faces.map((face) => ({ ...face, viscousFlux }));
    const messages = messagesOf(physics, pair.local("sending"), faces, pair.kernel.realArgument("delta"));
    pair.messages.set(shared.atPoint, messages.atPoint);
    for (const name of ["waveSpeed", "diffusivity"] as const)
      pair.messages.set([shared[name]], [pair.state.get(pair.layout.state[name])]);
    messages.faces.forEach(({ share, atBasic }, face) => {
      pair.messages.set([...columns[face].atBasic, ...columns[face].share], [...atBasic, ...share]);
    });
  });
}

/** The columns of a face's message, counted from its start. */
function faceColumns({ messages }: Layout): { share: number[]; atBasic: number[] } {
  const [{ share, atBasic }] = messages.faces;
  return { share: share.map((column) => column - share[0]), atBasic: atBasic.map((column) => column - share[0]) };
}

export function wallKernel(physics: Physics, patch: GhostPatch, condition: Condition & { kind: "wall" }): Kernel {
  return kernelOver(physics, patch, (pair) => {
    const { shared, faces } = pair.layout.messages;
    const [readShared, readFace] = [GHOST_LINKS.shared, GHOST_LINKS.face].map((link) =>
      linked(pair.kernel, pair.first, GHOST_LINKS.count, link),
    );
    const mirror = (values: Expr[]): Expr[] => reflected(values, condition, pair.faces[0].normal);
    const bounds = [shared.waveSpeed, shared.diffusivity];
    pair.messages.set(
      [...shared.atPoint, ...bounds],
      [...mirror(shared.atPoint.map(readShared)), ...bounds.map(readShared)],
    );
    for (const name of ["share", "atBasic"] as const)
      pair.messages.set(faces[0][name], mirror(faceColumns(pair.layout)[name].map(readFace)));
  });
}

/** `time` is the new time. */
export function updateKernel(physics: Physics, patch: CellPatch, weighting: Weighting): Kernel {
  const { faces: shapeFaces, vertices } = patch.block.cell;
  const corners = vertices.map((_, vertex) =>
    range(shapeFaces.length).filter((face) => shapeFaces[face].vertices.includes(vertex)),
  );
  return kernelOver(physics, patch, (pair) => {
    const { kernel, layout } = pair;
    const { get } = pair.receiving;
    const [{ shared }, { share, atBasic }] = [layout.messages, faceColumns(layout)];
    const faces = layout.receiving.faces.map((face, index) => {
      const [readShared, readFace] = [0, 1].map((link) =>
        linked(kernel, pair.first, CELL_LINKS_PER_FACE * shapeFaces.length, CELL_LINKS_PER_FACE * index + link),
      );
      return {
        toBasic: face.toBasic.map(get),
        neighbourToBasic: face.neighbourToBasic.map(get),
        share: share.map(readFace),
        atBasic: atBasic.map(readFace),
        atPoint: shared.atPoint.map(readShared),
        waveSpeed: pair.bound("waveSpeed", () => readShared(shared.waveSpeed)),
        diffusivity: pair.bound("diffusivity", () => readShared(shared.diffusivity)),
      };
    });
    const rate = signalRate(
      faces.map((face) => face.waveSpeed),
      faces.map((face) => face.diffusivity),
      get(layout.receiving.inverseLength),
    );
    const { stored, gradients } = updated(
      faces,
      corners,
      get(layout.receiving.inverseVolume),
      mul(kernel.realArgument("delta"), rate),
      weighting,
    );
    const old = pair.local("receiving");
    const fields = physics.recover(kernel, stored, old);
    const at = physics.at({ ...old, fields });
    const byAxis = transposed(gradients).map((slopes, axis) =>
      physics.fieldChange(
        slopes,
        physics.axes.map((other) => Number(other === axis)),
        0,
      ),
    );
    pair.keep({ ...old, fields, gradients: transposed(byAxis).map((row) => row.map(at)) });
  });
}

/** Writes each cell's linear function at its vertices; its value alone where that would not stay positive. */
export function vertexKernel(physics: Physics, patch: CellPatch): Kernel {
  const { vertices, dimension } = patch.block.cell;
  const fieldCount = physics.pde.fields.length;
  return kernelOver(physics, patch, (pair) => {
    const { kernel } = pair;
    const cells = kernel.lanesFrom(pair.first);
    const local = pair.local("sending");
    const rises = vertices.map((_, vertex) => {
      const points = cells.map((cell) => {
        const index = kernel.loadInt(
          kernel
            .intArgument("vertices")
            .at(cell, vertices.length * INDEX_BYTES)
            .at(vertex, INDEX_BYTES),
        );
        return kernel.intArgument("points").at(index, dimension * REAL_BYTES);
      });
      const offset = local.point.map((coordinate, axis) => sub(kernel.gather(points, axis * REAL_BYTES), coordinate));
      return local.gradients.map((row) => dot(row, offset));
    });
    const raised = (rise: readonly Expr[]): Expr[] => local.fields.map((value, field) => add(value, rise[field]));
    const stays = all(rises.map((rise) => physics.at({ ...local, fields: raised(rise) })(isPositive(physics.pde))));
    const targets = cells.map((cell) =>
      kernel.intArgument("values").at(cell, vertices.length * fieldCount * REAL_BYTES),
    );
    for (const [k, value] of rises.flatMap((rise) => raised(rise.map((entry) => select(stays, entry, 0)))).entries()) {
      kernel.scatter(targets, k * REAL_BYTES, value);
    }
  });
}

export function storageKernel(physics: Physics, patch: CellPatch): Kernel {
  const { storage } = physics.pde;
  return kernelOver(physics, patch, (pair) => {
    const stored = new Row(pair.kernel, "stored", pair.first, storage.length);
    stored.set(range(storage.length), storage.map(physics.at(pair.local("sending"))));
  });
}
