// Reads output files back.
import { inflateRawSync } from "node:zlib";
import { LayerReader } from "../../src/report/layers.ts";

export const textsOf = (files) =>
  new Map(
    Array.from(files, ({ name, content }) => [name, typeof content === "string" ? content : [...content].join("")]),
  );

export function unpack(html) {
  const block = (id) => inflateRawSync(Buffer.from(html.split(`id="${id}">`)[1].split("<")[0], "base64"));
  return { ...JSON.parse(block("page-data").toString()), layers: new LayerReader(block("page-layers")) };
}

/** The doubles of one array of a VTU file. */
export function vtuArray(vtu, name) {
  const bytes = Buffer.from(vtu.split(`Name="${name}"`)[1].match(/>(.*?)</)[1], "base64");
  return Array.from({ length: bytes.length / 8 - 1 }, (_, at) => bytes.readDoubleLE(8 * (at + 1)));
}
