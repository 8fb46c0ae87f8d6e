import { guaranteesOf, type SchemeRule, type Variant } from "@splfr/core";
import { arrayRule, prunedRule, virtualUsersRule } from "@splfr/core/internal";
import { power, range } from "@splfr/pda-registry";
import Fraction from "fraction.js";
import { manArrays, pointsOn, settingFor } from "./arrays.js";
import { type CurvePoint, type Model, type System } from "./curve.js";
import { envelope } from "./envelope.js";

type Scheme = Omit<Model, "name" | "kind">;

const LABELS: Record<Variant, string> = {
  "sp-lfr": "MAN-PDA (SP-LFR)",
  "sp-fr": "MAN-PDA (SP-FR)",
  "s-lfr": "MAN-PDA (S-LFR)",
  "s-fr": "Security key (S-FR)",
  "p-lfr": "Privacy key (P-LFR)",
  "p-fr": "Privacy key (P-FR)",
  lfr: "WSJTC (LFR)",
  fr: "YMA (FR)",
};

/** A rule's point on MAN's array for each t. */
function manPoints({ files, users }: System, variant: Variant, rule: SchemeRule): CurvePoint[] {
  return pointsOn(manArrays(users), rule, settingFor(files, variant));
}

/** With empty caches, sending the whole library hides the demands, though not the files. */
export function sendEverything(files: number): CurvePoint {
  return { memory: new Fraction(0), load: new Fraction(files), subpacketization: 1n };
}

/** Corollary 1 for the secure variants, and the pruned rows of Table I for the others. */
export function manScheme(system: System, variant: Variant): Scheme {
  const { files, users } = system;
  const { secure, private: hidden, combinations } = guaranteesOf(variant);
  const rank = hidden && !secure && !combinations ? files - 1 : files;
  const points = manPoints(system, variant, secure ? arrayRule : prunedRule);
  return {
    label: LABELS[variant],
    secure,
    theorem3: secure,
    secrets: { symbols: hidden ? rank * users : 0 },
    ...envelope(hidden && !secure ? [sendEverything(files), ...points] : points),
  };
}

/** The scheme without keys, run for N·K users. */
export function virtualUsersScheme({ files, users }: System): Scheme {
  return {
    label: "Virtual users (P-FR)",
    secure: false,
    secrets: { shifts: users },
    ...envelope(manPoints({ files, users: files * users }, "p-fr", virtualUsersRule(true))),
  };
}

/** Corollary 2, between MAN's points at t = 0 and t = K. No such array exists at t = K − 1, so MAN's stands in. */
export function lowSubpacketizationScheme(system: System): Scheme {
  const { files, users: K } = system;
  const man = manPoints(system, "sp-lfr", arrayRule);
  const points = range(K + 1).flatMap((t) => {
    if (t === 0 || t >= K - 1) return [man[t]];
    const groups = Math.min(t, K - t);
    if (groups < 2 || K % groups !== 0) return [];
    const subpacketization = (BigInt(t) * power(K / groups, groups)) / BigInt(K);
    return [{ memory: man[t].memory, load: new Fraction(K - t, t), subpacketization }];
  });
  return { label: "Lsub-PDA (SP-LFR)", secure: true, secrets: { symbols: files * K }, ...envelope(points) };
}
