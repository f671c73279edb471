import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../errors.ts";
import type { Mesh } from "../mesh/mesh.ts";
import { cellCount } from "../mesh/mesh.ts";
import { refineUniformly } from "../mesh/refine.ts";
import { checkCellCount, type MeshSource } from "../problem/mesh-source.ts";
import { wideEncodingOf } from "./decode.ts";
import { parseGmsh } from "./gmsh.ts";
import { readBytes } from "./text.ts";

export function readMeshFile(path: string): Mesh {
  const bytes = readBytes(path);
  const wide = wideEncodingOf(bytes);
  try {
    return parseGmsh(wide ? new TextDecoder(wide).decode(bytes) : bytes.subarray(bytes[0] === 0xef ? 3 : 0));
  } catch (error) {
    throw error instanceof InputError ? new InputError(`Cannot use the mesh ${path}. ${error.message}`) : error;
  }
}

/**
 * A Gmsh mesh, version 2.2 or 4.1, in ASCII. Boundaries take their physical group's name or number. The command line
 * resolves a relative path against the problem file's folder, the library against the working directory.
 */
export function meshFile(file: string | URL): MeshSource {
  const path = file instanceof URL ? fileURLToPath(file) : file;
  if (typeof path !== "string")
    throw new InputError('meshFile takes a path, as in meshFile("channel.msh").', ["meshFile("]);
  return {
    description: path,
    build({ cells, refine, folder }) {
      if (cells !== undefined) {
        throw new InputError(
          `The cells of ${path} come from the file, so "cells" does not apply. Use "refine" instead.`,
        );
      }
      let mesh = readMeshFile(resolve(folder ?? ".", path));
      checkCellCount(cellCount(mesh) * 2 ** (mesh.dimension * refine));
      for (let level = 0; level < refine; level++) mesh = refineUniformly(mesh);
      return mesh;
    },
  };
}
