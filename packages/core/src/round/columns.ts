/** More users than columns. The users of a column cache the same rows, and the column serves them one after another. */
import { refuseOption } from "../option-errors.js";
import { endOf, runWith } from "../runs.js";
import type { Scheme } from "../scheme/scheme.js";
import { guaranteesOf } from "../scheme/variant.js";
import type { Turn } from "./slots.js";

type Settings = Pick<Scheme, "variant" | "activeOnly" | "ownKeys">;

/** A dealt key belongs to a column, so its users would share it. */
function hasDealtKeys({ variant, ownKeys }: Settings): boolean {
  const is = guaranteesOf(variant);
  return is.secure || (is.private && !ownKeys);
}

export function canShareColumns(settings: Settings): boolean {
  return Boolean(settings.activeOnly) && !hasDealtKeys(settings);
}

/** `cause` says why users would have to share. */
export function requireSharedColumns(settings: Settings, cause: string): void {
  if (canShareColumns(settings)) return;
  const { variant } = settings;
  refuseOption((option) =>
    hasDealtKeys(settings)
      ? `${cause}, and users who shared a column would share the dealt keys of ${variant}. Place with fr or lfr, or with p-fr or ` +
        `p-lfr and ${option("ownKeys")}, and add ${option("activeOnly")}.`
      : `${cause}, and users can share a column only if a broadcast names those that it serves. Place with ${option("activeOnly")}.`,
  );
}

/** Who is served in which slots. */
export class Schedule<Wish extends Turn> {
  /** The slots of the longest column. */
  readonly slots: number;
  /** What a broadcast must say of it: nothing, if each user who asks has the column of its own number. */
  readonly turns: readonly Turn[] | undefined;
  readonly #byColumn = new Map<number, Wish[]>();

  /** Each wish has the slots that its user would take on a column of its own. Users of a column go in the order of their numbers. */
  constructor(wishes: readonly Wish[], columns: readonly number[] = []) {
    const columnOf = ({ user }: Turn): number => columns.at(user) ?? user;
    const turns = wishes
      .toSorted((a, b) => a.user - b.user)
      .map((wish) => {
        const queue = this.#byColumn.get(columnOf(wish)) ?? [];
        const last = queue.at(-1);
        const turn = { ...wish, first: wish.first + (last ? endOf(last) : 0) };
        queue.push(turn);
        this.#byColumn.set(columnOf(wish), queue);
        return turn;
      });
    this.slots = turns.reduce((most, turn) => Math.max(most, endOf(turn)), 1);
    this.turns = turns.some((turn) => turn.user !== columnOf(turn)) ? turns : undefined;
  }

  turnAt(column: number, slot: number): Wish | undefined {
    return runWith(this.#byColumn.get(column) ?? [], slot);
  }
}
