import { dirname, join } from "node:path";
import { type LibraryFile, type Scheme, SplfrError } from "@splfr/core";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { moveUnlessTaken, PRIVATE_FOLDER, statIfAny, syncFile, syncFolder } from "../disk/files.js";
import { missing } from "../formats/header.js";
import { type Holder, openKeys, type RoundKeys, type RoundSecrets } from "../formats/keys.js";
import type { Manifest } from "../formats/manifest.js";
import type { Seeds } from "../formats/seeds.js";
import { Ledger } from "./ledger.js";
import { KEYS_FOLDER, keysPath, roundsIn, SPENT_SUFFIX } from "./names.js";

/** A holder's keys for one round. Those of `lfr` and `fr` have no packets. */
export type HeldKeys = RoundSecrets & Partial<RoundKeys>;

/** What a demand needs to be read: the scheme, and the library's files in order. */
export interface Placed {
  readonly scheme: Scheme;
  readonly files: readonly LibraryFile[];
}

/** What the server's folder and a cache have in common: a manifest, rounds of keys, and a ledger. */
export class HolderFolder {
  readonly ledger: Ledger;

  constructor(
    readonly folder: string,
    readonly manifest: Manifest,
    readonly holder: Holder,
    readonly seeds: Seeds,
  ) {
    this.ledger = new Ledger(folder, manifest, holder);
  }

  get placed(): Placed {
    return { scheme: this.manifest.scheme, files: this.manifest.layout.files };
  }

  /** Whether a round spends keys. */
  get keyed(): boolean {
    return this.manifest.layout.blueprint.keyed;
  }

  /** The rounds whose keys are here, spent or not. */
  heldRounds(): number[] {
    return roundsIn(join(this.folder, KEYS_FOLDER));
  }

  unspentRounds(): number[] {
    const spent = new Set(this.ledger.spentRounds());
    return this.heldRounds().filter((round) => !spent.has(round));
  }

  /** `null` where there is no limit: without keys, or under the key update. */
  get roundsLeft(): number | null {
    return this.keyed && !this.manifest.scheme.keyUpdate ? this.unspentRounds().length : null;
  }

  keys(round: number): HeldKeys {
    if (!this.keyed) {
      const count = typeof this.holder === "number" ? 1 : this.manifest.scheme.users;
      return {
        id: "",
        round,
        veils: new Uint8Array(count),
        secrets: Array<Uint32Array>(count).fill(new Uint32Array(0)),
      };
    }
    const path = keysPath(this.folder, round);
    if (!statIfAny(path)) {
      throw new SplfrError(
        "spent",
        `${this.folder} has no keys for round ${round + 1}. ${this.adviceOnKeys(round)}`,
      );
    }
    return openKeys(path, this.manifest, this.holder, round);
  }

  /** How to get keys for a round that has none here, or for any further round. Lost ones are damage. */
  adviceOnKeys(round?: number): string {
    const { scheme, layout } = this.manifest;
    const newest = this.heldRounds().at(-1) ?? -1;
    const isServer = this.holder === "server";
    this.#reportLostKeys(round ?? 0);
    if (round !== undefined && (round < newest || this.ledger.isFinished(round))) {
      return "They were erased, or never added: use a later round.";
    }
    if (scheme.keyUpdate && isServer && this.ledger.isFinished(newest)) return `Use round ${newest + 2}.`;
    if (scheme.keyUpdate) {
      return `Keys are updated in order: ${isServer ? "finish" : "decode the broadcast of"} round ${newest + 1} first.`;
    }
    if (!layout.blueprint.renewable) return "Virtual users serve one round: place the library again.";
    if (!isServer) return "A refill is due: add its keys with add-keys.";
    // Whoever makes keys sees every privacy vector, which a blind server must not.
    return scheme.blind
      ? "Ask its dealer for more rounds, and add them with add-keys."
      : "Make more rounds with refill.";
  }

  /** A cache may never have got a round, but a server holds its first and every spent one until it is finished. */
  #reportLostKeys(round: number): void {
    const { ledger } = this;
    const held = this.heldRounds();
    const lost = this.manifest.scheme.keyUpdate
      ? held.length === 0
      : this.holder === "server" &&
        (round === 0 || ledger.isSpent(round)) &&
        !held.includes(round) &&
        !ledger.isFinished(round);
    if (lost) missing(keysPath(this.folder, round));
  }

  /** Moves a whole file of keys, which lies in this folder's scratch space, into place. */
  installKeys(path: string, round: number): void {
    const target = keysPath(this.folder, round);
    disk.mkdir(dirname(target), PRIVATE_FOLDER);
    syncFile(path);
    if (
      !moveUnlessTaken(path, target) &&
      this.keys(round).id !== openKeys(path, this.manifest, this.holder).id
    ) {
      mismatched(this.folder, `has just been given other keys for round ${round + 1}`);
    }
    syncFolder(dirname(target));
  }

  eraseKeys(chosen: (round: number) => boolean): number[] {
    const rounds = this.heldRounds().filter(chosen);
    for (const round of rounds) disk.remove(keysPath(this.folder, round));
    if (rounds.length > 0) syncFolder(join(this.folder, KEYS_FOLDER));
    // Updated keys cannot be added again as a refill's can, so their marks have nothing left to guard.
    if (this.manifest.scheme.keyUpdate)
      for (const round of rounds) disk.remove(keysPath(this.folder, round) + SPENT_SUFFIX);
    return rounds;
  }
}
