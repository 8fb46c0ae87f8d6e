/** The blocks that a client keeps once it has had them, each in a file of its name. Nothing here can fail a read: the block is then fetched again. */
import { join } from "node:path";
import { FORMATS } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { unlessTheDiskFails } from "../disk/failures.js";
import { createPrivateFile, createPrivateFolder, listIfAny } from "../disk/files.js";
import { discard } from "../disk/scratch.js";
import { encodeHeader, readRecord } from "../formats/header.js";
import { KEPT_FOLDER } from "../formats/names.js";

/** It counts only the blocks that it found at its start or has put since, so two on one cache can exceed `mostBytes` together. */
export class KeptBlocks {
  readonly #folder: string;
  /** The bytes of each file, from the least recently used on. Their times on disk keep that order for the next start. */
  readonly #sizes = new Map<string, number>();
  #bytes = 0;

  constructor(
    cache: string,
    private readonly placement: string,
    private readonly blockBytes: number,
    private readonly mostBytes: number,
  ) {
    this.#folder = join(cache, KEPT_FOLDER);
    const found = listIfAny(this.#folder).flatMap((name) => {
      const stats = unlessTheDiskFails(() => disk.stat(join(this.#folder, name)));
      return stats ? [{ name, stats }] : [];
    });
    for (const { name, stats } of found.sort((a, b) => a.stats.mtimeMs - b.stats.mtimeMs))
      this.#note(name, stats.size);
    this.#makeRoom(0);
  }

  has(name: string): boolean {
    return this.#sizes.has(name);
  }

  get(name: string): Uint8Array | undefined {
    if (!this.has(name)) return undefined;
    const path = join(this.#folder, name);
    const record = unlessTheDiskFails(() => readRecord(path, FORMATS.kept));
    if (record?.fields.name !== name || record.fields.placement !== this.placement)
      return void this.#remove(name);
    this.#note(name, record.length);
    unlessTheDiskFails(() => disk.touch(path));
    const block = new Uint8Array(this.blockBytes);
    block.set(record.block.subarray(0, block.length));
    return block;
  }

  /** It is not synced, and not written in one step. What a crash leaves of it fails its checksum. */
  put(name: string, block: Uint8Array): void {
    const withoutPadding = block.subarray(0, block.findLastIndex((byte) => byte !== 0) + 1);
    const record = encodeHeader(FORMATS.kept, 1, { placement: this.placement, name }, withoutPadding);
    if (this.has(name) || record.length > this.mostBytes) return;
    this.#makeRoom(record.length);
    this.#note(name, record.length);
    unlessTheDiskFails(() => {
      createPrivateFolder(this.#folder);
      createPrivateFile(join(this.#folder, name), record);
    });
  }

  keepOnly(names: ReadonlySet<string>): void {
    for (const name of this.#sizes.keys()) if (!names.has(name)) this.#remove(name);
  }

  #makeRoom(bytes: number): void {
    for (const oldest of this.#sizes.keys()) {
      if (this.#bytes + bytes <= this.mostBytes) return;
      this.#remove(oldest);
    }
  }

  #note(name: string, bytes: number): void {
    this.#drop(name);
    this.#sizes.set(name, bytes);
    this.#bytes += bytes;
  }

  #remove(name: string): void {
    this.#drop(name);
    discard(join(this.#folder, name));
  }

  #drop(name: string): void {
    this.#bytes -= this.#sizes.get(name) ?? 0;
    this.#sizes.delete(name);
  }
}
