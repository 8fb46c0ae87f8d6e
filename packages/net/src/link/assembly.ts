import { writeSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import type { WorkOptions } from "@splfr/store";
import type { CodedDatagram, Datagram } from "./datagram.js";
import { covering, type Range } from "./gaps.js";
import { type Cut, GROUP_PIECES, Groups, groupsIn } from "./groups.js";
import { SpanCoder } from "./parity.js";
import { NOTHING, PIECE, Places } from "./places.js";

/** Each range costs a request, and the server allows a client 20,000 a minute. */
const MOST_RANGES = 8192;

/** A file that is put together from datagrams. Until it is mended, parity is stored in the places of the lost pieces. */
export class Assembly {
  /** The highest row of parity that has come. */
  highestRow = 0;
  /** Version 1 does not tell how its file is cut. Until that is known, the first piece sets the size. */
  #pieceBytes: number | undefined;
  #groups: Groups | undefined;
  #filled = 0;
  #lastFilled = -1;

  private constructor(
    private readonly file: FileHandle,
    private readonly places: Places,
    private readonly mostBytes: number,
  ) {}

  static async create(path: string, mostBytes: number): Promise<Assembly> {
    const file = await open(path, "w+");
    try {
      return new Assembly(file, new Places(`${path}.places`), mostBytes);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  /** How many places hold a piece or parity. */
  get filled(): number {
    return this.#filled;
  }

  /** Whether every group has as much as it needs. */
  get isEnough(): boolean {
    return this.#filled === this.#groups?.pieces;
  }

  /** Keeps a datagram if it is of use. It writes at once: a queue would grow whenever the link outran the disk. */
  add(datagram: Datagram): void {
    if ("cut" in datagram) return this.#addCoded(datagram);
    const { offset, payload } = datagram;
    if (offset + payload.length > (this.#groups?.cut.bytes ?? this.mostBytes)) return;
    if (offset % payload.length === 0) this.#pieceBytes ??= payload.length;
    const pieceBytes = this.#pieceBytes;
    if (pieceBytes && offset % pieceBytes === 0 && payload.length <= pieceBytes)
      this.#put(offset / pieceBytes, pieceBytes, PIECE, payload);
  }

  /** Learns how the file is cut, and forgets what came in another cut. */
  expect(cut: Cut): Groups {
    if (this.#groups?.isCutAs(cut)) return this.#groups;
    const groups = new Groups(cut);
    if (this.#groups || this.#pieceBytes !== cut.pieceBytes || this.#lastFilled >= groups.pieces) {
      this.places.clear();
      [this.#filled, this.highestRow] = [0, 0];
    }
    this.#pieceBytes = cut.pieceBytes;
    return (this.#groups = groups);
  }

  /** The cut that the datagrams suggest, for a server that tells only the file's length. */
  cutFor(bytes: number): Cut {
    if (this.#groups?.cut.bytes === bytes) return this.#groups.cut;
    return { bytes, pieceBytes: this.#pieceBytes ?? Math.max(1, bytes), groupPieces: GROUP_PIECES };
  }

  /** How many more datagrams each group needs. */
  lacks(groups: Groups): Uint8Array {
    return new Uint8Array(groups.count).map(
      (_, group) => groups.piecesOf(group).filter((piece) => this.places.get(piece) === NOTHING).length,
    );
  }

  /** Mends each group that has enough, sets the file's length, and gives what is still missing. */
  async mend(groups: Groups, { kernel, signal }: Pick<WorkOptions, "kernel" | "signal">): Promise<Range[]> {
    const { bytes, pieceBytes } = groups.cut;
    let coder: SpanCoder | undefined;
    // Parity counts zeros after a short last piece, where a datagram that was too long may have left other bytes.
    if (this.places.get(Math.floor(bytes / pieceBytes)) === PIECE) await this.file.truncate(bytes);
    for (const span of groups.spans()) {
      const mendable = groupsIn(span)
        .map((group) => ({ group, standIns: this.#standInsOf(groups, group) }))
        .filter(({ standIns }) => standIns.size > 0 && ![...standIns.values()].includes(NOTHING));
      if (mendable.length === 0) continue;
      signal?.throwIfAborted();
      coder ??= new SpanCoder(groups, kernel);
      await coder.load(this.file, span);
      for (const { group, standIns } of mendable) {
        coder.mend(group, standIns);
        for (const piece of standIns.keys()) this.#write(piece, pieceBytes, PIECE, coder.piece(piece));
      }
    }
    await this.file.truncate(bytes);
    return covering(this.#gaps(groups), MOST_RANGES);
  }

  async close(): Promise<void> {
    await this.file.close();
    this.places.close();
  }

  #addCoded({ cut, row, index, payload }: CodedDatagram): void {
    const fits = cut.bytes <= this.mostBytes && cut.pieceBytes === (this.#pieceBytes ?? cut.pieceBytes);
    const groups = this.#groups ?? (fits ? this.expect(cut) : undefined);
    if (!groups?.isCutAs(cut)) return;
    if (row === 0) return this.#put(index, cut.pieceBytes, PIECE, payload);
    if (index >= groups.count) return;
    this.highestRow = Math.max(this.highestRow, row);
    const standIns = [...this.#standInsOf(groups, index)];
    const free = standIns.find(([, content]) => content === NOTHING);
    if (free && standIns.every(([, content]) => content !== row))
      this.#put(free[0], cut.pieceBytes, row, payload);
  }

  /** What lies in the places of a group's pieces that have not come. */
  #standInsOf(groups: Groups, group: number): Map<number, number> {
    const lost = groups.piecesOf(group).filter((piece) => this.places.get(piece) !== PIECE);
    return new Map(lost.map((piece) => [piece, this.places.get(piece)]));
  }

  #put(piece: number, pieceBytes: number, content: number, payload: Uint8Array): void {
    if (this.places.get(piece) !== NOTHING) return;
    this.#write(piece, pieceBytes, content, payload);
    this.#filled++;
    this.#lastFilled = Math.max(this.#lastFilled, piece);
  }

  #write(piece: number, pieceBytes: number, content: number, payload: Uint8Array): void {
    for (let done = 0; done < payload.length;)
      done += writeSync(this.file.fd, payload, done, payload.length - done, piece * pieceBytes + done);
    this.places.set(piece, content);
  }

  *#gaps({ pieces, cut: { bytes, pieceBytes } }: Groups): Generator<Range> {
    for (let piece = 0; piece < pieces; piece++)
      if (this.places.get(piece) !== PIECE)
        yield { start: piece * pieceBytes, end: Math.min(bytes, (piece + 1) * pieceBytes) };
  }
}
