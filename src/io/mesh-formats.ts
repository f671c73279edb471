// Tells the format of a mesh from its first bytes, since the ending of a file's name says little.
import { InputError } from "../errors.ts";
import type { ImportedMesh } from "../mesh/import.ts";
import { headOf, wideEncodingOf } from "./decode.ts";
import { parseGambit } from "./gambit.ts";
import { parseGmsh } from "./gmsh.ts";

const OTHER_FORMATS: [RegExp, string][] = [
  [/^\$NOD\b/, "a Gmsh mesh of version 1"],
  [/^\(\d+ /, "a Fluent mesh"],
  [/^# vtk DataFile|<VTKFile/, "a VTK file"],
  [/<Xdmf/, "an XDMF file"],
  [/<dolfin/, "a DOLFIN XML mesh"],
  [/^.HDF\r/s, "an HDF5 file, such as CGNS or MED"],
  [/^CDF\p{Cc}/u, "an Exodus file"],
  [/^solid\b/, "an STL surface"],
  [/^ISO-10303/, "a STEP geometry"],
  [/^\*(heading|node|\*)/i, "an Abaqus input file"],
  [/^NDIME ?=/m, "an SU2 mesh"],
  [/^MFEM /, "an MFEM mesh"],
  [/^MeshVersionFormatted/, "a Medit mesh"],
  [/^-1\s+\d+\s/, "an I-deas universal file"],
  [/^FoamFile/m, "an OpenFOAM file"],
  [/^\d+ \d+ \d+\s*\n/, "a plain list of numbers, perhaps a FreeFEM mesh"],
];

function explain(head: string): string {
  if (head === "") return "It is empty. Save the mesh again.";
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(head))?.[1];
  if (other) return `It is ${other}. Convert it to Gmsh's format 4.1 or 2.2, with Gmsh or meshio.`;
  if (/^<(!doctype html|html)/i.test(head)) return "It is a web page. Download the raw file instead.";
  return (
    "Line 1: A Gmsh mesh begins with $MeshFormat, and a Gambit one with CONTROL INFO. " +
    "To mesh a .geo file, run: gmsh -2 FILE.geo (or -3)."
  );
}

function withoutMark(bytes: Uint8Array): Uint8Array {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? withoutMark(bytes.subarray(3)) : bytes;
}

/** UTF-16 is recoded in pieces, since a large mesh does not fit in one string. */
function narrowed(bytes: Uint8Array): Uint8Array {
  const encoding = wideEncodingOf(bytes);
  if (!encoding) return bytes;
  const [decoder, encoder, piece] = [new TextDecoder(encoding), new TextEncoder(), 1 << 20];
  const narrow = new Uint8Array(Math.ceil(1.5 * bytes.length));
  let size = 0;
  for (let at = 0; at < bytes.length; at += piece) {
    const text = decoder.decode(bytes.subarray(at, at + piece), { stream: true });
    size += encoder.encodeInto(text, narrow.subarray(size)).written;
  }
  return narrow.subarray(0, size);
}

export function parseMesh(bytes: Uint8Array): ImportedMesh {
  const plain = withoutMark(narrowed(bytes));
  const first = plain.findIndex((byte) => byte > 0x20);
  const head = first < 0 ? "" : headOf(plain.subarray(first));
  if (/^\$(MeshFormat|Comments)/.test(head)) return parseGmsh(plain);
  if (/^CONTROL\s+INFO|GAMBIT NEUTRAL FILE/.test(head)) return parseGambit(plain);
  throw new InputError(explain(head));
}
