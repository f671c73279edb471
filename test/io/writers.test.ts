import { describe, expect, test } from "vitest";
import { cubeCell, range, simplexCell } from "../../src/element/cell.ts";
import { csvOfPoints, csvTable } from "../../src/io/csv.ts";
import { pvdIndex, vtuEncoder } from "../../src/io/vtu.ts";
import { type Cells, makeBlocks, pointCount } from "../../src/mesh/mesh.ts";
import { conformingSpace } from "../../src/mesh/space.ts";
import { vtuArrays } from "../report/reading.ts";
import { boxCells } from "../report/synthetic.ts";

function vtuText(grid: Cells, values: Record<string, Float64Array> = {}, vectors = {}): string {
  return [...vtuEncoder(conformingSpace(grid, 1), { names: Object.keys(values), vectors })(values, 0.1 + 0.2)].join("");
}

const farCells = boxCells([3], { low: [1e7], high: [1e7 + 3e-3] });
const delicate = Float64Array.of(1 + 1e-15, -0, 5e-324, -Number.MAX_VALUE);

/** The corners of VTK's reference cells in VTK's order, by cell type. */
const VTK_CORNERS: Record<number, string> = {
  3: "000 100",
  5: "000 100 010",
  9: "000 100 110 010",
  10: "000 100 010 001",
  12: "000 100 110 010 001 101 111 011",
};

describe("VTU", () => {
  test("coordinates, values and the time read back exactly", () => {
    const text = vtuText(farCells, { u: delicate });
    expect(vtuArrays(text).get("u")).toEqual([...delicate]);
    expect(vtuArrays(text).get("Points")).toEqual([...farCells.points].flatMap((x) => [x, 0, 0]));
    expect(text).toContain(">0.30000000000000004<");
  });

  test("data on cells read back, and a grid that spans time has no time of its own", () => {
    const cellData = { indicator: delicate.slice(0, 3), cell: Int32Array.of(4, 4, 9) };
    const text = [...vtuEncoder(conformingSpace(farCells, 1), { names: [], vectors: {} }, cellData)({})].join("");
    const arrays = vtuArrays(text.slice(text.indexOf("<CellData>"), text.indexOf("</CellData>")));
    expect(Object.fromEntries(arrays)).toEqual({ indicator: [...cellData.indicator], cell: [4, 4, 9] });
    expect(text).not.toContain("TimeValue");
    expect(vtuText(farCells)).not.toContain("CellData");
  });

  test("an array of several megabytes is compressed in blocks", () => {
    const points = Float64Array.from({ length: 140_000 }, (_, index) => Math.sqrt(index));
    const read = vtuArrays(vtuText({ dimension: 1, points, blocks: [] })).get("Points") ?? [];
    expect(read).toHaveLength(3 * points.length);
    expect(points.findIndex((x, index) => x !== read[3 * index])).toBe(-1);
  });

  const shapes = [
    [1, false, 3],
    [2, true, 5],
    [2, false, 9],
    [3, true, 10],
    [3, false, 12],
  ] as const;
  for (const [dimension, simplices, type] of shapes) {
    test.each([1e-3, -1e-3])(`cells of VTK type ${type} and width %d are in VTK's order and positive`, (width) => {
      const low = range(dimension).map(() => 1e7);
      const high = low.map((start, axis) => start + (axis === 0 ? 2 * width : 2e-3));
      const arrays = vtuArrays(
        vtuText(
          boxCells(
            low.map(() => 2),
            { low, high, simplices },
          ),
        ),
      );
      const [points, connectivity] = [arrays.get("Points") ?? [], arrays.get("connectivity") ?? []];
      const corners = VTK_CORNERS[type].split(" ");
      expect(new Set(arrays.get("types"))).toEqual(new Set([type]));
      expect(connectivity.length).toBeGreaterThan(0);
      for (let first = 0; first < connectivity.length; first += corners.length) {
        const offset = (place: number): number[] =>
          range(3).map(
            (axis) => (points[3 * connectivity[first + place] + axis] - points[3 * connectivity[first] + axis]) * 1e3,
          );
        const [a, b, c] = ["100", "010", "001"].map((unit) =>
          corners.includes(unit) ? offset(corners.indexOf(unit)) : [...unit].map(Number),
        );
        const volume = range(3).reduce(
          (sum, i) => sum + a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]),
          0,
        );
        expect(volume).toBeCloseTo(1, 4);
        for (const [place, corner] of corners.entries()) {
          const [s, t, r] = [...corner].map(Number);
          expect(offset(place)).toEqual(range(3).map((i) => expect.closeTo(s * a[i] + t * b[i] + r * c[i], 4)));
        }
      }
    });
  }

  test("a mixed mesh has a type and an offset for each cell", () => {
    const blocks = makeBlocks([
      { cell: simplexCell(2), vertices: Int32Array.of(1, 2, 5, 1, 4, 5) },
      { cell: cubeCell(2), vertices: Int32Array.of(0, 1, 3, 4) },
    ]);
    const arrays = vtuArrays(vtuText({ ...boxCells([2, 1]), blocks }));
    expect(arrays.get("types")).toEqual([5, 5, 9]);
    expect(arrays.get("offsets")).toEqual([3, 6, 10]);
    expect(arrays.get("connectivity")).toEqual([1, 2, 5, 1, 5, 4, 0, 1, 4, 3]);
  });

  test("vectors have three components, and do not displace a scalar of the same name", () => {
    const values = { u: Float64Array.of(1, 2), v: Float64Array.of(3, 4) };
    const arrays = vtuArrays(vtuText(boxCells([1]), values, { velocity: ["u", "v"], u: ["u"] }));
    expect(arrays.get("velocity")).toEqual([1, 3, 0, 2, 4, 0]);
    expect(arrays.get("u")).toEqual([1, 2]);
    expect(arrays.get("u (vector)")).toEqual([1, 0, 0, 2, 0, 0]);
  });

  test("names stay text", () => {
    const arrays = vtuArrays(vtuText(farCells, { '"><a&\u0001': delicate }));
    expect(arrays.get("&quot;&gt;&lt;a&amp;\ufffd")).toEqual([...delicate]);
    expect(pvdIndex([{ time: 1 / 3, file: 'a"&.vtu' }])).toContain(
      '<DataSet timestep="0.3333333333333333" part="0" file="a&quot;&amp;.vtu"/>',
    );
  });
});

describe("CSV", () => {
  const linesOf = (grid: Cells, u: Float64Array): string[] =>
    [...csvOfPoints(grid, ["u"], { u })].join("").trimEnd().split("\n");

  test("coordinates and values read back exactly", () => {
    const [header, ...rows] = linesOf(farCells, delicate);
    expect(header).toBe("x,u");
    expect(rows.map((row) => row.split(",").map(Number))).toEqual(
      [...farCells.points].map((x, at) => [x, delicate[at]]),
    );
  });

  test("a long table has every point once", () => {
    const grid = boxCells([70, 70]);
    const [header, ...rows] = linesOf(grid, Float64Array.from(range(pointCount(grid))));
    expect(header).toBe("x,y,u");
    expect(rows.map((row) => Number(row.split(",")[2]))).toEqual(range(71 * 71));
  });

  test("text is quoted and never a formula, while negative numbers stay numbers", () => {
    expect(csvTable([['a,"b"\nc', "=1+1", " @SUM(A1)", "-x", "+1", "\t=1", -1.5, true, undefined]])).toBe(
      `"a,""b""\nc","'=1+1","' @SUM(A1)","'-x","'+1","'\t=1",-1.5,true,\n`,
    );
  });
});
