// Reads output files back.
import { inflateRawSync, inflateSync } from "node:zlib";
import { LayerReader } from "../../src/report/layers.ts";

export const textsOf = (files) =>
  new Map(
    Array.from(files, ({ name, content }) => [name, typeof content === "string" ? content : [...content].join("")]),
  );

export function unpack(html) {
  const block = (id) => inflateRawSync(Buffer.from(html.split(`id="${id}">`)[1].split("<")[0], "base64"));
  return { ...JSON.parse(block("page-data").toString()), layers: new LayerReader(block("page-layers")) };
}

/** The binary arrays of a VTU file, by their names as written. */
export function vtuArrays(vtu) {
  const arrays = new Map();
  for (const [, type, name, text] of vtu.matchAll(/<DataArray type="(\w+)" Name="([^"]*)"[^>]*"binary">([^<]*)</g)) {
    const count = Number(Buffer.from(text.slice(0, 12), "base64").readBigUInt64LE());
    const split = 4 * Math.ceil((8 * (3 + count)) / 3);
    const [header, packed] = [text.slice(0, split), text.slice(split)].map((part) => Buffer.from(part, "base64"));
    const blocks = [];
    for (let start = 0; blocks.length < count; ) {
      const end = start + Number(header.readBigUInt64LE(8 * (3 + blocks.length)));
      blocks.push(inflateSync(packed.subarray(start, end)));
      start = end;
    }
    const TypedArray = { Float64: Float64Array, Int32: Int32Array, UInt8: Uint8Array }[type];
    arrays.set(name, [...new TypedArray(Uint8Array.from(Buffer.concat(blocks)).buffer)]);
  }
  return arrays;
}

export const vtuArray = (vtu, name) => vtuArrays(vtu).get(name);
