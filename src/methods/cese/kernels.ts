// CESE's loops over pairs of cells or ghosts. The formulas are in scheme.ts and ghosts.ts.
import { type ReferenceCell, range } from "../../element/cell.ts";
import { type Kernel, LANES, REAL_BYTES } from "../../kernel/builder.ts";
import type { Condition } from "../../problem/conditions.ts";
import { isPositive } from "../../problem/diagnosis.ts";
import { add, all, div, dot, isFiniteNumber, max, mul, select, sub } from "../../symbolic/algebra.ts";
import { gradient } from "../../symbolic/calculus.ts";
import { type Expr, isZero } from "../../symbolic/graph.ts";
import { transposed } from "../../symbolic/matrix.ts";
import type { LocalState, Physics } from "../explicit/physics.ts";
import { restingInflux } from "./balance.ts";
import { BoundaryView, reflected } from "./ghosts.ts";
import { type GradientRule, gradientRule, type Weighting } from "./gradient-rule.ts";
import type { CeseKernels } from "./half-steps.ts";
import { kernelOver, type Pair } from "./pair.ts";
import type { CellPatch, GhostPatch, Patch } from "./patches.ts";
import { messagesOf, type SendingFace, signalRate, updated } from "./scheme.ts";

/** Each thread keeps the greatest signal rate and reaction rate that it has seen, in cache lines of its own. */
export const PEAKS = { signal: 0, reaction: LANES, stride: 16 } as const;
const BOUNDS = ["waveSpeed", "diffusivity"] as const;

/** Stores a new state, and notes how short a step it needs. One that is not sound needs a step of zero. */
export function keep(physics: Physics, { kernel, layout, state, receiving }: Pair, local: LocalState): void {
  const at = physics.at(local);
  const [waveSpeed, diffusivity] = BOUNDS.map((name) => at(physics.linear[name]));
  state.set([...layout.state.fields, ...layout.state.gradients.flat()], [...local.fields, ...local.gradients.flat()]);
  state.set([layout.state.waveSpeed, layout.state.diffusivity], [waveSpeed, diffusivity]);
  const rate = signalRate([waveSpeed], [diffusivity], receiving.get(layout.receiving.tightestInverseLength));
  const peaks = kernel.intArgument("peaks").at(kernel.thread, PEAKS.stride * REAL_BYTES);
  const raise = (peak: number, value: Expr): void => {
    const address = peaks.at(peak, REAL_BYTES);
    if (!isZero(value)) kernel.store(address, max(kernel.load(address), value));
  };
  raise(PEAKS.signal, select(all([at(physics.isSound), isFiniteNumber(rate)]), rate, Infinity));
  raise(PEAKS.reaction, at(physics.linear.reactionRate));
}

function viewOf(physics: Physics, ghosts: Pair): BoundaryView {
  return new BoundaryView(physics, ghosts.local("sending", ghosts.neighbour("state", 0)), ghosts.faces[0]);
}

export function initialKernel(physics: Physics, patch: CellPatch, initial: readonly Expr[]): Kernel {
  return kernelOver(patch, (pair) => {
    const place = pair.local("receiving");
    const at = physics.at(place);
    // A formula may be finite where its slope is not, as a root is at zero.
    const finite = (slope: Expr): Expr => select(isFiniteNumber(at(slope)), at(slope), 0);
    const gradients = initial.map((field) => gradient(field, physics.axes.length).map(finite));
    keep(physics, pair, { ...place, fields: initial.map(at), gradients });
  });
}

export function ghostKernel(
  physics: Physics,
  patch: GhostPatch,
  condition: Exclude<Condition, { kind: "wall" }>,
): Kernel {
  return kernelOver(patch, (pair) => keep(physics, pair, viewOf(physics, pair).state(condition)));
}

/** Passes on what the neighbours need of the state itself: its wave speed, its diffusivity and perhaps its fields. */
export function sendState({ messages, state, layout }: Pair): void {
  const { shared } = layout.messages;
  for (const name of BOUNDS) messages.set([shared[name]], [state.get(layout.state[name])]);
  messages.set(shared.fields, layout.state.fields.map(state.get));
}

/** The same from a wall's ghost. Only the fields at rest are used, and those are as inside. */
export function returnState(pair: Pair): void {
  const { shared } = pair.layout.messages;
  const columns = [...BOUNDS.map((name) => shared[name]), ...shared.fields];
  pair.messages.set(columns, columns.map(pair.neighbour("messages", 0)));
}

export function send(physics: Physics, pair: Pair, faces: readonly SendingFace[], delta: Expr): void {
  const { shared, faces: columns } = pair.layout.messages;
  const messages = messagesOf(physics, pair.local("sending"), faces, delta);
  pair.messages.set(shared.atPoint, messages.atPoint);
  sendState(pair);
  messages.faces.forEach(({ share, atBasic }, face) => {
    pair.messages.set([...columns[face].atBasic, ...columns[face].share], [...atBasic, ...share]);
  });
}

