// Runs the programs on either side, all in the same environment.
import { spawnSync } from "node:child_process";
import { basename, join } from "node:path";

// One thread, OpenBLAS free to pick its best kernels, and a fixed hash seed so that FEniCSx finds its compiled forms.
// Node would read extra certificates at every start, though nothing here uses the network.
const {
  OPENBLAS_CORETYPE: _core,
  OPENBLAS_L2_SIZE: _cache,
  NODE_EXTRA_CA_CERTS: _certificates,
  ...inherited
} = process.env;
const env = {
  ...{ FF_LOADPATH: "/usr/lib/freefem++", WM_PROJECT_DIR: "/usr/share/openfoam", ...inherited },
  ...{ OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", PYTHONHASHSEED: "0", PYTHONDONTWRITEBYTECODE: "1" },
  ...{ OMPI_MCA_pml: "ob1", OMPI_MCA_btl: "self,vader", OMPI_MCA_ess_singleton_isolated: "1" },
};
const PYTHON = process.env.STFEM_PEER_PYTHON ?? "/usr/bin/python3";

export type Word = string | number;
/** The JSON that a program printed, and the wall time of its whole process. */
// biome-ignore lint/suspicious/noExplicitAny: each program prints its own keys.
export type Printed = Record<string, any> & { processSeconds: number };

/** The value runs from the last line that starts with a brace to the last closing one, since some peers add banners. */
export function runProgram([program, ...words]: readonly Word[]): Printed {
  const started = performance.now();
  const run = spawnSync(String(program), words.map(String), { env, encoding: "utf8", maxBuffer: 2 ** 28 });
  const processSeconds = (performance.now() - started) / 1000;
  if (run.status !== 0) throw new Error(`${[program, ...words].join(" ")} failed:\n${run.error ?? run.stderr}`);
  const json = run.stdout.slice(run.stdout.lastIndexOf("\n{") + 1, run.stdout.lastIndexOf("}") + 1);
  return { ...JSON.parse(json), processSeconds };
}

function outputOf(program: string, ...words: string[]): string | undefined {
  const run = spawnSync(program, words, { env, encoding: "utf8" });
  return run.error ? undefined : run.stdout;
}

export interface Toolkit {
  readonly name: string;
  /** The Debian 12 packages that provide it. */
  readonly packages: string;
  /** Undefined if it is not installed. */
  version(): string | undefined;
  /** Does what is needed once, such as compiling, and gives the command that runs the file. */
  prepare(command: readonly [string, ...Word[]], scratch: string): Word[];
}

const VERSIONS_IN_PYTHON =
  "import dolfinx, petsc4py; print(f'{dolfinx.__version__} with PETSc {petsc4py.__version__}', end='')";

const TOOLKITS: Record<string, Toolkit> = {
  ".py": {
    name: "FEniCSx",
    packages: "python3-dolfinx",
    version: () => outputOf(PYTHON, "-c", VERSIONS_IN_PYTHON) || undefined,
    prepare: (command) => [PYTHON, ...command],
  },
  ".edp": {
    name: "FreeFEM",
    packages: "freefem++ libfreefem++",
    version: () => outputOf("FreeFem++-nw")?.match(/version (\d[\d.]*)/)?.[1],
    prepare: (command) => ["FreeFem++-nw", "-v", 0, ...command],
  },
  ".foam.mjs": {
    name: "OpenFOAM",
    packages: "openfoam",
    version: () => outputOf("rhoCentralFoam", "-help")?.match(/Using: .*\((\d+)\)/)?.[1],
    prepare: (command) => [process.execPath, ...command],
  },
  ".geo": {
    name: "Gmsh",
    packages: "gmsh",
    version: () => spawnSync("gmsh", ["--version"], { env, encoding: "utf8" }).output?.join("").trim(),
    prepare: (command) => ["gmsh", "-v", 3, ...command, "-"],
  },
  ".cpp": {
    name: "C++",
    packages: "g++",
    version: () => outputOf("g++", "-dumpfullversion")?.replace(/(.+)\n/, "by g++ $1 (`-O3 -march=native`)"),
    prepare([source, ...words], scratch) {
      const program = join(scratch, basename(source, ".cpp"));
      outputOf("g++", "-O3", "-march=native", "-o", program, source);
      return [program, ...words];
    },
  },
};

export const toolkitOf = (file: string): Toolkit => TOOLKITS[file.slice(file.indexOf("."))];
