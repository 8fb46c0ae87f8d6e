import { dirname, join } from "node:path";
import { createMark, createPrivateFile, createPrivateFolder, statIfAny, syncFolder } from "../disk/files.js";
import { moveIntoPlace, ownName } from "../disk/scratch.js";
import {
  generationName,
  generationsIn,
  numberedIn,
  roundName,
  roundsIn,
  SERVED_FOLDER,
} from "../formats/names.js";
import type { Roster } from "./roster.js";

/** What `serve` keeps in a server's folder: each round's queries, and then its broadcast. */
export class ServedRounds {
  constructor(
    private readonly root: string,
    private readonly roster: Roster,
  ) {}

  /** The rounds in which it has accepted a query. */
  rounds(): number[] {
    return roundsIn(join(this.root, SERVED_FOLDER));
  }

  /** Rounds that have queries but no broadcast yet. */
  pending(): number[] {
    return this.rounds().filter((round) => !this.isPublished(round) && this.#askers(round).length > 0);
  }

  /** The files of a round's queries, but for those of users who have been removed since. */
  queries(round: number): string[] {
    const { removed } = this.roster;
    return this.#askers(round)
      .filter((user) => !removed.has(user))
      .map((user) => this.queryPath(round, user));
  }

  queryPath(round: number, user: number): string {
    return this.#path(round, `query-${user + 1}`);
  }

  hasAsked(round: number, user: number): boolean {
    return statIfAny(this.queryPath(round, user)) !== undefined;
  }

  /** The generation of a round's queries, if it has any. */
  generationOf(round: number): number | undefined {
    return this.#askers(round).length > 0 ? (generationsIn(this.#path(round)).at(-1) ?? 0) : undefined;
  }

  /** Stores a query durably. It does so in one synchronous step, so that a round cannot close in between. */
  accept(round: number, user: number, generation: number, bytes: Buffer): void {
    const folder = this.#path(round);
    const draft = join(folder, ownName());
    createPrivateFolder(folder);
    if (generation > 0) createMark(join(folder, generationName(generation)));
    createPrivateFile(draft, bytes);
    moveIntoPlace(draft, this.queryPath(round, user));
    for (const path of [dirname(folder), this.root]) syncFolder(path);
  }

  broadcastPath(round: number): string {
    return this.#path(round, "broadcast");
  }

  isPublished(round: number): boolean {
    return statIfAny(this.#path(round, "published")) !== undefined;
  }

  notePublished(round: number): void {
    createMark(this.#path(round, "published"));
  }

  #askers(round: number): number[] {
    return numberedIn(this.#path(round), "query");
  }

  #path(round: number, name = ""): string {
    return join(this.root, SERVED_FOLDER, roundName(round), name);
  }
}
