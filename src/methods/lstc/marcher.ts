// A step is two CESE half steps: one of no duration from the cells to the midpoints, and one over the whole step back
// to the cells. Shen, Liu and Zhang, equations 1.4 to 1.10.
import type { Kernel } from "../../kernel/builder.ts";
import { isViscous } from "../../problem/pde.ts";
import { add, mul, ZERO } from "../../symbolic/algebra.ts";
import { BoundaryView } from "../cese/ghosts.ts";
import {
  contentKernel,
  ghostKernel,
  initialKernel,
  send,
  sendKernel,
  updateKernel,
  vertexKernel,
  wallKernel,
} from "../cese/kernels.ts";
import { Marcher } from "../cese/marcher.ts";
import { kernelOver, type Pair } from "../cese/pair.ts";
import { type GhostPatch, type Pass, type Patch, Patches } from "../cese/patches.ts";
import type { SendingFace } from "../cese/scheme.ts";
import { Physics } from "../explicit/physics.ts";
import type { MethodContext } from "../method.ts";
import { buildMidpoints } from "./elements.ts";

/** The face through which a boundary's midpoint element sends to its cell. */
function boundaryFace(physics: Physics, pair: Pair, { condition }: GhostPatch): SendingFace {
  const [face] = pair.faces;
  if (condition.kind === "value") return face;
  if (condition.kind === "wall") {
    const pushed = condition.vectors.flatMap(({ fields }) => fields);
    return { ...face, blocked: [...physics.pde.fields.keys()].filter((field) => !pushed.includes(field)) };
  }
  const inside = pair.local("sending", pair.neighbour("state", 0));
  const time = add(inside.time, mul(0.5, pair.kernel.realArgument("delta")));
  const ghost = { ...inside, time, point: [add(inside.point[0], mul(-2, face.toBasic[0]))] };
  const view = new BoundaryView(physics, ghost, { ...face, toFace: [mul(2, face.toBasic[0])] });
  // A field that diffuses gets back just what its cell gave, so that only the prescribed flux changes its total.
  const given = pair.layout.messages.faces[0].share.map(pair.neighbour("messagesFace", 0));
  const contents = given.map((share, field) => (isViscous(physics.pde, field) ? share : undefined));
  return { ...face, viscousFlux: view.influx(condition), contents };
}

/** Takes over the fields from across the first face. */
function copyFieldsKernel(patch: Patch): Kernel {
  const { fields } = patch.layout.state;
  return kernelOver(patch, (pair) => pair.state.set(fields, fields.map(pair.neighbour("state", 0))));
}

export class LstcMarcher extends Marcher {
  private readonly toMidpoints: Pass[] = [];
  private readonly toCells: Pass[];
  private readonly update: Pass;
  /** Set between the two halves of a step. */
  private stepStart?: number;

  constructor(context: MethodContext, alpha: number) {
    const { model, workspace } = context;
    const physics = new Physics(model.pde);
    const patches = new Patches(workspace, model);
    super(context, physics, patches, {
      nodes: (patch) => vertexKernel(physics, patch),
      contents: (patch) => contentKernel(physics, patch, 1),
    });
    const { inner, ends } = buildMidpoints(model.mesh, patches);
    const [cells] = patches.cells;
    const sendAtOnce = (patch: Patch): Kernel => kernelOver(patch, (pair) => send(physics, pair, pair.faces, ZERO));
    const [updateAtOnce, update] = [true, false].map((isInstant) =>
      updateKernel(physics, cells, cells.block.cell, { alpha, cflInsensitive: false }, isInstant),
    );

    this.toMidpoints.push(this.pass(cells, sendAtOnce(cells)));
    for (const patch of patches.ghosts) {
      const { condition } = patch;
      const kernels =
        condition.kind === "wall"
          ? [wallKernel(patch, condition)]
          : [ghostKernel(physics, patch, condition), sendAtOnce(patch)];
      this.toMidpoints.push(...kernels.map((kernel) => this.pass(patch, kernel)));
    }
    this.toMidpoints.push(...[inner, ...ends].map((patch) => this.pass(patch, updateAtOnce)));
    this.toCells = ends.map((patch) =>
      this.pass(
        patch,
        kernelOver(patch, (pair) =>
          send(physics, pair, [boundaryFace(physics, pair, patch)], pair.kernel.realArgument("delta")),
        ),
      ),
    );
    this.toCells.push(this.pass(inner, sendKernel(physics, inner)));
    this.update = this.pass(cells, update);

    this.pass(cells, initialKernel(physics, cells, model.initial))({ time: this.time });
    // Where storage is not linear, Newton's method needs a state to start from.
    for (const patch of [inner, ...ends]) this.pass(patch, copyFieldsKernel(patch))({});
    this.prepareStep(true);
  }

  /** The first half of a step only moves the clock, and the second does the work of both. */
  halfStepTo(time: number): void {
    const start = this.stepStart;
    this.stepStart = start === undefined ? this.time : undefined;
    this.time = time;
    if (start === undefined) return;
    for (const pass of this.toCells) pass({ time: start, delta: time - start });
    this.update({ time, delta: time - start });
    this.prepareStep(false);
  }

  protected prepareStep(isInitial: boolean): void {
    for (const pass of this.toMidpoints) pass({ time: this.time, delta: 0 });
    this.settle(isInitial);
    // The source acts over both halves at once.
    this.rates = { ...this.rates, reaction: 2 * this.rates.reaction };
  }
}