export function sendKernel(physics: Physics, patch: Patch, condition?: Condition): Kernel {
  return kernelOver(patch, (pair) => {
    const viscousFlux = condition?.kind === "flux" ? viewOf(physics, pair).viscousFlux(condition) : undefined;
    const faces = pair.faces.map((face) => ({ ...face, viscousFlux }));
    send(physics, pair, faces, pair.kernel.realArgument("delta"));
  });
}

export function wallKernel(patch: GhostPatch, condition: Condition & { kind: "wall" }): Kernel {
  return kernelOver(patch, (pair) => {
    const { shared, faces } = pair.layout.messages;
    const [readShared, readFace] = [pair.neighbour("messages", 0), pair.neighbour("messagesFace", 0)];
    const mirror = (values: Expr[]): Expr[] => reflected(values, condition, pair.faces[0].normal);
    pair.messages.set(shared.atPoint, mirror(shared.atPoint.map(readShared)));
    returnState(pair);
    for (const columns of [faces[0].share, faces[0].atBasic]) pair.messages.set(columns, mirror(columns.map(readFace)));
  });
}

export function gradientRuleOf(physics: Physics, pair: Pair, cell: ReferenceCell, weighting: Weighting): GradientRule {
  const { kernel, layout } = pair;
  const { get } = pair.receiving;
  const corners = cell.vertices.map((_, vertex) =>
    range(cell.faces.length).filter((face) => cell.faces[face].vertices.includes(vertex)),
  );
  const sharedOf = cell.faces.map((_, face) => pair.neighbour("messages", face));
  const [waveSpeeds, diffusivities] = BOUNDS.map((name) =>
    physics.linear[name].kind === "constant"
      ? [physics.linear[name]]
      : sharedOf.map((read) => read(layout.messages.shared[name])),
  );
  const rate = signalRate(waveSpeeds, diffusivities, get(layout.receiving.inverseLength));
  const faces = layout.receiving.faces.map((columns) => ({
    toBasic: columns.toBasic.map(get),
    neighbourToBasic: columns.neighbourToBasic.map(get),
  }));
  return gradientRule(faces, corners, mul(kernel.realArgument("delta"), rate), weighting);
}

/** `time` is the new time. An update that `isInstant` has no fluxes. */
export function updateKernel(
  physics: Physics,
  patch: Patch,
  cell: ReferenceCell,
  weighting: Weighting,
  isInstant = false,
): Kernel {
  return kernelOver(patch, (pair) => {
    const { kernel, layout } = pair;
    const [{ shared }, [{ share, atBasic }]] = [layout.messages, layout.messages.faces];
    const faces = cell.faces.map((_, face) => {
      const [readShared, readFace] = [pair.neighbour("messages", face), pair.neighbour("messagesFace", face)];
      return { share: share.map(readFace), atBasic: atBasic.map(readFace), atPoint: shared.atPoint.map(readShared) };
    });
    const rule = gradientRuleOf(physics, pair, cell, weighting);
    const influx = isInstant ? [] : restingInflux(physics, pair, cell, 1);
    const { stored, gradients } = updated(faces, influx, pair.receiving.get(layout.receiving.inverseVolume), rule);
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
    keep(physics, pair, { ...old, fields, gradients: transposed(byAxis).map((row) => row.map(at)) });
  });
}

/** Writes each cell's linear function at its vertices; its value alone where that would not stay positive. */
export function vertexKernel(physics: Physics, patch: CellPatch): Kernel {
  return kernelOver(patch, (pair) => {
    const local = pair.local("sending");
    const rises = pair.corners(patch.block.cell).map((corner) => {
      const offset = corner.map((coordinate, axis) => sub(coordinate, local.point[axis]));
      return local.gradients.map((row) => dot(row, offset));
    });
    const raised = (rise: readonly Expr[]): Expr[] => local.fields.map((value, field) => add(value, rise[field]));
    const stays = all(rises.map((rise) => physics.at({ ...local, fields: raised(rise) })(isPositive(physics.pde))));
    pair.writeOut(
      "values",
      rises.flatMap((rise) => raised(rise.map((entry) => select(stays, entry, 0)))),
    );
  });
}

/** Writes what each cell adds to the totals. The conservation elements cover the domain `cover` times. */
export function contentKernel(physics: Physics, patch: CellPatch, cover: number): Kernel {
  const { storage } = physics.pde;
  return kernelOver(patch, (pair) => {
    const volume = div(1 / cover, pair.receiving.get(pair.layout.receiving.inverseVolume));
    const contents = storage.map(physics.at(pair.local("receiving"))).map((stored) => mul(volume, stored));
    pair.writeOut("contents", contents);
  });
}

export function secondOrderKernels(physics: Physics, weighting: Weighting): CeseKernels {
  return {
    initial: (patch, data) => initialKernel(physics, patch, data),
    ghost: (patch, condition) => ghostKernel(physics, patch, condition),
    send: (patch, condition) => sendKernel(physics, patch, condition),
    wall: wallKernel,
    update: (patch) => updateKernel(physics, patch, patch.block.cell, weighting),
    nodes: (patch) => vertexKernel(physics, patch),
    contents: (patch) => contentKernel(physics, patch, 2),
  };
}
