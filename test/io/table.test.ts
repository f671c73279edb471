// STFEM_FUZZ_CASES raises the number of damaged files.
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/errors.ts";
import { parseTable } from "../../src/io/table/grid.ts";

const numRuns = Number(process.env.STFEM_FUZZ_CASES ?? 2000);

function read(text, options?) {
  const { axes, values } = parseTable(text, options);
  return { ...Object.fromEntries(axes.map(({ axis, knots }) => ["xyzt"[axis], [...knots]])), values: [...values] };
}

test.each([
  ["plain", "t,level\n0,1.5\n60,-0.25\n1200,1234.5"],
  ["semicolons and decimal commas", "Time (s);Level (m)\n0;1,5\n60;-0,25\n1200;1234,5\n"],
  ["tabs, a title and units", "Gauge 7, March 2024\t\n\ntime\tlevel\ns\tm\n0\t1.5\n60\t-.25\n1200\t1234.5\t\n\t\n"],
  ["spaces and commented headings", '# from a "model\n# t level\n  0  1.5D0\n 6.0E+01 -2.5d-1\n1.2+003 1234.5'],
  ["quotes", '"t","level, ""raw""\n(m)"\n"0","1,5"\n60,"−0,25"\n1200,"1.234,5"'],
  ["thousands", "t;level\n0;1.5\n60;-0.25\n1 200;1'234.5"],
  ["any order, and a row twice", "level,t\n1234.5,1200\n1.5,0\n% note\n-0.25,60\n1.5,0"],
  ["no headings", "0,9,1.5\n60,9,-0.25\n1200,9,1234.5", { axes: { t: 1 }, column: 3 }],
  ["own headings", "Zeit;Ort;Höhe [m]\n0;A;1,5\n60;B;-0,25\n1200;C;1234,5", { axes: { t: "Zeit" }, column: "höhe" }],
  ["numbered gauges", "t,1,2\n0,9,1.5\n60,9,-0.25\n1200,9,1234.5", { column: "2" }],
  ["a stated mark", "t;v\n0;1,500\n60;-0,250\n1.200;1.234,500", { decimal: "," }],
  ["gaps", "t,v\n0,1.5\n10,\n20,NaN\n30,-9999\n60,-0.25\n1200,1234.5", { missing: "skip" }],
  [
    "dates",
    "date,v\n2024-02-29T23:59Z,1.5\n2024-03-01 01:00:00+01:00,-0.25\n2024-02-29 20:49-0330,1234.5",
    { start: "2024-02-29 23:59Z" },
  ],
])("a series with %s", (_, text, options?) => {
  expect(read(text, options)).toEqual({ t: [0, 60, 1200], values: [1.5, -0.25, 1234.5] });
});

test.each([
  ["long form", "x,y,depth\n3,5,6\n0,4,1\n1,5,5\n1,4,2\n0,5,4\n3,4,3"],
  ["heights as z", "X Y Z\n0 4 1\n1 4 2\n3 4 3\n0 5 4\n1 5 5\n3 5 6"],
  ["a matrix, north up", "Depth\ny\\x;0;1;3\n5;4;5;6\n4;1;2;3"],
  ["a matrix with an empty corner", ",0,1,3\n4,1,2,3\n5,4,5,6", { axes: { x: "across", y: "down" } }],
  ["the same in spaces", "  0 1 3\n4 1 2 3\n5 4 5 6", { axes: { x: "across", y: "down" } }],
  ["a matrix the other way round", "x\\y,4,5\n0,1,4\n1,2,5\n3,3,6"],
])("a grid as %s", (_, text, options?) => {
  expect(read(text, options)).toEqual({ x: [0, 1, 3], y: [4, 5], values: [1, 2, 3, 4, 5, 6] });
});

