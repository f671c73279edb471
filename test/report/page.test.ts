import { Script } from "node:vm";
import { inflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { outlineOf, paint } from "../../src/report/client/raster.ts";
import { centredOnZero, drawable, linearAxis, logAxis } from "../../src/report/client/scales.ts";
import { varyingNames } from "../../src/report/client/selection.ts";
import { reportHtml } from "../../src/report/html.ts";
import { gradedPositions, gradingsOf } from "../../src/report/lattice.ts";
import { LayerReader, LayerWriter } from "../../src/report/layers.ts";
import { EDGE_SCALE, type PageData } from "../../src/report/page-data.ts";
import { coverage, meshEdges } from "../../src/report/section.ts";
import type { Outcome } from "../../src/study/results.ts";
import {
  boxCells,
  EULER_NAMES,
  evenTimes,
  type Field,
  HEADING,
  HOSTILE,
  levelOf,
  runOf,
  solved,
  viewOf,
} from "./synthetic.ts";

function unpack(outcome: Outcome): PageData & { layers: LayerReader } {
  const html = reportHtml(outcome);
  const block = (id: string): Buffer =>
    inflateRawSync(Buffer.from(html.split(`id="${id}">`)[1].split("<")[0], "base64"));
  return { ...JSON.parse(block("page-data").toString()), layers: new LayerReader(block("page-layers")) };
}

describe("the page", () => {
  const view = viewOf(boxCells([4]), ([x]) => ({ [HOSTILE]: x, ["__proto__"]: 1 }));
  const outcome: Outcome = {
    ...solved(view, runOf({ method: HOSTILE, goals: { [HOSTILE]: 1, ["__proto__"]: 2 } })),
    ...{ title: HOSTILE, command: HOSTILE, settings: [[HOSTILE, HOSTILE]], source: HOSTILE },
  };
  const html = reportHtml(outcome);
  const scripts = [...html.matchAll(/<script([^>]*)>(.*?)<\/script>/gs)];
  const markup = html.replace(/(<script[^>]*>).*?<\/script>/gs, "$1");

  test("keeps users' text as text, readable without script", () => {
    expect(html).not.toContain("<img");
    const escaped = "&lt;/script&gt;&lt;img src=x onerror=&quot;alert(1)&quot;&gt;&amp;&#39;";
    for (const tag of ["title", "h1", "td", "dt", "dd", "code", "pre"])
      expect(markup).toContain(`>${escaped}</${tag}>`);
    expect(markup).toContain('<td>__proto__</td><td class="number">2</td>');
    expect(unpack(outcome).fields.names).toEqual([HOSTILE, "__proto__"]);
  });

  test("refers to nothing outside itself, and tells the browser to load nothing", () => {
    const tags = markup.match(/<[^>]*>/g)?.join("") ?? "";
    expect(tags.match(/\b(src|href|srcset|action|data)="[^"]*"/g)).toEqual(['href="data:,"']);
    expect(markup).not.toMatch(/url\(|@import|https?:/);
    expect(markup).toContain(`"Content-Security-Policy" content="default-src 'none';`);
    expect(scripts[2][2]).not.toMatch(/\b(fetch|import)\(|XMLHttpRequest|WebSocket/);
  });

  test("holds its whole script", () => {
    expect(scripts).toHaveLength(3);
    expect(() => new Script(scripts[2][2])).not.toThrow();
  });
});

describe("sampling", () => {
  test("a painted picture matches the function, and shows the hole", () => {
    const wave = (x: number, y: number): number => Math.sin(2 * x) * y;
    const keep = ([x, y]: readonly number[]): boolean => !(x > 0.5 && x < 1 && y > 0.25 && y < 0.5);
    const mesh = boxCells([8, 4], { high: [2, 1], simplices: true, keep });
    const { fields, layers } = unpack(solved(viewOf(mesh, ([x, y]) => ({ u: wave(x, y) }), { inside: keep })));
    const [{ axes, tracks, mask }] = fields.planes;
    const samples = {
      xs: axes[0].positions,
      ys: axes[1].positions,
      values: layers.values(tracks[0].frames[0].values[0] ?? -1),
    };
    const greys = Uint8ClampedArray.from({ length: 1024 }, (_, at) => (at % 4 === 3 ? 255 : at >> 2));
    const pixels = paint(samples, outlineOf(mask, layers), [80, 40], [-1, 1], greys);
    for (let pixel = 0; pixel < 80 * 40; pixel++) {
      const [x, y] = [((pixel % 80) + 0.5) / 40, 1 - (Math.floor(pixel / 80) + 0.5) / 40];
      expect(pixels[4 * pixel + 3]).toBe(keep([x, y]) ? 255 : 0);
      if (keep([x, y])) expect(Math.abs(pixels[4 * pixel] - 127.5 * (1 + wave(x, y)))).toBeLessThan(1.1);
    }
  });

  test.each([true, false])("a slice covers the cells it meets, even along their faces (simplices: %s)", (simplices) => {
    const mesh = boxCells([2, 2, 2], { simplices, keep: ([x, y, z]) => x < 0.5 || y < 0.5 || z > 0.5 });
    const slice = (y: number): string =>
      coverage(mesh, { axes: [0, 2], low: [0, 0, 0], high: [1, 1, 1], through: [0, y, 0] }, 4, 4).join("");
    expect(slice(0.3)).toBe("1111111111111111");
    expect(slice(0.5)).toBe("1100110011111111");
    expect(slice(0.8)).toBe("1100110011111111");
  });

  test("the overlay has each edge once, or nothing when there are too many", () => {
    const window = { axes: [0, 1], low: [0, 0], high: [1, 1], through: [] } as const;
    const [xs, ys] = meshEdges(boxCells([3, 2]), window, 17) ?? [[], []];
    expect([xs.length, Math.max(...ys)]).toEqual([2 * 17, EDGE_SCALE]);
    expect(meshEdges(boxCells([3, 2]), window, 16)).toBeUndefined();
  });

  test("samples crowd where the mesh does", () => {
    const uniform = boxCells([200]);
    const [grading] = gradingsOf({ ...uniform, points: uniform.points.map((x) => x ** 3) });
    const positions = gradedPositions(grading, 600);
    expect([positions[0], positions.at(-1)]).toEqual([0, 1]);
    expect(positions.filter((x) => x < 0.05).length).toBeGreaterThan(3 * positions.filter((x) => x > 0.95).length);
  });

  test("line cuts pass through the extremum", () => {
    const dip: Field = ([x, y]) => ({ c: 1, u: -Math.exp(-50 * ((x - 0.29) ** 2 + (y - 0.71) ** 2)) });
    const { fields } = unpack(solved(viewOf(boxCells([4, 4]), dip)));
    expect(fields.cuts.map(({ place }) => place)).toEqual(["y = 0.71", "x = 0.29"]);
  });

  test("each method's error is taken at its own times", () => {
    const exact: Field = ([x], t) => ({ u: x * t });
    const views = [3, 7].map((steps) =>
      viewOf(boxCells([4]), ([x], t) => ({ u: x * t + 1 / steps, v: 0 }), { times: evenTimes(steps), exact }),
    );
    const runs = [runOf(), runOf({ method: "cese" })];
    const { fields, layers } = unpack({ ...HEADING, kind: "compare", result: { runs }, views });
    const { tracks } = fields.cuts[0];
    expect(tracks.map(({ times }) => times)).toEqual([evenTimes(3), evenTimes(7), evenTimes(7)]);
    for (const { errors } of tracks[0].frames) {
      expect(layers.range(errors[0] ?? -1)).toEqual([expect.closeTo(1 / 3, 12), expect.closeTo(1 / 3, 12)]);
      expect(errors[1]).toBeNull();
    }
  });

  test("a name that is constant, or whose exact solution is, is not the one shown first", () => {
    const exact: Field = ([x]) => ({ rho: 1, u: x });
    const view = viewOf(boxCells([4]), ([x]) => ({ rho: 1 + x / 100, w: 0, u: x, p: -x }), { exact });
    const { fields, layers } = unpack(solved(view));
    expect(varyingNames(fields.cuts, 4, layers).map((name) => fields.names[name])).toEqual(["u", "p"]);
  });

  test("halving the step plots errors against the step", () => {
    const view = viewOf(boxCells([4]), () => ({ u: 0 }), { times: [0.5, 1] });
    const result = { runs: [levelOf("gls", 2, 0), levelOf("gls", 2, 1)], rates: {} };
    const { study } = unpack({ ...HEADING, kind: "converge", result, views: [view, view], halved: "time" });
    expect(study?.methods[0].levels.map(({ size }) => size)).toEqual([0.5 / 8, 0.5 / 16]);
  });

  test("thousands of noisy frames of nine names cost a few million values and megabytes", () => {
    let values = 0;
    const noise: Field = () => {
      const sample: Record<string, number> = {};
      for (const name of EULER_NAMES) sample[name] = Math.sin((values++) ** 2 % 1000003);
      return sample;
    };
    const html = reportHtml(solved(viewOf(boxCells([8, 8]), noise, { times: evenTimes(5000) })));
    expect(values).toBeLessThan(3e6);
    expect(html.length).toBeLessThan(5e6);
  });
});

describe("layers and scales", () => {
  test("layers keep small variations, gaps, constants and integers", () => {
    const writer = new LayerWriter();
    const integers = [3, 1_439_999, 17, 1_440_000];
    const [varied, constant] = [writer.add([1, Number.NaN, 1 + 1e-9, Infinity], 255), writer.add([7, 7], 255)];
    const whole = writer.addIntegers(integers);
    const reader = new LayerReader(writer.bytes());
    expect([...reader.values(varied)]).toEqual([1, Number.NaN, 1 + 1e-9, Number.NaN]);
    expect([...reader.values(constant)]).toEqual([7, 7]);
    expect([...reader.integers(whole)]).toEqual(integers);
  });

  test("constant, absent and zero data still give a scale, and tiny data keep theirs", () => {
    expect(drawable([1, 1 + 1e-15])).toEqual([expect.closeTo(0.9, 12), expect.closeTo(1.1, 12)]);
    expect(drawable([Infinity, -Infinity])).toEqual([-1, 1]);
    expect(centredOnZero([0, 0])).toEqual([-1, 1]);
    expect(drawable([0, 1e-14])).toEqual([0, 1e-14]);
    expect(logAxis([1e-3], 300).ticks).toContain(1e-3);
  });

  test("a short colour bar still has two ticks", () => {
    expect(linearAxis([3e-4, 0.999], 270, "across").ticks.length).toBeGreaterThan(1);
  });

  test("ticks far from the origin can be told apart", () => {
    const { ticks, tickFormat } = linearAxis([1e7, 1e7 + 0.0025], 120, "up");
    expect(ticks.map(tickFormat)).toEqual(["10000000", "10000000.001", "10000000.002"]);
  });
});
