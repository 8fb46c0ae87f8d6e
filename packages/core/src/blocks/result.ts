import type { Wanted } from "../round/ask.js";
import { isFileList, resultBytes } from "../scheme/demand.js";
import type { Layout } from "../scheme/layout.js";
import { blocksIn } from "./sizes.js";

/** A file of a result: one of the library's, or a combination, which has no `file`. */
export interface ResultFile {
  readonly file?: number;
  readonly length: number;
}

/** A block of a result, without its padding. */
export interface ResultPiece {
  readonly of: ResultFile;
  readonly offset: number;
  readonly bytes: Uint8Array;
  readonly isLast: boolean;
}

export function resultFiles({ lengths, scheme }: Layout, demand: Wanted): ResultFile[] {
  if (isFileList(demand)) return demand.files.map((file) => ({ file, length: lengths[file] }));
  if (typeof demand === "number") return [{ file: demand, length: lengths[demand] }];
  return [{ length: resultBytes(Uint32Array.from(demand), lengths, scheme.field.symbolBytes) }];
}

/** Gives the function that takes a user's decoded blocks in turn, and says where each belongs. */
export function pieceCutter(files: readonly ResultFile[], size: number): (block: Uint8Array) => ResultPiece {
  let [next, place] = [0, 0];
  return (block) => {
    const of = files[next];
    const offset = place++ * size;
    const isLast = place === blocksIn(of.length, size);
    if (isLast) [next, place] = [next + 1, 0];
    return { of, offset, bytes: block.subarray(0, Math.min(size, of.length - offset)), isLast };
  };
}
