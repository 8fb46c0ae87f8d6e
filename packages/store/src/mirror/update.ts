/** Brings a mirror up to a cache's generation. Each block comes from the folder itself if that has it, else from a patch, and only else from the server. */
import { posix } from "node:path";
import { refuse, SplfrError } from "@splfr/core";
import { disk } from "../disk/disk.js";
import { unlessTheDiskFails } from "../disk/failures.js";
import { readAt, syncFile, withFile } from "../disk/files.js";
import { requireSpace } from "../disk/output-checks.js";
import { sweep, withScratch } from "../disk/scratch.js";
import { pause, type Watching } from "../disk/steps.js";
import { inTurn } from "../disk/turns.js";
import type { CacheFolder } from "../folders/cache.js";
import { originOf, versionsIn } from "../folders/lineage.js";
import { hashInBlocks } from "../folders/results.js";
import { newBlocksIn } from "../library/patch.js";
import { type Draft, Drafts } from "./drafts.js";
import { type Entry, type Found, idOf, MirrorFolder } from "./folder.js";

export interface MirrorOptions extends Watching {
  readonly to: string;
  readonly paths?: readonly string[];
  readonly delete?: boolean;
  readonly force?: boolean;
}

/** Where blocks come from that the folder lacks. */
export interface Supply {
  readonly patches: readonly string[];
  /** Gives some blocks of some files, which are in the library's order. */
  fetch(
    wanted: readonly { readonly file: number; readonly indices: readonly number[] }[],
  ): AsyncIterable<Uint8Array>;
}

export interface MirrorReport {
  /** How many of the library's files lie under the paths. */
  readonly files: number;
  readonly written: string[];
  readonly removed: string[];
  skipped: { name: string; why: string }[];
  /** The paths with nothing under them, in the library or in the folder. */
  readonly missing: readonly string[];
  readonly bytes: { fromFolder: number; fromPatch: number; fetched: number };
}

/** Whether a file's name is a path that somebody typed, or lies under it. */
export function liesUnder(name: string, path: string): boolean {
  return `/${name}/`.normalize().startsWith(posix.join("/", path, "/").normalize());
}

/** One pass may clear the way for another, as where a file has become a folder. */
const MOST_PASSES = 4;

export function updateMirror(
  cache: CacheFolder,
  options: MirrorOptions,
  supply: Supply,
): Promise<MirrorReport> {
  return inTurn(cache.folder, `sync-${idOf(options.to)}`, options.signal, async () => {
    const update = new MirrorUpdate(cache, options, supply);
    for (let passes = 0; passes < MOST_PASSES; passes++) if (!(await update.pass())) break;
    return update.report;
  });
}

class MirrorUpdate {
  readonly report: MirrorReport;
  readonly #folder: MirrorFolder;
  readonly #wanted = new Map<string, { readonly file: number; readonly entry: Entry }>();
  /** The files that came out wrong. They are made again from the server's blocks alone. */
  readonly #spoilt = new Set<string>();
  #found = new Map<string, Found>();
  /** The files that the library no longer has, by their versions. */
  #gone = new Map<string, Found>();

