/** A systematic Reed–Solomon code over GF(256): any n of a group's n pieces and its rows of parity give the pieces back. */
import type { FileHandle } from "node:fs/promises";
import { GF, type Workspace } from "@splfr/core";
import { defaultKernel, findBasis } from "@splfr/core/internal";
import type { KernelChoice } from "@splfr/store";
import { type Groups, MOST_IN_GROUP, type Span } from "./groups.js";

const rows: Uint32Array[] = [];

/** A row, from 1, of a Cauchy matrix. Each square part of such a matrix has an inverse. */
function coefficientsOf(row: number): Uint32Array {
  return (rows[row] ??= Uint32Array.from({ length: MOST_IN_GROUP - row }, (_, n) =>
    GF(256).inv((256 - row) ^ n),
  ));
}

/** Holds one span of a file at a time, and computes with its groups. */
export class SpanCoder {
  readonly #workspace: Workspace;
  readonly #pieceBytes: number;
  /** Where the pieces for results begin, after those of the longest span. */
  readonly #spareAt: number;
  #firstPiece = 0;

  constructor(
    private readonly groups: Groups,
    kernel?: KernelChoice,
  ) {
    const { pieceBytes, groupPieces } = groups.cut;
    this.#pieceBytes = pieceBytes;
    this.#spareAt = groups.count && groups.spanOf(0).pieces * pieceBytes;
    const spareBytes = Math.min(groupPieces, groups.pieces) * pieceBytes;
    const field = GF(256);
    this.#workspace = (kernel?.(field) ?? defaultKernel(field)).workspace(field, this.#spareAt + spareBytes);
  }

  /** Reads a span, with zeros past the end of the file. */
  async load(file: FileHandle, { firstPiece, pieces }: Span): Promise<void> {
    const { bytes } = this.#workspace;
    const [start, length] = [firstPiece * this.#pieceBytes, pieces * this.#pieceBytes];
    this.#firstPiece = firstPiece;
    for (let done = 0; done < length;) {
      const { bytesRead } = await file.read(bytes, done, length - done, start + done);
      if (bytesRead === 0) return void bytes.fill(0, done, length);
      done += bytesRead;
    }
  }

  piece(piece: number): Uint8Array {
    return this.#at(this.#offsetOf(piece));
  }

  /** Computes a row of a group's parity. The next call overwrites it. */
  parity(group: number, row: number): Uint8Array {
    const sources = Uint32Array.from(this.groups.piecesOf(group), (piece) => this.#offsetOf(piece));
    const parity = this.#at(this.#spareAt).fill(0);
    const coefficients = coefficientsOf(row).subarray(0, sources.length);
    this.#workspace.accumulate(Uint32Array.of(this.#spareAt), sources, coefficients, this.#pieceBytes);
    return parity;
  }

  /** Gives a group its lost pieces back. `standIns` has the row of parity that lies in the place of each. */
  mend(group: number, standIns: ReadonlyMap<number, number>): void {
    const members = this.groups.piecesOf(group);
    const places = [...members.keys()];
    const lost = places.filter((place) => standIns.has(members[place]));
    const kept = places.filter((place) => !standIns.has(members[place]));
    const offsets = (some: number[]): Uint32Array =>
      Uint32Array.from(some, (place) => this.#offsetOf(members[place]));
    const equations = [...standIns.values()].map(coefficientsOf);
    const over = (some: number[]): Uint32Array[] =>
      equations.map((equation) => Uint32Array.from(some, (place) => equation[place]));

    // Without the share of the kept pieces, the parity is as many equations as there are lost pieces.
    this.#workspace.accumulate(offsets(lost), offsets(kept), joined(over(kept)), this.#pieceBytes);
    const units = lost.map((place) => Uint32Array.from(lost, (other) => Number(other === place)));
    const inverse = findBasis(GF(256), [...over(lost), ...units]).coordinates.slice(lost.length);
    const results = Uint32Array.from(lost, (_, n) => this.#spareAt + n * this.#pieceBytes);
    this.#workspace.bytes.fill(0, this.#spareAt, this.#spareAt + lost.length * this.#pieceBytes);
    this.#workspace.accumulate(results, offsets(lost), joined(inverse), this.#pieceBytes);
    lost.forEach((place, n) => this.piece(members[place]).set(this.#at(results[n])));
  }

  #offsetOf(piece: number): number {
    return (piece - this.#firstPiece) * this.#pieceBytes;
  }

  #at(offset: number): Uint8Array {
    return this.#workspace.bytes.subarray(offset, offset + this.#pieceBytes);
  }
}

function joined(matrix: readonly Uint32Array[]): Uint32Array {
  const width = matrix[0].length;
  const entries = new Uint32Array(matrix.length * width);
  matrix.forEach((row, n) => entries.set(row, n * width));
  return entries;
}
