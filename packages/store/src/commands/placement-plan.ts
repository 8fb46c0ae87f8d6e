/** The checks of a placement, and all that is decided before any of it is written. */
import { randomBytes } from "node:crypto";
import { LIMITS, refuse, type Scheme } from "@splfr/core";
import { fullScheme, keySourceOf, Layout, refuseOption, requireSharedColumns } from "@splfr/core/internal";
import { PLACED } from "../formats/generation.js";
import { DIGEST_BYTES } from "../formats/header.js";
import { drawCipherKey } from "../formats/keyring.js";
import { deflatedCells, type Manifest, type ManifestFields, manifestFields } from "../formats/manifest.js";
import type { Library } from "../library/library.js";
import { type DealOptions, spaceForKeys, wantedRounds } from "./deal.js";
import { requireSafeNames } from "./result.js";

/** The options of a placement that are not part of its scheme. */
export interface FleetOptions {
  /** Hides broadcasts, queries, streams and patches from outsiders with a cipher. */
  readonly encrypt?: boolean;
  /** How many users there are, if more than the scheme has columns. That needs blocks, `activeOnly`, and no dealt keys. */
  readonly users?: number;
}

/** Its folder, `cache`, `content`, `token`, `keys` and `ledger`. */
const ENTRIES_IN_A_CACHE = 6;

export function checkPlacedUsers(users: number): void {
  if (users <= LIMITS.placedUsers) return;
  refuse(
    `${users} users are past the limit of ${LIMITS.placedUsers} for one placement, which writes a folder for each. ` +
      "Split them among several placements.",
  );
}

function checkSharing(scheme: Scheme, users: number): void {
  const cause = `the array has ${scheme.users} columns for ${users} users`;
  if (!Number.isInteger(users) || users < scheme.users)
    refuse(`${cause}. Give a whole number of users from ${scheme.users}.`);
  requireSharedColumns(scheme, cause);
  if (scheme.block === undefined)
    refuseOption(
      (option) => `${cause}, and a column serves its users block by block. Give ${option("block")}.`,
    );
}

/** A placement that has passed its checks, and of which nothing is written yet. */
export interface PlacementPlan {
  readonly fields: ManifestFields;
  readonly cells: Buffer;
  readonly users: number;
  readonly library: Library;
  readonly manifest: Manifest;
  /** How many rounds of keys it has. */
  readonly rounds: number;
  /** About the room that it takes on disk. */
  readonly space: { readonly bytes: number; readonly files: number };
}

export function planPlacement(
  library: Library,
  given: Scheme,
  options: Pick<DealOptions, "rounds" | "keysFor"> & FleetOptions,
): PlacementPlan {
  const { users = given.users, encrypt } = options;
  checkPlacedUsers(users);
  const scheme = fullScheme(given);
  if (users !== scheme.users) checkSharing(scheme, users);
  const layout = new Layout(scheme, library.files);
  const manifest: Manifest = { id: randomBytes(16).toString("hex"), scheme, layout, generation: PLACED };
  const rounds = keySourceOf(scheme).placedRounds(scheme, wantedRounds(manifest, options));
  if (layout.blocks) requireSafeNames(library);
  const fields = { ...manifestFields(manifest), cipherKeys: encrypt ? [drawCipherKey()] : undefined };
  const cells = deflatedCells(scheme);

  const libraryBytes = layout.lengths.reduce((a, b) => a + b);
  const cachedShare = scheme.memory.sub(scheme.keyMemory).valueOf() / scheme.files;
  const cachedBytes = cachedShare * layout.paddedLengths.reduce((a, b) => a + b);
  const copies = layout.blocks ? 1 + Number(scheme.blind) : 0;
  const header = JSON.stringify(fields).length + library.files.length * DIGEST_BYTES + cells.length;
  const keys = spaceForKeys(manifest, rounds);
  const space = {
    bytes: users * (cachedBytes + header) + copies * libraryBytes + noiseBytes(layout) + keys.bytes,
    files: users * ENTRIES_IN_A_CACHE + keys.files,
  };
  return { library, manifest, users, rounds, fields, cells, space };
}

function noiseBytes(layout: Layout): number {
  if (!layout.hasNoise) return 0;
  return [...layout].reduce(
    (bytes, stripe) => bytes + layout.filesWithin(stripe).length * layout.noiseBytes(stripe),
    0,
  );
}
