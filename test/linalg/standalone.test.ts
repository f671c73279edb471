import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "stfem";
import {
  factor,
  readMatrixMarket,
  SingularMatrixError,
  SparseMatrix,
  solveLinear,
  writeMatrixMarket,
} from "stfem/linalg";
import { afterAll, describe, expect, test } from "vitest";
import { gridMatrix, product, randomNumbers, relativeError, rescaled } from "./matrices.ts";

const { fromCsr, fromDense, fromTriplets } = SparseMatrix;
const matrixOf = ({ rows, entries }) => fromTriplets(rows, rows, entries);
const small = fromDense([
  [4, 1],
  [1, 3],
]);

const folder = mkdtempSync(join(tmpdir(), "stfem-linalg-"));
const path = join(folder, "a.mtx");
afterAll(() => rmSync(folder, { recursive: true }));

async function expectRefused(action, message) {
  const error = await (async () => action())().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
}

test("a matrix is the same from triplets, unsorted rows and a dense list", () => {
  const matrix = fromDense([
    [1, 0, 2],
    [0, 0, 0],
    [0, 3, 0],
    [0, 5, 0],
  ]);
  expect(
    fromTriplets(4, 3, [
      [3, 1, 5],
      [0, 2, 0.5],
      [2, 1, 3],
      [0, 0, 1],
      [0, 2, 1.5],
    ]),
  ).toEqual(matrix);
  expect(fromCsr(4, 3, [0, 2, 2, 3, 4], [2, 0, 1, 1], [2, 1, 3, 5])).toEqual(matrix);
  expect([...matrix.multiply([1, 10, 100])]).toEqual([201, 0, 30, 50]);
});

describe("solving", () => {
  const sparse = gridMatrix([9, 8, 7]);
  const exact = randomNumbers(sparse.rows);

  test.each(["cholesky", "lu", "cg", "gmres", "bicgstab"])("%s finds a known solution", async (method) => {
    const solution = await solveLinear(matrixOf(sparse), product(sparse, exact), { method });
    expect(solution.method).toBe(method);
    expect(relativeError(solution.x, exact)).toBeLessThan(1e-8);
  });

  test("the tolerance holds for the rows as given, and small rows are solved too", async () => {
    const units = randomNumbers(sparse.rows, 4).map((value) => 1e3 ** value);
    const uneven = rescaled(
      sparse,
      units,
      units.map(() => 1),
    );
    // Only a small row has a source, so balanced rows alone would leave a large plain residual.
    const row = units.indexOf(Math.min(...units));
    const b = new Float64Array(sparse.rows).with(row, units[row]);
    const { x, relativeResidual } = await solveLinear(matrixOf(uneven), b, { method: "gmres", tolerance: 1e-4 });
    const residual = Math.hypot(...product(uneven, x).map((value, k) => b[k] - value)) / units[row];
    expect(residual).toBeLessThan(1e-4);
    expect(relativeResidual / residual).toBeCloseTo(1, 1);
    const reference = await solveLinear(matrixOf(sparse), b.with(row, 1));
    expect(relativeError(x, reference.x)).toBeLessThan(1e-4);
  });

  test("zero and empty systems have zero and empty solutions", async () => {
    expect(await solveLinear(small, [0, 0])).toMatchObject({ x: new Float64Array(2), relativeResidual: 0 });
    expect((await solveLinear(fromDense([]), [])).x).toHaveLength(0);
    expect((await factor(fromDense([]))).solve([])).toHaveLength(0);
  });

  test("factors serve many right sides, side by side, until they are disposed of", async () => {
    const transport = gridMatrix([9, 8, 7], { velocity: [1] });
    const matrix = matrixOf(sparse);
    const [first, second] = await Promise.all([factor(matrix), factor(matrixOf(transport))]);
    matrix.values.fill(0);
    expect([first.method, second.method]).toEqual(["cholesky", "lu"]);
    const [x, y] = [first.solve(product(sparse, exact)), second.solve(product(transport, exact))];
    first.dispose();
    first.dispose();
    await solveLinear(small, [1, 2]);
    for (const found of [x, y, second.solve(product(transport, exact))])
      expect(relativeError(found, exact)).toBeLessThan(1e-13);
    await expectRefused(() => first.solve(exact), /disposed/);
    second.dispose();
  });

  test("a singular matrix is refused when it is factored, and an aborted solve stops", async () => {
    await expect(factor(matrixOf(gridMatrix([15, 15], { insulated: true })))).rejects.toThrow(SingularMatrixError);
    await expect(solveLinear(small, [1, 2], { signal: AbortSignal.abort(new Error("enough")) })).rejects.toThrow(
      "enough",
    );
  });
});

