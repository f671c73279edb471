// The adjoint of the scheme itself, for any equation and goal. It weighs what the flows would gain if the states were
// extrapolated from the centroids to the faces. After Venditti and Darmofal (2000).
import { range } from "../../element/cell.ts";
import { alongGradients, balancedSource } from "../../methods/finite-volume/fluxes.ts";
import type { Items, Pass } from "../../methods/finite-volume/items.ts";
import { combined } from "../../methods/finite-volume/matrix.ts";
import type { Volumes } from "../../methods/finite-volume/volumes.ts";
import type { BoundGoal } from "../../problem/goals.ts";
import { add, dot, mul, ONE, sub, sum, ZERO } from "../../symbolic/algebra.ts";
import { jacobian } from "../../symbolic/calculus.ts";
import type { Expr } from "../../symbolic/graph.ts";
import { inverseByCofactors, type Matrix, minus, plus, times, timesVector, transposed } from "../../symbolic/matrix.ts";
import { BackwardSteps, type Dual, type DualRows, type Weighed } from "./dual.ts";
import { goalLoads, missedSource } from "./loads.ts";

/** Makes the slope zero along a direction in which a cell has no neighbour. */
const REGULARISATION = 1e-12;

/** The gradient of each field by least squares. Across a boundary the way to the neighbour is zero. */
function compileSlopes({ grid, size, state }: Volumes, slopes: Float64Array): Pass {
  const { dimension } = grid;
  return grid.pass({ state, slopes }, (cells) => {
    const [faces, own] = [grid.facesOf(cells), cells.read("state", size)];
    const toFaces = faces.map((slots) => slots.read("toFaces", dimension));
    const ways = transposed(
      faces.map((slots, k) => minus(toFaces[k], slots.follow("twins").read("toFaces", dimension))),
    );
    const jumps = transposed(faces.map((slots) => minus(slots.follow("neighbours").read("state", size), own)));
    const floors = transposed(toFaces).map((parts) => mul(REGULARISATION, dot(parts, parts)));
    const solver = inverseByCofactors(
      ways.map((a, i) => ways.map((b, j) => add(dot(a, b), i === j ? floors[i] : ZERO))),
    );
    cells.write(
      "slopes",
      jumps.flatMap((jump) => timesVector(solver, timesVector(ways, jump))),
    );
  });
}

export function discreteDual(volumes: Volumes, goal: BoundGoal, weighed: Weighed): Dual {
  const { grid, size, state, flows, workspace } = volumes;
  const { pde } = volumes.model;
  const { dimension } = grid;
  const { integral, width } = goalLoads(volumes, goal);
  const missed = missedSource(volumes);
  const [slopes, gains] = [state.length * dimension, grid.twins.length].map((length) => workspace.heap.float64(length));
  const arrays = {
    ...flows.derivatives,
    ...weighed,
    state,
    slopes,
    gains,
    loads: integral.values,
    missed: missed?.values,
  };
  const inCell = (cells: Items): ((expr: Expr) => Expr) =>
    volumes.inCell(cells, "state", cells.kernel.realArgument("time"));
  const slopesOf = (cells: Items): Matrix => {
    const entries = cells.read("slopes", size * dimension);
    return range(size).map((field) => entries.slice(field * dimension, (field + 1) * dimension));
  };

  const rowsOf = (cells: Items): DualRows => {
    const [first, ...others] = grid.slotsOf(cells).map((slots) => slots.readMatrix("ownBlocks", size));
    const [at, [volume]] = [inCell(cells), cells.read("volumes", 1)];
    return {
      capacity: transposed(jacobian(pde.storage, pde.fields).map((row) => times(volume, row.map(at)))),
      own: transposed(combined(first, ONE, others)),
      across: grid.facesOf(cells).map((slots) => transposed(slots.follow("twins").readMatrix("acrossBlocks", size))),
      load: cells.read("loads", width).slice(0, size),
    };
  };
  const steps = new BackwardSteps(volumes, arrays, rowsOf);
  const takeSlopes = compileSlopes(volumes, slopes);

  const weighFaces = grid.pass(arrays, (cells) => {
    const [at, weights, ownSlopes] = [inCell(cells), cells.read("weights", size), slopesOf(cells)];
    for (const slots of grid.facesOf(cells)) {
      const own = timesVector(ownSlopes, slots.read("toFaces", dimension));
      const across = timesVector(
        slopesOf(slots.follow("neighbours")),
        slots.follow("twins").read("toFaces", dimension),
      );
      // A source with gradients gains from the slope inside the cell. Each face takes its share, by Gauss's theorem.
      const inside = alongGradients(pde, balancedSource(pde), slots.read("normals", dimension)).map((row) =>
        row.map(at),
      );
      const outflow = plus(
        timesVector(slots.readMatrix("ownBlocks", size), own),
        timesVector(slots.readMatrix("acrossBlocks", size), across),
      );
      slots.write("gains", [dot(weights, minus(timesVector(inside, own), outflow))]);
    }
  });
  // The two sides of a face nearly cancel, so each cell takes half of their sum.
  const weighCells = grid.pass(arrays, (cells) => {
    const sides = grid.facesOf(cells).flatMap((slots) => [slots, slots.follow("twins")]);
    const ofFlows = mul(
      mul(0.5, cells.kernel.realArgument("duration")),
      sum(sides.flatMap((side) => side.read("gains", 1))),
    );
    const [loads, centroid] = [cells.read("loads", width), cells.read("centroids", dimension)];
    const ofGoal = (width > size ? slopesOf(cells) : []).map((slope, field) =>
      dot(
        slope,
        centroid.map((own, axis) => sub(loads[(axis + 1) * size + field], mul(own, loads[field]))),
      ),
    );
    const ofSource = missed ? dot(cells.read("weights", size), cells.read("missed", size)) : ZERO;
    cells.write("spaceErrors", [sum([ofFlows, ofSource, ...ofGoal])]);
    cells.write("changes", minus(cells.read("earlier", size), cells.read("later", size)));
  });
  return async (step) => {
    for (const own of [integral, missed]) own?.take(step.start, step.end);
    const changing = await steps.take(step);
    for (const pass of [takeSlopes, weighFaces, weighCells]) pass(changing);
  };
}