  constructor(
    private readonly cache: CacheFolder,
    private readonly options: MirrorOptions,
    private readonly supply: Supply,
  ) {
    this.#folder = new MirrorFolder(cache, options.to);
    const versionOf = versionsIn(cache);
    cache.partition.files.forEach(({ name }, file) => {
      if (this.#isChosen(name)) this.#wanted.set(name, { file, entry: { ...versionOf(file), name } });
    });
    const names = [...this.#wanted.keys(), ...this.#folder.names];
    const missing = (options.paths ?? []).filter((path) => !names.some((name) => liesUnder(name, path)));
    // Later on, a path that has left the library must not stop the others.
    if (missing.length > 0 && this.#folder.isNew) refuse(noSuchPaths(missing));
    disk.mkdir(this.#folder.root);
    const bytes = { fromFolder: 0, fromPatch: 0, fetched: 0 };
    this.report = { files: this.#wanted.size, written: [], removed: [], skipped: [], missing, bytes };
  }

  /** Gives whether another pass might get further. */
  async pass(): Promise<boolean> {
    const { report } = this;
    sweep(this.#folder.root);
    await this.#survey();
    report.skipped = [];
    const due = [...this.#wanted.values()].filter(({ entry }) => this.#isDue(entry));
    const [written, removed] = [report.written.length, report.removed.length];
    // The record names each new version first, so that the run after a crash knows it for ours.
    for (const { entry } of due) this.#folder.expect(entry);
    this.#folder.save();
    if (due.length > 0) await withScratch(this.#folder.root, (scratch) => this.#write(scratch, due));
    if (this.options.delete) this.#removeGone();
    this.#folder.save();
    return (
      report.written.length - written < due.length ||
      (report.removed.length > removed && report.skipped.length > 0)
    );
  }

  #isChosen(name: string): boolean {
    const { paths = [] } = this.options;
    return paths.length === 0 || paths.some((path) => liesUnder(name, path));
  }

  async #survey(): Promise<void> {
    [this.#found, this.#gone] = [new Map<string, Found>(), new Map<string, Found>()];
    for (const name of new Set([...this.#wanted.keys(), ...this.#folder.names])) {
      const found = this.#folder.look(name, this.#wanted.get(name)?.entry);
      this.#found.set(name, found);
      if (found.kind === "file" && found.entry && !this.#wanted.has(name))
        this.#gone.set(found.entry.version, found);
      await pause(this.options.signal);
    }
  }

  #isDue({ name, version }: Entry): boolean {
    const found = this.#foundAt(name);
    if (found.kind === "nothing") return true;
    if (found.kind === "file" && (found.entry || this.options.force)) return found.entry?.version !== version;
    this.report.skipped.push({ name, why: found.kind === "file" ? EDITED : found.why });
    return false;
  }

  async #write(scratch: string, due: readonly { file: number; entry: Entry }[]): Promise<void> {
    const { cache, report, supply, options } = this;
    requireSpace(scratch, {
      bytes: due.reduce((sum, { entry }) => sum + entry.length, 0),
      files: due.length,
    });
    const drafts = new Drafts(scratch, due, cache.partition.longest);
    // All that the folder has is taken before any of it is replaced, since two files may have swapped names.
    for (const found of this.#found.values())
      if (found.kind === "file" && found.entry && drafts.mayUse(found.entry))
        await this.#takeFromFile(found.entry, drafts);
    for (const patch of supply.patches) this.#takeFromPatch(patch, drafts);
    const reused = new Set(
      drafts.all.filter((draft) => draft.lacking.length * cache.partition.longest < draft.entry.length),
    );
    for (const draft of drafts.all) if (draft.isWhole) this.#finish(draft, reused.has(draft));

    // Files with the same bytes are fetched once.
    const unfinished = drafts.all.filter(({ isWhole }) => !isWhole);
    const firsts = [
      ...new Map(unfinished.toReversed().map((draft) => [draft.entry.version, draft])).values(),
    ];
    const wanted = firsts
      .sort((a, b) => a.file - b.file)
      .map((draft) => ({ ...draft, indices: draft.lacking }));
    const places = wanted.flatMap(({ entry, indices }) => indices.map((index) => ({ entry, index })));
    if (places.length === 0) return;
    let done = 0;
    options.progress?.(done, places.length);
    for await (const block of supply.fetch(wanted)) {
      const { entry, index } = places[done++];
      report.bytes.fetched += Math.min(block.length, entry.length - index * block.length);
      for (const draft of drafts.wanting([entry.version], index)) {
        draft.take(index, block);
        if (draft.isWhole) this.#finish(draft, reused.has(draft));
      }
      options.progress?.(done, places.length);
    }
  }

  async #takeFromFile(source: Entry, drafts: Drafts): Promise<void> {
    const block = new Uint8Array(this.cache.partition.longest);
    for (let index = 0; index * block.length < source.length; index++) {
      const wanting = this.#unspoilt(drafts.wanting([source.version, originOf(source, index)], index));
      if (wanting.length === 0) continue;
      const read = (fd: number): number => readAt(fd, block, index * block.length);
      if (!unlessTheDiskFails(() => withFile(this.#folder.pathOf(source.name), "r", read))) return;
      for (const draft of wanting) this.report.bytes.fromFolder += draft.take(index, block);
      await pause(this.options.signal);
    }
  }

  /** Whatever cannot be read of it is fetched. */
  #takeFromPatch(path: string, drafts: Drafts): void {
    unlessTheDiskFails(() => {
      for (const { version, index, bytes } of newBlocksIn(path, this.cache))
        for (const draft of this.#unspoilt(drafts.wanting([version], index)))
          this.report.bytes.fromPatch += draft.take(index, bytes);
    });
  }

  #unspoilt(drafts: readonly Draft[]): Draft[] {
    return drafts.filter(({ entry }) => !this.#spoilt.has(entry.name));
  }

  #finish({ path, entry }: Draft, hasReused: boolean): void {
    const { partition, folder } = this.cache;
    if (hashInBlocks(path, partition.longest).toString("hex") !== entry.version) {
      if (hasReused) return void this.#spoilt.add(entry.name);
      throw new SplfrError(
        "damaged",
        `the decoded ${entry.name} does not match its hash in ${folder}. Get the cache again.`,
      );
    }
    syncFile(path);
    const renamed = this.#gone.get(entry.version);
    const likeness = renamed?.kind === "file" ? renamed.stats : undefined;
    if (this.#folder.install(path, entry, this.#foundAt(entry.name), likeness))
      this.report.written.push(entry.name);
    else this.report.skipped.push({ name: entry.name, why: EDITED });
  }

  #removeGone(): void {
    // A renamed file must be safe under its new name before the old one goes.
    this.#folder.save();
    for (const [name, found] of this.#found) {
      const isOurs = found.kind === "file" && found.entry && !found.entry.adopted;
      if (isOurs && !this.#wanted.has(name) && this.#isChosen(name) && this.#folder.remove(name, found))
        this.report.removed.push(name);
    }
  }

  #foundAt(name: string): Found {
    return this.#found.get(name) ?? { kind: "nothing" };
  }
}

export function noSuchPaths(paths: readonly string[]): string {
  return `the library has no file or folder ${paths.join(" or ")}. Look its name up with ls.`;
}

export const EDITED = "it is not as sync left it";