test.each([
  ["t;v\n0;1.234\n1;2", /Line 2: "1.234" could mean 1.234 or 1234.*decimal/],
  ["t;v\n0;0,5\n1.200;2", /Line 3: "1.200" could mean/],
  ["t;v\n0;0,5\n1;2.5", /Line 3: .*one mark throughout/],
  ["t,v\n0,1\n1,2,5", /Line 3: There are 3 cells, but 2 columns/],
  ["t,v\n0,\n1,2\n2,3", /Line 2: The value is missing.*missing: "skip"/],
  ["t,v\n0,1\n1,-9999\n2,3", /Line 3: "-9999" marks a missing value/],
  ["t,v\nO,1\n1,2\n2,3", /Line 2: Expected a finite number, but found "O"/],
  ["v,t\n1,0\n#DIV/0!,1\n2,3", /Line 3: Expected a finite number/],
  ["v,x,y\nNaN,0,0\n1,0,1", /Line 2: "NaN" marks a missing value/],
  ["x,v\n0,x\n1,2\n2,3", /Line 2: Expected a finite number/],
  ["t,v\n0,1\n1,1e999", /Line 3: Expected a finite number/],
  ["t,v\n0,1\n1,2\n0,3", /Line 4: t = 0 has another value on line 2/],
  ["t,v\n01/02/2024,1\n02/02/2024,2", /Line 2: .*looks like a date/],
  ["t,v\n2024-02-01,1\n2024-02-02,2", /Line 2: .*start: "2024-02-01"/],
  ["t,v\n2023-02-28,1\n2023-02-29,2", /Line 3: .*not "2023-02-29"/, { start: "2023-02-28" }],
  ["t,v\n2023-02-27T00:00Z,1", /Line 2: .*time zone/, { start: "2023-02-27" }],
  ["t,a,b\n0,1,2\n1,2,3", /Line 1: Which column/],
  ["t,level\n0,1\n1,2", /Line 1: No column is named "levl".*level/, { column: "levl" }],
  ["0,1\n1,2", /Line 1: There are no headings.*axes/],
  [",0,1\n0,1,2\n1,3,4", /Line 1: This looks like a matrix/],
  ["y\\x,0,1\n0,1,2\n1,3", /Line 3: Expected a coordinate and 2 values/],
  ["x,y,v\n0,0,1\n1,0,2\n1,1,3", /Line 4: .*without a value at x = 0, y = 1/],
  ['t,v\n0,"1\n1,2"\n2,3', /Line 2: A quote is not closed/],
  ["t,v\n0,1", /Line 2: .*fewer than two values of t/],
  ["", /Line 1: The file ends without rows of numbers/],
])("%j is refused with its line and a remedy", (text, message, options?) => {
  expect(() => parseTable(text, options)).toThrow(message);
});

const depthAt = (x: number, y: number): number => 0.25 + 3 * x - 17.5 * y;
const [XS, YS] = [
  [0, 0.5, 2, 30],
  [-1, 4, 5.5],
];
const german = (line: string): string => line.replaceAll(",", ";").replaceAll(".", ",");

/** Each line of a file, with the points that it states. */
const SAMPLES = [
  [["Gauge"], ["x,level"], ...XS.map((x) => [`${x},${depthAt(x, 0)}`, [x, 0]])],
  [["x (m);level"], ["# note"], ...XS.map((x) => [german(`${x},"${depthAt(x, 0)}"`), [x, 0]])],
  [["x y depth"], ...XS.flatMap((x) => YS.map((y) => [`${x} ${y} ${depthAt(x, y).toExponential()}`, [x, y]]))],
  [
    [`y\\x\t${XS.join("\t")}`],
    ...YS.map((y) => [[y, ...XS.map((x) => depthAt(x, y))].join("\t"), ...XS.map((x) => [x, y])]),
  ],
] as [string, ...number[][]][][];

test("a damaged table is refused with a line, or keeps what its whole lines state", { timeout: 600_000 }, () => {
  const junk = fc.string({ unit: fc.constantFrom(...'019.,;\t "-eD#\n\0x/é'), maxLength: 3 });
  const damage = fc.record({ line: fc.nat(), at: fc.nat(), cut: fc.nat(6), junk, isEnd: fc.boolean() });
  let accepted = 0;
  const property = fc.property(fc.constantFrom(...SAMPLES), damage, (sample, { line, at, cut, junk, isEnd }) => {
    const hit = line % sample.length;
    const lines = sample.slice(0, isEnd ? hit + 1 : undefined).map(([text]) => text);
    const column = at % (lines[hit].length + 1);
    lines[hit] = lines[hit].slice(0, column) + (isEnd ? "" : junk + lines[hit].slice(column + cut));
    const text = lines.join("\n");
    let found: Record<string, number[]>;
    try {
      found = read(text);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      const named = Number(/^Line (\d+): /.exec(error.message)?.[1]);
      expect(named >= 1 && named <= text.split("\n").length).toBe(true);
      return;
    }
    accepted++;
    expect(Object.values(found).flat().every(Number.isFinite)).toBe(true);
    // Damage to the headings may name other coordinates, and to a matrix's first row may move them.
    if (/x/.test(sample[hit][0])) return;
    const { x: xs, y: ys = [0], values } = found;
    const whole = sample.slice(0, lines.length).flatMap(([, ...points], k) => (k === hit ? [] : points));
    for (const [x, y] of whole) expect(values[xs.indexOf(x) + xs.length * ys.indexOf(y)]).toBe(depthAt(x, y));
    expect(values.length).toBeLessThanOrEqual(whole.length + sample[hit].length);
  });
  fc.assert(property, { seed: 7, numRuns });
  expect(accepted).toBeGreaterThan(numRuns / 10);
});
