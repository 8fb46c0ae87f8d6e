/** The jobs that fill caches and make keys, for a placement in blocks. */
import {
  type BlockLayout,
  cutRun,
  dealBatch,
  fillBlocks,
  numbersIn,
  type Role,
  type RoundToDeal,
  type Run,
  shareOf,
} from "@splfr/core/internal";
import { openBlockContent } from "../folders/content.js";
import { keysPath, partyFolder } from "../folders/names.js";
import { KeysBatch } from "../formats/keys-batch.js";
import type { Manifest } from "../formats/manifest.js";
import { withReader } from "../formats/reading.js";
import type { LibraryCopy } from "../library/copy.js";
import type { Jobs } from "./jobs.js";
import type { DealOrder, OrderPaths } from "./order.js";

/** About how much a job that fills the caches reads and writes. */
const FILL_BYTES = 2 ** 24;

/** What each job takes: a run of blocks to fill the caches with, or a batch of rounds to make. */
export function runsOfJobs({ scheme, blocks }: BlockLayout, { kind, rounds }: DealOrder): Run[] {
  if (kind === "refill") return blocks.batchesOf({ first: rounds[0], count: rounds.length });
  const cachedShare = scheme.memory.sub(scheme.keyMemory).valueOf() / scheme.files;
  const blockBytes = blocks.size * (1 + scheme.users * cachedShare);
  return cutRun({ first: 0, count: blocks.count }, Math.ceil(FILL_BYTES / blockBytes));
}

export function blockJobs(
  folder: string,
  order: DealOrder & OrderPaths,
  manifest: Manifest,
  library: LibraryCopy,
): Jobs {
  const runs = runsOfJobs(library.layout, order);
  const job =
    order.kind === "place" ? fillJob(order, manifest, library) : keysJob(folder, order, manifest, library);
  return { count: runs.length, run: (index) => job(runs[index]) };
}

/** Gives each user its rows of a run of blocks, and the server their digests. */
function fillJob({ out }: OrderPaths, manifest: Manifest, library: LibraryCopy): (blocks: Run) => void {
  const { layout } = library;
  const contents = numbersIn({ first: 0, count: manifest.scheme.users }).map((user) =>
    openBlockContent(partyFolder(out, user), manifest, layout, user),
  );
  return (blocks) => {
    const drafts = contents.map(({ rows, file }) => ({ rows, ...file.draft(blocks) }));
    withReader((read) => {
      const digests = library.hashing(blocks, read);
      fillBlocks(layout, blocks, digests.readBlock, drafts);
      for (const draft of [digests, ...drafts]) draft.store();
    });
  };
}

/** Gives each party its share of a batch of the rounds that the dealer drew into `folder`. */
function keysJob(
  folder: string,
  { out, rounds: [first] }: DealOrder & OrderPaths,
  manifest: Manifest,
  library: LibraryCopy,
): (rounds: Run) => void {
  const { scheme } = manifest;
  const roles: Role[] = ["server", ...numbersIn({ first: 0, count: scheme.users })];
  const drawn = KeysBatch.open(keysPath(folder, first), manifest, "dealer", first);
  const files = roles.map((role) =>
    KeysBatch.open(keysPath(partyFolder(out, role), first), manifest, role, first),
  );
  return (batch) => {
    const drafts = files.map((file) => file.draft(batch));
    const rounds = numbersIn(batch).map((round): RoundToDeal => {
      const { privacyVectors = [], servedPads, packets } = drawn.at(round);
      const [pads, ...keys] = drafts.map((draft, n) =>
        draft.add(shareOf(scheme, roles[n], { round, privacyVectors, servedPads })),
      );
      return { privacyVectors, securityKeys: packets, pads, keys };
    });
    withReader((read) => dealBatch(library.layout, rounds, library.checkedReader(read)));
    for (const draft of drafts) draft.store();
  };
}
