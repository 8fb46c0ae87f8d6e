/** Each user makes its own privacy keys. The server has none, and answers q = p + d as it would any combination. */
import { refuse } from "../errors.js";
import { OptionError, refuseOption } from "../option-errors.js";
import { endOf, type Run, runsOf, runWith } from "../runs.js";
import { checkRounds } from "../scheme/checks.js";
import type { FullScheme } from "../scheme/scheme.js";
import { guaranteesOf } from "../scheme/variant.js";
import type { KeySource, OwnQuery, Stock } from "./key-source.js";
import { emptySlots, firstSlots, sameVectors, serveAlike, type Slots } from "./slots.js";
import { type Party, unspentRounds } from "./storage.js";

/** How many times in a row keys are given up because their query equals one that waits. */
const MOST_SKIPS = 8;

const stock: Stock = {
  spend(cache, count, mask) {
    const { ledger } = cache;
    // Another process may take the same keys first, and then the next ones are tried.
    for (let skips = 0; ;) {
      const unspent = unspentRounds(cache);
      const { first, count: left } =
        runsOf(unspent).find((run) => run.count >= count) ?? refuseDemand(cache, unspent.length, count);
      const slots = mask(first);
      if (skips < MOST_SKIPS && left >= 2 * count && equalsWaitingQuery(cache, slots)) {
        // Masked queries alone decide this, so it shows no demand. The keys must go: they are no longer independent of it.
        if (ledger.spend(first, emptySlots(count)).at(0).vectors.length === 0) ledger.finish(first);
        skips++;
      } else if (serveAlike(ledger.spend(first, slots), slots)) return { rounds: { first, count }, slots };
    }
  },

  // A broadcast does not say which keys it answers, since that would show who asked. The queries themselves tell.
  find(cache, offered, sent) {
    const { scheme } = cache.layout;
    const fits = ({ count }: Run): boolean =>
      scheme.activeOnly ? count === offered.count : count <= offered.count;
    const answered = (entries: readonly Run[]): OwnQuery[] =>
      queriesIn(cache, entries.filter(fits)).filter(({ slots }) => startAlike(slots, offered));
    if (sent) return answered([sent]).at(0);

    const { waiting, decoded } = heldEntries(cache);
    let found = answered(waiting);
    // A filler may equal a decoded query, whose file would then stand in for the one that is waited for.
    const mayBeFiller = !scheme.activeOnly && waiting.length > 0 && hasShortQueries(scheme);
    if (found.length === 0 && !mayBeFiller) found = answered(decoded);
    return found.length > 1 ? refuseToGuess(cache, found) : found.at(0);
  },
};

/** Whether two masked queries can be equal by chance. That takes a library of very few blocks. */
function hasShortQueries({ masking }: FullScheme): boolean {
  return (masking.queryLength - 1) * Math.log2(masking.alphabet) < 64;
}

function equalsWaitingQuery(cache: Party, slots: Slots): boolean {
  return (
    hasShortQueries(cache.layout.scheme) &&
    queriesIn(cache, heldEntries(cache).waiting).some((other) => startAlike(other.slots, slots))
  );
}

/** The ledger's entries whose keys the cache still has. */
function heldEntries(cache: Party): { waiting: Run[]; decoded: Run[] } {
  const held = runsOf(cache.heldRounds());
  const entries = { waiting: new Array<Run>(), decoded: new Array<Run>() };
  for (const entry of cache.ledger.entries())
    if (runWith(held, entry.first))
      entries[cache.ledger.isFinished(entry.first) ? "decoded" : "waiting"].push(entry);
  return entries;
}

function queriesIn({ ledger }: Party, entries: readonly Run[]): OwnQuery[] {
  return entries.map((rounds) => ({ rounds, slots: ledger.queriesOf(rounds.first) ?? emptySlots(1) }));
}

/** Whether the shorter of two queries is the start of the longer. */
function startAlike(a: Slots, b: Slots): boolean {
  const count = Math.min(a.count, b.count);
  return sameVectors(firstSlots(a, count), firstSlots(b, count));
}

function refuseToGuess({ name }: Party, found: readonly OwnQuery[]): never {
  const through = endOf(found[found.length - 2].rounds);
  refuseOption(
    (option) =>
      `the broadcast fits ${found.length} queries of ${name}, which are equal by chance, so it is not known which was sent. ` +
      `If it answers the newest, give up all earlier queries with ${option("eraseKeys", `erase-keys --through ${through}`)}. Or else ask again.`,
  );
}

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
