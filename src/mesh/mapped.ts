import type { Mesh } from "./mesh.ts";
import { brokenSpace, nodePositions } from "./space.ts";

/** Beside a coordinate of order one, a bend this small is round-off. */
const ROUND_OFF = 1e-14;

/** Carries the nodes of degree 2 of a straight mesh by `move`. Cells in which that is affine stay straight. */
export function curvedBy(mesh: Mesh, move: (point: number[]) => number[]): Mesh {
  const { dimension } = mesh;
  const moved = (points: Float64Array): Float64Array => {
    const images = new Float64Array(points.length);
    for (let at = 0; at < points.length; at += dimension)
      images.set(move([...points.subarray(at, at + dimension)]), at);
    return images;
  };
  const straight = { ...mesh, points: moved(mesh.points), grid: undefined };
  const space = brokenSpace(mesh, 2);
  const [places, targets] = [nodePositions({ ...space, mesh: straight }), moved(nodePositions(space))];
  const bends = targets.map((target, at) => (Math.abs(target - places[at]) < ROUND_OFF ? 0 : target - places[at]));
  const blocks = space.blocks.map(({ nodes }, block) => ({
    ...mesh.blocks[block],
    bends: bends.slice(nodes[0] * dimension, (nodes[0] + nodes.length) * dimension),
  }));
  return { ...straight, blocks };
}
