// Sod's tube on triangles by OpenFOAM's rhoCentralFoam. The defaults are the fastest settings we found.
// Usage: node sod.foam.mjs [COLUMNS LIMITER COURANT FLUX GRADIENT]
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const [given = 190, limiter = "vanLeer", courant = 0.18, flux = "Kurganov", gradient = "Gauss linear"] =
  process.argv.slice(2);
const [columns, rows] = [Number(given), Math.round(given / 10)];
const [END, HEIGHT, GAMMA] = [0.2, 0.1, 1.4];

const folder = mkdtempSync(join(tmpdir(), "sod-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
function write(path, kind, body) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  const header = `FoamFile { version 2.0; format ascii; class ${kind}; object ${path.split("/").at(-1)}; }`;
  writeFileSync(join(folder, path), `${header}\n${body}\n`);
}
const list = (items) => `${items.length}\n(\n${items.join("\n")}\n)`;
const tuple = (numbers) => `(${numbers.join(" ")})`;

// Squares cut along (1, 1), numbered across the tube so that neighbours are close in memory, in one layer of prisms.
const points = Array.from({ length: (columns + 1) * (rows + 1) }, (_, point) => [
  Math.floor(point / (rows + 1)) / columns,
  (HEIGHT * (point % (rows + 1))) / rows,
]);
const triangles = Array.from({ length: columns * rows }, (_, square) => {
  const low = square + Math.floor(square / rows);
  return [
    [low, low + rows + 2, low + 1],
    [low, low + rows + 1, low + rows + 2],
  ];
}).flat();
const above = (point) => point + points.length;
const sides = new Map();
for (const [cell, corners] of triangles.entries()) {
  for (const [k, from] of corners.entries()) {
    const to = corners[(k + 1) % 3];
    const twin = sides.get(`${to} ${from}`);
    if (twin) twin.neighbour = cell;
    else sides.set(`${from} ${to}`, { owner: cell, points: [from, to, above(to), above(from)] });
  }
}
const inner = [...sides.values()].filter((side) => "neighbour" in side);
inner.sort((a, b) => a.owner - b.owner || a.neighbour - b.neighbour);
const walls = [...sides.values()].filter((side) => !("neighbour" in side));
const lids = triangles.flatMap((corners, owner) =>
  [corners.toReversed(), corners.map(above)].map((lid) => ({ owner, points: lid })),
);
const faces = [...inner, ...walls, ...lids];
write(
  "constant/polyMesh/points",
  "vectorField",
  list([0, 1 / columns].flatMap((z) => points.map((point) => tuple([...point, z])))),
);
write("constant/polyMesh/faces", "faceList", list(faces.map((face) => face.points.length + tuple(face.points))));
write("constant/polyMesh/owner", "labelList", list(faces.map((face) => face.owner)));
write("constant/polyMesh/neighbour", "labelList", list(inner.map((face) => face.neighbour)));
write(
  "constant/polyMesh/boundary",
  "polyBoundaryMesh",
  list([
    `walls { type wall; nFaces ${walls.length}; startFace ${inner.length}; }`,
    `lids { type empty; nFaces ${lids.length}; startFace ${inner.length + walls.length}; }`,
  ]),
);

// The gas constant is 1, so T = p / rho.
const isLeft = (corners) => corners.reduce((sum, corner) => sum + points[corner][0], 0) / 3 < 0.5;
const jump = (left, right) => `nonuniform List<scalar> ${list(triangles.map((own) => (isLeft(own) ? left : right)))}`;
const field = (dimensions, values, wall) =>
  `dimensions [${dimensions}]; internalField ${values}; boundaryField { walls { type ${wall}; } lids { type empty; } }`;
write("0/p", "volScalarField", field("1 -1 -2 0 0 0 0", jump(1, 0.1), "zeroGradient"));
write("0/T", "volScalarField", field("0 0 0 1 0 0 0", jump(1, 0.8), "zeroGradient"));
write("0/U", "volVectorField", field("0 1 -1 0 0 0 0", "uniform (0 0 0)", "slip"));
write("constant/turbulenceProperties", "dictionary", "simulationType laminar;");
write(
  "constant/thermophysicalProperties",
  "dictionary",
  `thermoType { type hePsiThermo; mixture pureMixture; transport const; thermo eConst; equationOfState perfectGas;
    specie specie; energy sensibleInternalEnergy; }
  mixture { specie { molWeight 8314.47; } thermodynamics { Cv ${1 / (GAMMA - 1)}; Hf 0; } transport { mu 0; Pr 1; } }`,
);
write("system/fvSolution", "dictionary", 'solvers { "(rho|rhoU|rhoE)" { solver diagonal; } }');
write(
  "system/fvSchemes",
  "dictionary",
  `fluxScheme ${flux}; ddtSchemes { default Euler; } gradSchemes { default ${gradient}; }
  divSchemes { default Gauss linear; } laplacianSchemes { default Gauss linear uncorrected; }
  snGradSchemes { default uncorrected; }
  interpolationSchemes { default linear; "reconstruct\\((rho|T)\\)" ${limiter}; reconstruct(U) ${limiter}V; }`,
);
write(
  "system/controlDict",
  "dictionary",
  `startFrom startTime; startTime 0; stopAt endTime; endTime ${END}; deltaT ${(0.1 * courant) / columns};
  adjustTimeStep yes; maxCo ${courant}; maxDeltaT 1; writeControl adjustableRunTime; writeInterval ${END};
  writeFormat ascii; writePrecision 10; runTimeModifiable false;`,
);

// Each step makes many temporary fields. Keeping their memory from going back to the system saves up to a third.
const keepMemory = { MALLOC_TRIM_THRESHOLD_: "1000000000", MALLOC_MMAP_THRESHOLD_: "30000000" };
const env = { WM_PROJECT_DIR: "/usr/share/openfoam", ...process.env, ...keepMemory, FOAM_SIGFPE: "false" };
const log = execFileSync("rhoCentralFoam", ["-case", folder], { env, encoding: "utf8", maxBuffer: 2 ** 28 });
// From the end of the first step to the end of the last but one, which leaves out reading and writing.
const clock = [...log.matchAll(/ExecutionTime = ([\d.]+)/g)].map((match) => Number(match[1]));
const last = readdirSync(folder).find((name) => Math.abs(Number(name) - END) < 1e-9);
const densities = /\(([^)]*)\)/.exec(readFileSync(join(folder, last, "rho"), "utf8").split("internalField")[1])[1];
console.log(
  JSON.stringify({
    peer: "openfoam",
    steps: clock.length,
    cpu_s: clock.at(-2) - clock[0],
    corner_x: triangles.map((corners) => corners.map((corner) => points[corner][0])),
    densities: densities.trim().split(/\s+/).map(Number),
  }),
);
