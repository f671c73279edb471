import { forEachDeterminant } from "../mesh/geometry.ts";
import { type Cells, cellCount, pointCount } from "../mesh/mesh.ts";
import { base64, escapeMarkup, exactNumber } from "./encoding.ts";

interface VtkShape {
  type: number;
  /** Our vertex at each of VTK's places, for a positively oriented cell. */
  order: readonly number[];
  /** The same for a cell of the other orientation. */
  mirrored: readonly number[];
}

const SHAPES: Record<string, VtkShape | undefined> = {
  interval: { type: 3, order: [0, 1], mirrored: [1, 0] },
  triangle: { type: 5, order: [0, 1, 2], mirrored: [0, 2, 1] },
  quadrilateral: { type: 9, order: [0, 1, 3, 2], mirrored: [0, 2, 3, 1] },
  tetrahedron: { type: 10, order: [0, 1, 2, 3], mirrored: [0, 2, 1, 3] },
  hexahedron: { type: 12, order: [0, 1, 3, 2, 4, 5, 7, 6], mirrored: [0, 2, 3, 1, 4, 6, 7, 5] },
};

/** Every VTU and PVD file of ours starts with this, which is how a stale one is told from a user's. */
export const VTK_PREAMBLE = '<?xml version="1.0" encoding="UTF-8"?>\n<!-- Written by stfem -->\n';

function vtkCells(grid: Cells): { connectivity: Int32Array; offsets: Int32Array; types: Uint8Array } {
  const { blocks } = grid;
  const connectivity = new Int32Array(blocks.reduce((sum, block) => sum + block.vertices.length, 0));
  const offsets = new Int32Array(cellCount(grid));
  const types = new Uint8Array(offsets.length);
  const isMirrored = new Uint8Array(offsets.length);
  forEachDeterminant(
    grid,
    ({ cell }) => [cell.centre],
    (determinant, cell) => {
      isMirrored[cell] = Number(determinant < 0);
    },
  );
  let end = 0;
  let index = 0;
  for (const { cell, vertices } of blocks) {
    const shape = SHAPES[cell.name];
    if (!shape) throw new Error(`The VTU writer has no cell type for a ${cell.name}.`);
    const size = cell.vertices.length;
    for (let first = 0; first < vertices.length; first += size, index++) {
      const order = isMirrored[index] ? shape.mirrored : shape.order;
      for (let place = 0; place < size; place++) connectivity[end++] = vertices[first + order[place]];
      offsets[index] = end;
      types[index] = shape.type;
    }
  }
  return { connectivity, offsets, types };
}

/** Bytes encoded at a time; a multiple of three, so that the pieces form one base64 stream. */
const PIECE = 3 << 20;

function* dataArray(name: string, data: Float64Array | Int32Array | Uint8Array, components = 1): Generator<string> {
  const type = data instanceof Float64Array ? "Float64" : data instanceof Int32Array ? "Int32" : "UInt8";
  const shape = components > 1 ? ` NumberOfComponents="${components}"` : "";
  yield `<DataArray type="${type}" Name="${escapeMarkup(name)}"${shape} format="binary">`;
  const bytes = new Uint8Array(8 + data.byteLength);
  new DataView(bytes.buffer).setBigUint64(0, BigInt(data.byteLength), true);
  bytes.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), 8);
  for (let at = 0; at < bytes.length; at += PIECE) yield base64(bytes.subarray(at, at + PIECE));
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

/** Encodes the grid and the data on its cells once. The function returned gives one frame's file, in pieces. */
export function vtuEncoder(
  grid: Cells,
  { names, vectors }: VtuFields,
  cellData: Record<string, Float64Array | Int32Array> = {},
): (values: Record<string, Float64Array>, time?: number) => Generator<string> {
  const { dimension, points } = grid;
  const count = pointCount(grid);
  const { connectivity, offsets, types } = vtkCells(grid);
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
    yield `${VTK_PREAMBLE}<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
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
