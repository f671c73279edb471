import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../errors.ts";
import type { ImportedMesh } from "../mesh/import.ts";
import type { Mesh } from "../mesh/mesh.ts";
import { cellCount } from "../mesh/mesh.ts";
import { refineUniformly } from "../mesh/refine.ts";
import { checkKeys, describe, fail } from "../problem/checks.ts";
import { checkCellCount, type MeshSource } from "../problem/mesh-source.ts";
import { parseMesh } from "./mesh-formats.ts";
import { readBytes } from "./text.ts";

const MOST_MEGABYTES = 2000;

export function readMeshFile(path: string): ImportedMesh {
  const bytes = readBytes(path, MOST_MEGABYTES);
  try {
    return parseMesh(bytes);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`Cannot use the mesh ${path}. ${error.message}`) : error;
  }
}

/**
 * A Gmsh 2.2 or 4.1 mesh, or a Gambit neutral one. Boundaries take their group's name or number. The command line
 * resolves a relative path against the problem file's folder, the library against the working directory.
 * With `periodic: false`, the file's periodic links are ignored.
 */
export function meshFile(file: string | URL, options: { periodic?: boolean } = {}): MeshSource {
  const path = file instanceof URL ? fileURLToPath(file) : file;
  if (typeof path !== "string")
    throw new InputError('meshFile takes a path, as in meshFile("channel.msh").', ["meshFile("]);
  checkKeys(options, ["periodic"], ["meshFile"], "option");
  const { periodic = true } = options;
  if (typeof periodic !== "boolean")
    fail(["meshFile", "periodic"], `Expected true or false, but found ${describe(periodic)}.`);
  return {
    description: path,
    build({ cells, refine, folder, checkSize }) {
      if (cells !== undefined) {
        throw new InputError(
          `The cells of ${path} come from the file, so "cells" does not apply. Use "refine" instead.`,
        );
      }
      const read = readMeshFile(resolve(folder ?? ".", path));
      let mesh: Mesh = periodic ? read : { ...read, periodicPairs: undefined };
      const count = cellCount(mesh) * 2 ** (mesh.dimension * refine);
      checkCellCount(count);
      if (refine > 0) checkSize?.(count, () => mesh);
      for (let level = 0; level < refine; level++) mesh = refineUniformly(mesh);
      return { ...mesh, interiorGroups: read.interiorGroups };
    },
  };
}
