import { dirname, join } from "node:path";
import { disk } from "../disk/disk.js";
import { ifAny } from "../disk/failures.js";
import { createMark, createPrivateFile, createPrivateFolder, statIfAny, syncFolder } from "../disk/files.js";
import { moveIntoPlace, ownName, withDraft } from "../disk/scratch.js";
import {
  generationName,
  generationsIn,
  numberedIn,
  roundName,
  roundsIn,
  SERVED_FOLDER,
} from "../formats/names.js";
import { HighMark } from "./high-mark.js";
import type { Roster } from "./roster.js";

/** What `serve` keeps in a server's folder: each round's queries, and then its broadcast. */
export class ServedRounds {
  /** The last round that was removed. */
  readonly #expired: HighMark;

  constructor(
    private readonly root: string,
    private readonly roster: Roster,
  ) {
    this.#expired = new HighMark(join(root, SERVED_FOLDER, "expired"));
  }

  /** The rounds in which it has accepted a query. */
  rounds(): number[] {
    return roundsIn(join(this.root, SERVED_FOLDER));
  }

  /** Rounds that have queries but no broadcast yet. */
  pending(): number[] {
    return this.rounds().filter((number) => !this.isPublished(number) && this.#askers(number).length > 0);
  }

  /** The files of a round's queries, but for those of users who have been removed since. */
  queries(broadcastNumber: number): string[] {
    const { removed } = this.roster;
    return this.#askers(broadcastNumber)
      .filter((user) => !removed.has(user))
      .map((user) => this.queryPath(broadcastNumber, user));
  }

  queryPath(broadcastNumber: number, user: number): string {
    return this.#path(broadcastNumber, `query-${user + 1}`);
  }

  hasAsked(broadcastNumber: number, user: number): boolean {
    return statIfAny(this.queryPath(broadcastNumber, user)) !== undefined;
  }

  /** The generation of a round's queries, if it has any. */
  generationOf(broadcastNumber: number): number | undefined {
    return this.#askers(broadcastNumber).length > 0
      ? (generationsIn(this.#path(broadcastNumber)).at(-1) ?? 0)
      : undefined;
  }

  /** Stores a query durably. It does so in one synchronous step, so that a round cannot close in between. */
  accept(broadcastNumber: number, user: number, generation: number, bytes: Buffer): void {
    const folder = this.#path(broadcastNumber);
    const draft = join(folder, ownName());
    createPrivateFolder(folder);
    if (generation > 0) createMark(join(folder, generationName(generation)));
    createPrivateFile(draft, bytes);
    moveIntoPlace(draft, this.queryPath(broadcastNumber, user));
    for (const path of [dirname(folder), this.root]) syncFolder(path);
  }

  broadcastPath(broadcastNumber: number): string {
    return this.#path(broadcastNumber, "broadcast");
  }

  /** A round stays published when it is removed. */
  isPublished(broadcastNumber: number): boolean {
    if (this.publishedAt(broadcastNumber) !== undefined) return true;
    return !statIfAny(this.#path(broadcastNumber)) && this.#expired.covers(broadcastNumber);
  }

  /** In milliseconds since 1970. */
  publishedAt(broadcastNumber: number): number | undefined {
    return statIfAny(this.#path(broadcastNumber, "published"))?.mtimeMs;
  }

  /** It is −1 before the first. */
  lastPublished(): number {
    return Math.max(this.rounds().findLast((number) => this.isPublished(number)) ?? -1, this.#expired.round);
  }

  notePublished(broadcastNumber: number): void {
    createMark(this.#path(broadcastNumber, "published"));
  }

  /** Removes the published rounds that are chosen, and gives their number. Each goes in one step, or its queries would be answered again. */
  expire(isChosen: (broadcastNumber: number) => boolean): number {
    const chosen = this.rounds().filter((number) => this.isPublished(number) && isChosen(number));
    if (chosen.length === 0) return 0;
    this.#expired.raise(chosen[chosen.length - 1]);
    for (const number of chosen)
      withDraft(this.root, (bin) => ifAny(() => disk.rename(this.#path(number), bin)));
    return chosen.length;
  }

  #askers(broadcastNumber: number): number[] {
    return numberedIn(this.#path(broadcastNumber), "query");
  }

  #path(broadcastNumber: number, name = ""): string {
    return join(this.root, SERVED_FOLDER, roundName(broadcastNumber), name);
  }
}
