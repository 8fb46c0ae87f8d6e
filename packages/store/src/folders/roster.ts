/** A server's users: those that were placed, and then a record of each who has joined or left. */
import { join } from "node:path";
import { type FieldsOf, FORMATS } from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import {
  createPrivateFile,
  createPrivateFolder,
  moveUnlessTaken,
  statIfAny,
  syncFile,
  syncFolder,
} from "../disk/files.js";
import { sweep, withDraft } from "../disk/scratch.js";
import { digestAt, encodeHeader, readRecord, requirePlacement } from "../formats/header.js";
import type { Manifest } from "../formats/manifest.js";
import { numberedIn, ROSTER_FOLDER, TOKENS_FILE } from "../formats/names.js";

type Change = Omit<FieldsOf<typeof FORMATS.roster>, "placement" | "change">;

/** Every read sees the changes that any process has made so far. A user's number is never used again. */
export class Roster {
  readonly #folder: string;
  readonly #columns: number[];
  readonly #removed = new Set<number>();
  readonly #tokenHashes = new Map<number, Buffer>();
  readonly #cipherKeys: string[] = [];
  #placedTokenHashes: Buffer | undefined;
  #changes = 0;
  #listed: number | undefined;

  constructor(
    private readonly root: string,
    private readonly manifest: Manifest,
    placedUsers: number,
  ) {
    this.#folder = join(root, ROSTER_FOLDER);
    this.#columns = Array.from({ length: placedUsers }, (_, user) => user % manifest.scheme.users);
  }

  /** The column of every user that there has been. */
  get columns(): readonly number[] {
    this.#catchUp();
    return this.#columns;
  }

  /** The users who have not been removed. */
  get members(): number[] {
    return [...this.columns.keys()].filter((user) => !this.#removed.has(user));
  }

  has(user: number): boolean {
    return user in this.columns && !this.#removed.has(user);
  }

  get memberCount(): number {
    return this.columns.length - this.#removed.size;
  }

  get removed(): ReadonlySet<number> {
    this.#catchUp();
    return this.#removed;
  }

  /** The keys that removals have brought, in order. */
  get cipherKeys(): readonly string[] {
    this.#catchUp();
    return this.#cipherKeys;
  }

  /** The first of the columns with the fewest members. */
  get emptiestColumn(): number {
    const counts = new Uint32Array(this.manifest.scheme.users);
    for (const user of this.members) counts[this.#columns[user]]++;
    return counts.indexOf(counts.reduce((a, b) => Math.min(a, b)));
  }

  /** The hash of a user's token. It is empty for a user who never existed. */
  tokenHash(user: number): Buffer {
    this.#catchUp();
    return this.#tokenHashes.get(user) ?? digestAt((this.#placedTokenHashes ??= this.#readTokens()), user);
  }

  /** Records the change that `make` gives for the roster as it is. If another process is first, `make` is asked again. */
  record(make: () => Change | undefined): void {
    sweep(this.root);
    createPrivateFolder(this.#folder);
    for (let isDone = false; !isDone;) {
      this.#catchUp();
      const number = this.#changes;
      const change = make();
      isDone = !change || this.#claim(number, change);
    }
    // Also for a change that is there already: its process may have died before it was durable.
    for (const folder of [this.#folder, this.root]) syncFolder(folder);
  }

  #claim(number: number, change: Change): boolean {
    return withDraft(this.root, (draft) => {
      const fields = { placement: this.manifest.id, change: number, ...change };
      createPrivateFile(draft, encodeHeader(FORMATS.roster, 1, fields));
      syncFile(draft);
      return moveUnlessTaken(draft, this.#pathOf(number));
    });
  }

  #catchUp(): void {
    // Only the first look lists them all, which shows one that is missing. Later ones need only look for the next.
    this.#listed ??= (numberedIn(this.#folder, "change").at(-1) ?? -1) + 1;
    for (; this.#changes < this.#listed || statIfAny(this.#pathOf(this.#changes)); this.#changes++) {
      const path = this.#pathOf(this.#changes);
      const { placement, change, user, joins, cipherKey } = readRecord(path, FORMATS.roster).fields;
      const fits = joins
        ? user === this.#columns.length && joins.column < this.manifest.scheme.users
        : user < this.#columns.length;
      if (placement !== this.manifest.id || change !== this.#changes || !fits)
        mismatched(path, "is from another roster");
      if (joins) {
        this.#columns.push(joins.column);
        this.#tokenHashes.set(user, Buffer.from(joins.token, "hex"));
      } else {
        this.#removed.add(user);
        if (cipherKey) this.#cipherKeys.push(cipherKey);
      }
    }
  }

  #readTokens(): Buffer {
    const path = join(this.root, TOKENS_FILE);
    const { fields, block } = readRecord(path, FORMATS.tokens);
    requirePlacement(path, fields, this.manifest.id);
    return block;
  }

  #pathOf(change: number): string {
    return join(this.#folder, `change-${change + 1}`);
  }
}
