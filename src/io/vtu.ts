import { deflateSync } from "node:zlib";
import { forEachDeterminant } from "../mesh/geometry.ts";
import { cellCount } from "../mesh/mesh.ts";
import { nodePositions, type Space } from "../mesh/space.ts";
import { escapeMarkup, exactNumber } from "./encoding.ts";
import { LAGRANGE_HEXAHEDRON, vtkCellOf } from "./vtk-cells.ts";

/** Every VTU and PVD file of ours starts with this, which is how a stale one is told from a user's. */
export const VTK_PREAMBLE = '<?xml version="1.0" encoding="UTF-8"?>\n<!-- Written by stfem -->\n';

function vtkCells({ mesh, blocks }: Space): { connectivity: Int32Array; offsets: Int32Array; types: Uint8Array } {
  const connectivity = new Int32Array(blocks.reduce((sum, block) => sum + block.nodes.length, 0));
  const offsets = new Int32Array(cellCount(mesh));
  const types = new Uint8Array(offsets.length);
  const isMirrored = new Uint8Array(offsets.length);
  forEachDeterminant(
    mesh,
    ({ cell }) => [cell.centre],
    (determinant, cell) => {
      isMirrored[cell] = Number(determinant < 0);
    },
  );
  let end = 0;
  let index = 0;
  for (const { element, nodes } of blocks) {
    const [shape, size] = [vtkCellOf(element), element.size];
    for (let first = 0; first < nodes.length; first += size, index++) {
      const order = isMirrored[index] ? shape.mirrored : shape.order;
      for (let place = 0; place < size; place++) connectivity[end++] = nodes[first + order[place]];
      offsets[index] = end;
      types[index] = shape.type;
    }
  }
  return { connectivity, offsets, types };
}

export type Numbers = Float64Array | Int32Array | Uint8Array;

const ENCODING = 'byte_order="LittleEndian" header_type="UInt64" compressor="vtkZLibDataCompressor"';
/** Bytes that are compressed at a time. */
const BLOCK = 1 << 20;
/** Bytes that are encoded at a time; a multiple of three, so that the pieces form one base64 stream. */
const PIECE = 3 << 20;

function* dataArray(name: string, data: Numbers, components = 1): Generator<string> {
  const type = data instanceof Float64Array ? "Float64" : data instanceof Int32Array ? "Int32" : "UInt8";
  const shape = components > 1 ? ` NumberOfComponents="${components}"` : "";
  yield `<DataArray type="${type}" Name="${escapeMarkup(name)}"${shape} format="binary">`;
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const blocks: Buffer[] = [];
  // Higher levels gain next to nothing on doubles.
  for (let at = 0; at < bytes.length; at += BLOCK)
    blocks.push(deflateSync(bytes.subarray(at, at + BLOCK), { level: 1 }));
  const sizes = [blocks.length, BLOCK, bytes.length % BLOCK, ...blocks.map((block) => block.length)];
  yield Buffer.from(BigUint64Array.from(sizes, BigInt).buffer).toString("base64");
  const packed = Buffer.concat(blocks);
  for (let at = 0; at < packed.length; at += PIECE) yield packed.toString("base64", at, at + PIECE);
  yield "</DataArray>\n";
}

function triples(count: number, components: number, entry: (point: number, axis: number) => number): Float64Array {
  const padded = new Float64Array(3 * count);
  for (let point = 0; point < count; point++) {
    for (let axis = 0; axis < Math.min(components, 3); axis++) padded[3 * point + axis] = entry(point, axis);
  }
  return padded;
}

export interface VtuFields {
  readonly names: readonly string[];
  readonly vectors: Readonly<Record<string, readonly string[]>>;
}

/**
 * Encodes the cells of a space on equally spaced nodes, and the data on them, once. The function returned gives one
 * frame's file, in pieces.
 */
export function vtuEncoder(
  space: Space,
  { names, vectors }: VtuFields,
  cellData: Record<string, Numbers> = {},
): (values: Record<string, Float64Array>, time?: number) => Generator<string> {
  const [{ dimension }, count, points] = [space.mesh, space.nodeCount, nodePositions(space)];
  const { connectivity, offsets, types } = vtkCells(space);
  // VTK 9 swapped two edges of this cell, and swaps them in files of earlier versions. Other readers know only 1.0.
  const version = types.includes(LAGRANGE_HEXAHEDRON) ? "2.2" : "1.0";
  const coordinates = triples(count, dimension, (point, axis) => points[point * dimension + axis]);
  const geometry = [
    "<Points>\n",
    ...dataArray("Points", coordinates, 3),
    "</Points>\n<Cells>\n",
    ...dataArray("connectivity", connectivity),
    ...dataArray("offsets", offsets),
    ...dataArray("types", types),
    "</Cells>\n",
  ];
  const onCells = Object.entries(cellData).flatMap(([name, data]) => [...dataArray(name, data)]);
  return function* (values, time) {
    yield `${VTK_PREAMBLE}<VTKFile type="UnstructuredGrid" version="${version}" ${ENCODING}>
<UnstructuredGrid>\n`;
    if (time !== undefined)
      yield `<FieldData>
<DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">${exactNumber(time)}</DataArray>
</FieldData>\n`;
    yield `<Piece NumberOfPoints="${count}" NumberOfCells="${types.length}">\n`;
    yield* geometry;
    yield `<PointData Scalars="${escapeMarkup(names[0] ?? "")}">\n`;
    for (const name of names) yield* dataArray(name, values[name]);
    for (const [name, components] of Object.entries(vectors)) {
      const columns = components.map((component) => values[component]);
      const vector = triples(count, columns.length, (point, axis) => columns[axis][point]);
      yield* dataArray(names.includes(name) ? `${name} (vector)` : name, vector, 3);
    }
    yield "</PointData>\n";
    if (onCells.length > 0) yield* ["<CellData>\n", ...onCells, "</CellData>\n"];
    yield "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
  };
}

/** The index by which ParaView opens the frames as one series in time. */
export function pvdIndex(frames: readonly { time: number; file: string }[]): string {
  const entries = frames.map(
    ({ time, file }) => `<DataSet timestep="${exactNumber(time)}" part="0" file="${escapeMarkup(file)}"/>\n`,
  );
  return `${VTK_PREAMBLE}<VTKFile type="Collection" version="1.0" byte_order="LittleEndian">
<Collection>
${entries.join("")}</Collection>
</VTKFile>\n`;
}