test.each([
  [() => fromDense([[1, 2], [3]]), /Row 1 has 1 entries/],
  [() => fromDense([1, 2]), /dense\[0\] is 1. Pass an array/],
  [() => fromTriplets(2, 2, [[0, 2, 1]]), /column of triplet 0 is 2.*from 0 to 1/],
  [() => fromTriplets(2, 2, [[0, 0]]), /not three numbers/],
  [() => fromTriplets(2, 2, [[0, 0, Number.NaN]]), /triplet 0 is NaN/],
  [() => fromTriplets(2, [[0, 0, 1]]), /number of columns is an array/],
  [() => fromCsr(2, 2, [0, 1, 2], [0, 1], [1]), /2 column indices for 1 values/],
  [() => fromCsr(2, 2, [1, 2, 3], [1, 2], [1, 1]), /from 0 to 2/],
  [() => fromCsr(3, 3, [0, 2, 1, 2], [0, 1], [1, 1]), /rowStart\[2\] is 1/],
  [() => fromCsr(1, 1, [0, 1], [-1], [1]), /columnIndices\[0\] is -1/],
  [() => small.multiply([1]), /1 entries.*2 columns/],
  [() => solveLinear(small, [1, "2"]), /b\[1\] is the text "2"/],
  [() => solveLinear([[1]], [1]), /SparseMatrix.fromTriplets/],
  [() => factor(fromDense([[1, 2]])), /square/],
  [() => solveLinear(small, [1, 2], { method: "choleski" }), /Did you mean "cholesky"/],
  [() => solveLinear(small, [1, 2], { tol: 1e-3 }), /Did you mean "tolerance"/],
  [() => solveLinear(small, [1, 2], { tolerance: -1 }), /at least 0/],
  [() => readMatrixMarket(join(folder, "none.mtx")), /no such file/],
  [() => writeMatrixMarket(join(folder, "none", "a.mtx"), small), /folder exists/],
  [() => writeMatrixMarket(path, small, { symmetry: "skew-symmetric" }), /not skew-symmetric: entry \(0, 0\)/],
  [() => writeMatrixMarket(path, [0.5], { field: "integer" }), /Use the field "real"/],
])("bad input %# is refused", expectRefused);

describe("Matrix Market", () => {
  const read = (contents) => {
    writeFileSync(path, contents);
    return readMatrixMarket(path).toDense();
  };
  const file = (body) => `%%MatrixMarket matrix ${body.replaceAll("|", "\n")}\n`;

  test.each([
    [
      "coordinate real general|2 3 2|1 3 0.1|2 1 -1e-300",
      [
        [0, 0, 0.1],
        [-1e-300, 0, 0],
      ],
    ],
    [
      "coordinate integer symmetric|2 2 2|1 1 4|2 1 -1",
      [
        [4, -1],
        [-1, 0],
      ],
    ],
    [
      "coordinate real skew-symmetric|2 2 1|2 1 3",
      [
        [0, -3],
        [3, 0],
      ],
    ],
    [
      "coordinate pattern symmetric|2 2 2|2 1|2 2",
      [
        [0, 1],
        [1, 1],
      ],
    ],
    [
      "array real general|2 3|1|2|3|0|5|6",
      [
        [1, 3, 5],
        [2, 0, 6],
      ],
    ],
    [
      "array integer symmetric|2 2|1|2|3",
      [
        [1, 2],
        [2, 3],
      ],
    ],
    [
      "array real skew-symmetric|3 3|1|2|3",
      [
        [0, -1, -2],
        [1, 0, -3],
        [2, 3, 0],
      ],
    ],
  ])("reads and writes %s", (body, dense) => {
    expect(read(file(body))).toEqual(dense);
    const [format, field, symmetry] = body.split(/[ |]/);
    writeMatrixMarket(path, fromDense(dense), { format, field, symmetry });
    expect(readFileSync(path, "utf8")).toBe(file(body));
  });

  test("a vector comes back to the bit", () => {
    const vector = randomNumbers(50).map((value) => value * 1e20 ** value);
    writeMatrixMarket(path, vector);
    expect(readMatrixMarket(path).toDense().flat()).toEqual([...vector]);
  });

  const plain = file("coordinate real symmetric|% note|2 2 2|1 1 1.5|2 1 -2");
  test.each(
    Object.entries({
      "Windows line ends and a byte-order mark": `\ufeff${plain.replaceAll("\n", "\r\n")}\x1a`,
      "old Mac line ends": plain.replaceAll("\n", "\r"),
      "UTF-16": Buffer.from(`\ufeff${plain}`, "utf16le"),
      "a comment in Latin-1": Buffer.from(plain.replace("note", "Müller"), "latin1"),
      "capitals, tabs and blank lines": `\n${plain.toUpperCase().replaceAll(" ", "\t ").replaceAll("\n", " \n\n")}`,
      "Fortran's numbers": plain.replace("1 1 1.5", "1.0 1 +.15D+01 % first").trimEnd(),
      "the upper triangle": plain.replace("2 1 -2", "1 2 \u22122"),
      "repeated entries": plain.replace("2 2 2", "2 2 3").replace("-2", "-3\n2 1 1"),
    }),
  )("reads %s", (_, contents) => {
    expect(read(contents)).toEqual([
      [1.5, -2],
      [-2, 0],
    ]);
  });

  test.each([
    ["", /:1: The file is empty/],
    ["2 2 1\n1 1 1", /:1: This is not a Matrix Market/],
    [file("coordinate complex general|1 1 1|1 1 1 0"), /:1: Complex/],
    [file("coordinate real symetric"), /:1: .*Did you mean "symmetric"/],
    [file("coordinate real general|2 2"), /:2: .*rows columns entries/],
    [file("coordinate real general|2 2 1|0 1 1"), /:3: The row is 0.*from 1 to 2/],
    [file("coordinate real general|2 2 1||1 1 1,5"), /:4: .*decimal point/],
    [file("coordinate real general|2 2 1|1 1 NaN"), /:3: "NaN" is not a finite/],
    [file("coordinate real general|2 2 2|1 1 1"), /:3: .*after 1 of 2 entries/],
    [file("coordinate real general|2 2 1|1 1 1|2 2 1"), /:4: .*goes on/],
    [file("coordinate integer general|2 2 1|1 1 1.5"), /:3: 1.5 is not an integer/],
    [file("coordinate real symmetric|2 2 2|2 1 1|1 2 1"), /:4: .*one triangle/],
    [file("coordinate real skew-symmetric|2 2 1|1 1 1"), /:3: .*zero diagonal/],
    [file("array real symmetric|2 3"), /:2: .*square/],
  ])("names the line of fault %#", (contents, message) => expectRefused(() => read(contents), message));
});
