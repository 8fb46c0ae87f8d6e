/**
 * Names for blocks that outlast updates, for those who keep blocks. A block is named after a version of a file that has it, and
 * its place there. That is its own file, unless the cache's lineage says that an update left the block as it was.
 */
import { join } from "node:path";
import { FORMATS, type Run, runWith } from "@splfr/core/internal";
import { unlessTheDiskFails } from "../disk/failures.js";
import { createPrivateFile } from "../disk/files.js";
import { digestAt, encodeHeader, readRecord } from "../formats/header.js";
import { type BlockManifest, generationIn, sameGeneration, storedGeneration } from "../formats/manifest.js";
import { LINEAGE_FILE } from "../formats/names.js";
import type { CacheFolder } from "./cache.js";

/** Blocks of a file that an earlier version has in the same places. */
interface Origin extends Run {
  readonly version: string;
}

/** A file's bytes, as far as names tell them. */
export interface Version {
  /** The file's hash, in hex. */
  readonly version: string;
  readonly length: number;
  readonly origins: readonly Origin[];
}

/** The earliest version that is known to have a file's block. */
export function originOf({ version, origins }: Version, index: number): string {
  return runWith(origins, index)?.version ?? version;
}

/** Blocks with one name have the same bytes. */
export function blockName(file: Version, index: number): string {
  return `${originOf(file, index).slice(0, 32)}-${index}`;
}

/** Gives the version of each file of a cache. A lineage that is lost or damaged only has some blocks fetched again. */
export function versionsIn({
  generationDir,
  manifest,
  hashes,
  partition,
}: CacheFolder): (file: number) => Version {
  const fields = unlessTheDiskFails(() =>
    readRecord(join(generationDir, LINEAGE_FILE), FORMATS.lineage),
  )?.fields;
  const isOwn =
    fields?.placement === manifest.id && sameGeneration(generationIn(fields), manifest.generation);
  const origins = new Map(isOwn ? fields.files.map(({ file, origins }) => [file, origins]) : []);
  return (file) => ({
    version: digestAt(hashes, file).toString("hex"),
    length: partition.lengths[file],
    origins: origins.get(file) ?? [],
  });
}

/** Writes the lineage of the generation that a patch leads to. `blocks` are those that it changes. */
export function writeLineage(
  nextDir: string,
  cache: CacheFolder,
  { partition: old }: BlockManifest,
  next: { readonly manifest: BlockManifest; readonly hashes: Buffer; readonly blocks: Uint32Array },
): void {
  const { id: placement, generation, partition } = next.manifest;
  const [oldVersions, changed] = [
    old.files.map((_, file) => file).map(versionsIn(cache)),
    new Set(next.blocks),
  ];

  function oldOrigin(block: number, index: number): string | undefined {
    if (changed.has(block) || old.blocks.placeOf(block).offset !== index * old.longest) return undefined;
    const before = oldVersions.at(old.blocks.fileOf(block));
    return before && originOf(before, index);
  }
  const files = partition.files.flatMap((_, file) => {
    const own = digestAt(next.hashes, file).toString("hex");
    const origins: { first: number; count: number; version: string }[] = [];
    partition.blocks.blocksOf(file).forEach((block, index) => {
      const [version = own, last] = [oldOrigin(block, index), origins.at(-1)];
      if (last?.version === version && last.first + last.count === index) last.count++;
      else if (version !== own) origins.push({ first: index, count: 1, version });
    });
    return origins.length > 0 ? [{ file, origins }] : [];
  });
  const fields = { placement, generation: storedGeneration(generation), files };
  if (files.length > 0)
    createPrivateFile(join(nextDir, LINEAGE_FILE), encodeHeader(FORMATS.lineage, 1, fields));
}
