// Runs one case of one part, and prints its result as a line of JSON.
import { peakMegabytes } from "./frame.ts";

const [part, name, parameters] = process.argv.slice(2);
const { cases } = await import(part);
const result = await cases[name](...JSON.parse(parameters));
console.log(JSON.stringify({ ...result, megabytes: peakMegabytes() }));
