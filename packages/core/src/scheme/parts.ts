/** Chooses the coder for each part of a scheme's options. */
import Fraction from "fraction.js";
import { refuse } from "../errors.js";
import { Pda } from "../pda/pda.js";
import { STAR_CELL } from "../pda/grid.js";
import { checkSchemeSize, checkSize, refuseModes } from "./checks.js";
import type { Coder, Counts } from "./coder.js";
import { uniformMasking } from "./masking.js";
import type { Part } from "./memory-sharing.js";
import type { ArrayOptions, CommonOptions, PartOptions, Ratio, TrivialOptions } from "./options.js";
import { PdaCoder } from "./pda-coder.js";
import { prunedCoder } from "./pruning.js";
import { sendEverything } from "./send-everything.js";
import { checkVariant, guaranteesOf } from "./variant.js";
import { virtualUsers } from "./virtual-users.js";

export function buildParts(common: CommonOptions, options: readonly PartOptions[]): Part[] {
  checkVariant(common.variant);
  const shares = options.map(({ share }) => exact(share, "a share"));
  const total = shares.reduce((sum, share) => sum.add(share), new Fraction(0));
  if (!total.equals(1))
    refuse(`the shares of the parts add up to ${total.toFraction()}. Make them add up to 1.`);

  const parts = options.flatMap((part, n) =>
    ("trivial" in part
      ? trivialParts(common, part)
      : [{ share: new Fraction(1), coder: arrayCoder(common, part) }]
    ).map(({ share, coder }) => ({ share: share.mul(shares[n]), coder })),
  );
  const users = [...new Set(parts.map(({ coder }) => coder.users))];
  if (users.length > 1) refuse(`the parts are for ${users.join(" and ")} users. Give all the same number.`);
  return parts.filter(({ share }) => !share.equals(0));
}

/** A count of packets, in files. */
export function inFiles(parts: readonly Part[], count: (counts: Counts) => number): Fraction {
  return parts.reduce(
    (total, { share, coder: { counts } }) => total.add(share.mul(count(counts)).div(counts.rows)),
    new Fraction(0),
  );
}

export function exact(value: Ratio, what: string): Fraction {
  try {
    const fraction = new Fraction(value);
    if (fraction.gte(0)) return fraction;
  } catch {
    // Reported below.
  }
  return refuse(`${what} cannot be ${String(value)}. Give a number from 0, such as 0.5 or "1/2".`);
}

function arrayCoder(common: CommonOptions, options: ArrayOptions): Coder {
  if (!options.pda) refuse("a scheme needs one of pda, trivial and parts. Pass an array as pda.");
  const pda = options.pda instanceof Pda ? options.pda : Pda.from(options.pda);
  checkSchemeSize(common, pda.K, pda.F);
  if (options.virtualUsers) {
    refuseModes(common, "virtual users", {
      block: "their one-time secret serves one round, and each block takes a round",
      activeOnly: "each user has N columns, so even one user alone would cost more than its download",
    });
    return virtualUsers(common, pda, options.prune ?? false);
  }
  return options.prune ? prunedCoder(common, pda) : new PdaCoder(common, pda, uniformMasking(common));
}

/** Memory sharing between caching everything and sending everything. */
function trivialParts(common: CommonOptions, { trivial: { users, memory } }: TrivialOptions): Part[] {
  const cached = exact(memory, "the memory").div(common.files);
  refuseModes(common, "a trivial point", {
    block: "every slot would carry all of the library that is not cached",
    activeOnly: "it sends the same signals whoever asks",
  });
  if (guaranteesOf(common.variant).secure) {
    refuse(
      `a trivial point sends files in the clear, which ${common.variant} forbids. Use an array, or drop the security keys.`,
    );
  }
  if (cached.gt(1))
    refuse(`the memory ${String(memory)} is more than the library. Give at most ${common.files}.`);
  if (!Number.isInteger(users) || users < 1)
    refuse(`there cannot be ${users} users. Give a whole number from 1.`);
  checkSize(common.files, users, 1);
  const allStars = Pda.from({ K: users, F: 1, cells: new Int32Array(users).fill(STAR_CELL) });
  return [
    { share: cached, coder: arrayCoder(common, { pda: allStars }) },
    { share: cached.neg().add(1), coder: sendEverything(common, users) },
  ];
}
