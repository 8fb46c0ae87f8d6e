/** The rows that a column caches. All users of a column have the same file. */
import { join } from "node:path";
import {
  addBytes,
  type BlockLayout,
  CachedRows,
  fillBlocks,
  FORMATS,
  numbersIn,
  type Vector,
} from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { BlockFile } from "../formats/block-file.js";
import { ChunkFile } from "../formats/chunks.js";
import { generationIn, sameGeneration, storedGeneration } from "../formats/generation.js";
import { encodeHeader, type Header, readHeader } from "../formats/header.js";
import type { Manifest } from "../formats/manifest.js";
import type { Patch } from "../formats/patch.js";
import { inSteps, type Watching } from "../formats/steps.js";
import type { LibraryCopy } from "../library/copy.js";
import { CONTENT_FILE } from "./names.js";

export interface BlockContent {
  readonly rows: CachedRows;
  readonly file: BlockFile;
}

export function createContent(home: string, { id, layout, generation }: Manifest, column: number): void {
  const fields = { placement: id, user: column, generation: storedGeneration(generation) };
  createFile(
    join(home, CONTENT_FILE),
    encodeHeader(FORMATS.content, layout.blocks ? 2 : 1, fields),
    PRIVATE_FILE,
  );
}

function readContentHeader(
  path: string,
  { id, generation }: Manifest,
  column: number,
): Header<typeof FORMATS.content> {
  const header = readHeader(path, FORMATS.content);
  if (header.fields.placement !== id || header.fields.user !== column)
    mismatched(path, "is from another user's cache or another placement");
  if (!sameGeneration(generationIn(header.fields), generation))
    mismatched(path, "is of another generation than its cache");
  return header;
}

/** The rows of whole files. */
export function openContent(
  home: string,
  manifest: Manifest,
  column: number,
  privacyVector: Vector,
): ChunkFile {
  const { layout } = manifest;
  const path = join(home, CONTENT_FILE);
  const header = readContentHeader(path, manifest, column);
  return new ChunkFile(path, header, layout, (stripe) => layout.contentBytes(stripe, column, privacyVector));
}

/** The rows of blocks. */
export function openBlockContent(
  home: string,
  manifest: Manifest,
  { blocks }: BlockLayout,
  column: number,
): BlockContent {
  const path = join(home, CONTENT_FILE);
  const rows = new CachedRows(blocks, column);
  const header = readContentHeader(path, manifest, column);
  return { rows, file: new BlockFile(path, header, blocks.count, (block) => rows.bytesOf(block)) };
}

/** Writes a column's content from a server's copy of the library. */
export function fillContent(
  home: string,
  manifest: Manifest,
  column: number,
  library: LibraryCopy,
  watching: Watching,
): Promise<void> {
  const { layout } = library;
  createContent(home, manifest, column);
  const { rows, file } = openBlockContent(home, manifest, layout, column);
  return inSteps(layout.blocks, watching, (run, read) => {
    const draft = { rows, ...file.draft(run) };
    fillBlocks(layout, run, library.checkedReader(read), [draft]);
    draft.store();
  });
}

/** Writes the content of the generation that a patch leads to: the old rows, plus those of each difference. */
export function patchContent(
  home: string,
  old: BlockContent,
  column: number,
  patch: Patch,
  watching: Watching,
): Promise<void> {
  const { manifest, layout } = patch;
  createContent(home, manifest, column);
  const { rows, file } = openBlockContent(home, manifest, layout, column);
  let next = 0;
  return inSteps(layout.blocks, watching, (run, read) => {
    const draft = file.draft(run);
    for (const block of numbersIn(run)) {
      const before = old.file.read(block, read);
      if (patch.blocks.at(next) !== block) {
        draft.roomFor(block).set(before);
        continue;
      }
      const difference = layout.blocks.spread.toPackets(patch.read(next++));
      const packets = new Uint8Array(difference.length);
      old.rows.putBack(block, before, packets);
      rows.pick(block, addBytes(layout.scheme, packets, difference), draft.roomFor(block));
    }
    draft.store();
  });
}
