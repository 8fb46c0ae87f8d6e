/** Each user makes its own privacy keys. The server has none, and answers q = p + d as it would any combination. */
import { refuse } from "../errors.js";
import { OptionError, refuseOption } from "../option-errors.js";
import { runsOf, runWith } from "../runs.js";
import { checkRounds } from "../scheme/checks.js";
import type { FullScheme } from "../scheme/scheme.js";
import { guaranteesOf } from "../scheme/variant.js";
import type { KeySource, Stock } from "./key-source.js";
import { firstSlots, sameVectors, serveAlike } from "./slots.js";
import { type Party, unspentRounds } from "./storage.js";

const stock: Stock = {
  spend(cache, count, mask) {
    // Another process may take the same keys first, and then the next ones are tried.
    for (;;) {
      const unspent = unspentRounds(cache);
      const { first } =
        runsOf(unspent).find((run) => run.count >= count) ?? refuseDemand(cache, unspent.length, count);
      const slots = mask(first);
      if (serveAlike(cache.ledger.spend(first, slots), slots)) return { rounds: { first, count }, slots };
    }
  },

  // A broadcast does not say which keys it answers, since that would show who asked. The queries themselves tell.
  find(cache, offered) {
    const { ledger, layout } = cache;
    const held = runsOf(cache.heldRounds());
    const fitting = ledger
      .entries()
      .filter(({ count }) => (layout.scheme.activeOnly ? count === offered.count : count <= offered.count))
      .filter(({ first }) => runWith(held, first))
      .reverse();
    const waiting = fitting.filter(({ first }) => !ledger.isFinished(first));
    for (const rounds of new Set([...waiting, ...fitting])) {
      const slots = ledger.queriesOf(rounds.first);
      if (slots && sameVectors(slots, firstSlots(offered, rounds.count))) return { rounds, slots };
    }
    return undefined;
  },
};

function refuseDemand({ name, layout }: Party, left: number, needed: number): never {
  const block = layout.longest;
  const lack = left === 0 ? "no unspent keys" : `keys for ${left * block} more bytes`;
  throw new OptionError(
    "spent",
    (option) =>
      `${name} has ${lack}, and the demand takes ${needed * block} bytes in whole blocks. Make more with ` +
      `${option("makeKeys", "make-keys")} and the server's stream, or with ${option("enrol", "enrol --keys-for")}.`,
  );
}

export function checkOwnKeys(
  settings: Pick<FullScheme, "variant"> & { block?: unknown; blind?: boolean; keyUpdate?: boolean },
): void {
  const { variant, block, blind, keyUpdate } = settings;
  const is = guaranteesOf(variant);
  if (is.secure || !is.private) {
    const why = is.secure ? `the security keys of ${variant} need a dealer` : `${variant} has none`;
    refuseOption(
      (option) =>
        `${option("ownKeys")} is for privacy keys, and ${why}. Use the variant p-lfr or p-fr, and hide the files with ${option("encrypt")}.`,
    );
  }
  if (blind)
    refuseOption(
      (option) =>
        `with own keys there is no dealer, and the server learns no demand. Leave out ${option("blind")}.`,
    );
  if (keyUpdate)
    refuse("own keys are fresh for each query, and the key update is not. Choose one of the two.");
  if (block === undefined)
    refuseOption((option) => `own keys are made from a stream of blocks. Give ${option("block")}.`);
}

export const ownKeys: KeySource = {
  spendsKeys: true,
  takesRefills: false,
  stock,
  check: checkOwnKeys,
  // Whoever made the keys would learn the demands, so a placement has none.
  placedRounds(scheme, wanted) {
    checkRounds(scheme, wanted);
    return 0;
  },
  checkRefill: () =>
    refuseOption(
      (option) =>
        `the users of this placement make their own keys. Write the library with ${option("stream", "stream")}, ` +
        `and have each run ${option("makeKeys", "make-keys")}.`,
    ),
  roundsLeft: (party) => unspentRounds(party).length,
  nextRound: () => undefined,
  isStillNeeded: () => false,
  hasLostKeys: () => false,
  advice: () => "Make more with make-keys.",
};
