// The two kinds of chain: layers over one spatial mesh, and slabs with meshes of their own.
import { range } from "../../element/cell.ts";
import { simplexBasis } from "../../element/simplex-basis.ts";
import { NO_TIES, type Refinable, type TiedSpace } from "../../mesh/adaptive/refinable.ts";
import { evaluationNear, type NodalMap } from "../../mesh/nodal-map.ts";
import { conformingSpace, continuousSpace, nodePositions, nodesOnFacets } from "../../mesh/space.ts";
import type { Workspace } from "../../parallel/workspace.ts";
import { extrudeSpace, SLAB_ENDS } from "../../slab/layers.ts";
import { applyTies } from "../../slab/reduction.ts";
import type { ChainRequest } from "../method.ts";
import { formSolverOn } from "./adaptive-form.ts";
import type { Chain, Link } from "./chain.ts";
import type { Base } from "./discretisation.ts";
import { columnsOf, placeRows, stateOn } from "./free-slabs.ts";
import { initialValuesAt } from "./nodal-data.ts";
import { linearOptionsOf } from "./options.ts";
import { baseOf, type Posed, pose, type Richness, type VariationalMethod } from "./posing.ts";
import { SlabSolver } from "./slab-solver.ts";
import type { SlabSettings } from "./slab-state.ts";
import { firstSteps } from "./step-count.ts";

function settingsOf({ options }: ChainRequest, { quadrature }: Posed, onIteration?: () => void): SlabSettings {
  return { quadrature, tolerance: options.tolerance as number, linear: linearOptionsOf(options, onIteration) };
}

function layeredChain(method: VariationalMethod, request: ChainRequest, richness: Richness): Chain {
  const { model, times, meshes: [refinable] = [] } = request;
  const { degree, main, start } = pose(method, request, richness);
  const marches = method.marching === "implicit";
  const steps = Math.max(times.length - 1, 0);
  const firsts = marches ? range(steps + 1) : firstSteps(steps, request.slabs);
  const layersOf = (index: number): number => firsts[index + 1] - firsts[index];
  const posedOf = (index: number): Posed => (start && index < start.count ? start : main);
  let known: Base | undefined;
  const linkOf = (workspace: Workspace, index: number, onIteration?: () => void): Link => {
    known ??= refinable ? { mesh: refinable.mesh, ...refinable.spaceOf(degree) } : baseOf({ model, degree }, main.form);
    const base: Base = known;
    const [posed, layers, { mesh, space, ties = NO_TIES }] = [posedOf(index), layersOf(index), base];
    const settings = settingsOf(request, posed, onIteration);
    const slabs = new SlabSolver(workspace, model, base, posed.form, layers, settings);
    const { state, inflow, discretisation } = slabs;
    const fields = range(state.solution.fieldCount);
    return {
      ...{ ...posed, state, settings, inflow, ends: discretisation.ends, level: { space, ties } },
      get solver() {
        return slabs.solver;
      },
      solve: () => slabs.solve(),
      entryNodes: range(layers > 0 ? space.nodeCount : 0),
      handover: { apply: (before) => slabs.level(-1, before), applyTransposed: (loads) => loads },
      hats() {
        if (!marches) return { space: conformingSpace(state.mesh, 1), ties: NO_TIES };
        const inSpace = refinable?.spaceOf(1) ?? { space: continuousSpace(mesh, 1), ties: NO_TIES };
        return { ...inSpace, space: extrudeSpace(inSpace.space, state.mesh, 1, simplexBasis(1, 0, "radau")) };
      },
      initialEntry() {
        const values = initialValuesAt(workspace, model, nodePositions(space));
        applyTies([{ ties, fields }], values, fields.length);
        return values;
      },
      start(slab, entry) {
        const [from = 0, to = 0] = [times[firsts[slab]], times[firsts[slab + 1]]];
        slabs.place(from, (to - from) / Math.max(layers, 1), entry);
      },
    };
  };
  return {
    ...{ count: firsts.length - 1, marches, isLayered: true, posedOf, linkOf },
    kindOf: (index) => `${posedOf(index) === main} ${layersOf(index)}`,
  };
}

function freeChain(
  method: VariationalMethod,
  request: ChainRequest,
  meshes: readonly Refinable[],
  richness: Richness,
): Chain {
  const { model } = request;
  const { degree, main } = pose(method, request, richness);
  const fieldCount = model.pde.fields.length;
  const spaces: TiedSpace[] = [];
  const spaceOf = (index: number): TiedSpace => (spaces[index] ??= meshes[index].spaceOf(degree));
  const linkOf = (workspace: Workspace, index: number, onIteration?: () => void): Link => {
    const { mesh } = meshes[index];
    const { space, ties } = spaceOf(index);
    const ends: Link["ends"] = (end) => mesh.boundaries.get(SLAB_ENDS[end]) ?? [];
    const entryNodes = nodesOnFacets(space, ends("bottom"));
    const state = stateOn({ workspace, model, degree }, mesh, { space, ties }, { fieldCount }, entryNodes);
    const settings = settingsOf(request, main, onIteration);
    const { solver, inflow } = formSolverOn(state, model, main.form, settings);
    const points = columnsOf(state.positions, mesh.dimension, mesh.dimension, entryNodes);
    let below: NodalMap | undefined;
    const fromBelow = (): NodalMap => {
      below ??= evaluationNear(spaceOf(index - 1).space, points);
      return below;
    };
    return {
      ...{ ...main, state, solver, settings, inflow, ends, entryNodes },
      handover: {
        apply: (before) => fromBelow().apply(before),
        applyTransposed: (loads) => fromBelow().applyTransposed(loads),
      },
      solve: () => solver.solve(),
      hats: () => meshes[index].spaceOf(1),
      initialEntry: () => initialValuesAt(workspace, model, columnsOf(points, mesh.dimension, model.pde.dimension)),
      start(_slab, entry) {
        const { values } = state.solution;
        placeRows(entry, fieldCount, entryNodes, values);
        state.constraints.tie(values);
        inflow.values.set(values);
      },
    };
  };
  return { count: meshes.length, marches: false, isLayered: false, kindOf: String, posedOf: () => main, linkOf };
}

export function chainOf(method: VariationalMethod, request: ChainRequest, richness: Richness): Chain {
  return method.marching === "whole-slab" && request.meshes
    ? freeChain(method, request, request.meshes, richness)
    : layeredChain(method, request, richness);
}
