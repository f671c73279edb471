// Compiles each src/FOLDER/assembly/index.ts (AssemblyScript) to src/FOLDER/kernels.generated.ts.
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";

const source = fileURLToPath(new URL("../src", import.meta.url));
const flags = [
  ...["-O3", "--noAssert", "--runtime", "stub", "--enable", "simd,threads", "--use", "abort="],
  ...["--importMemory", "--noExportMemory", "--sharedMemory", "--initialMemory", "1", "--maximumMemory", "65536"],
];

for (const folder of readdirSync(source, { recursive: true })) {
  const baseDir = join(source, folder, "assembly");
  if (!existsSync(join(baseDir, "index.ts"))) continue;
  let binary;
  const { error, stderr } = await asc.main(["index.ts", "--baseDir", baseDir, "--outFile", "out.wasm", ...flags], {
    writeFile: (_name, contents) => {
      binary = contents;
    },
  });
  if (error) throw new Error(`AssemblyScript failed in src/${folder}/assembly:\n${stderr}`);
  const text = `export const kernelsBase64: string = "${Buffer.from(binary).toString("base64")}";\n`;
  writeFileSync(join(source, folder, "kernels.generated.ts"), text);
}
