import { join } from "node:path";
import { type Field, portableKernel } from "@splfr/core";
import { isFileList, type Wanted } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { piecesOf, sameBytes } from "../disk/files.js";
import { walk } from "../disk/tree.js";
import type { Library } from "../library/library.js";
import { readFromLibrary } from "../library/read.js";

const PIECE_BYTES = 2 ** 20;

/** Whether a file or folder is the demand, computed straight from the library without the scheme. */
export function matchesDemand(path: string, library: Library, field: Field, demand: Wanted): boolean {
  const { files } = library;
  if (isFileList(demand)) {
    const names = [...new Set(demand.files)].map((file) => files[file].name);
    const written = [...walk(path)].filter(({ stats }) => stats.isFile());
    return (
      written.length === names.length &&
      names.every((name) => sameBytes(join(path, name), join(library.folder, name)))
    );
  }
  const coefficients = typeof demand === "number" ? files.map((_, n) => (n === demand ? 1 : 0)) : demand;
  const terms = [...files.keys()].filter((file) => coefficients[file] !== 0);
  if (terms.length === 1 && coefficients[terms[0]] === 1)
    return sameBytes(path, join(library.folder, files[terms[0]].name));

  const longest = terms.reduce((most, file) => Math.max(most, files[file].length), 0);
  if (disk.stat(path).size !== Math.ceil(longest / field.symbolBytes) * field.symbolBytes) return false;
  const workspace = portableKernel.workspace(field, 2 * PIECE_BYTES);
  const [sum, term] = [workspace.bytes.subarray(0, PIECE_BYTES), workspace.bytes.subarray(PIECE_BYTES)];
  let offset = 0;
  for (const piece of piecesOf(path, PIECE_BYTES)) {
    sum.fill(0);
    for (const file of terms) {
      const length = Math.max(0, Math.min(piece.length, files[file].length - offset));
      readFromLibrary(library, file, term.fill(0, length, piece.length).subarray(0, length), offset);
      workspace.accumulate(
        Uint32Array.of(0),
        Uint32Array.of(PIECE_BYTES),
        Uint32Array.of(coefficients[file]),
        piece.length,
      );
    }
    if (Buffer.compare(piece, sum.subarray(0, piece.length)) !== 0) return false;
    offset += piece.length;
  }
  return true;
}
