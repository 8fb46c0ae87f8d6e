import { guaranteesOf, type Variant } from "@splfr/core";
import { power, range } from "@splfr/pda-registry";
import Fraction from "fraction.js";
import { type CurvePoint, memoryOf, type Model, type System } from "./curve.js";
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

/** MAN's array for each t, sending only the signals that serve one of `leaders` users. */
function manPoints({ files, users }: System, variant: Variant, leaders = users): CurvePoint[] {
  const promises = guaranteesOf(variant);
  const [K, others] = [BigInt(users), BigInt(users - leaders)];
  const points: CurvePoint[] = [];
  // At step t, rows is C(K, t) and unsent is C(K − leaders, t + 1).
  for (let t = 0n, rows = 1n, unsent = others; t <= K; t++) {
    const signals = (rows * (K - t)) / (t + 1n);
    points.push({
      memory: memoryOf(new Fraction(t, K), files, promises),
      load: new Fraction(signals - unsent, rows),
      subpacketization: rows,
    });
    rows = signals;
    unsent = (unsent * (others - t - 1n)) / (t + 2n);
  }
  return points;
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
  const points = manPoints(system, variant, secure ? users : Math.min(rank, users));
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
    ...envelope(manPoints({ files, users: files * users }, "fr", files)),
  };
}

/** Corollary 2, between MAN's points at t = 0 and t = K. No such array exists at t = K − 1, so MAN's stands in. */
export function lowSubpacketizationScheme(system: System): Scheme {
  const { files, users: K } = system;
  const man = manPoints(system, "sp-lfr");
  const points = range(K + 1).flatMap((t) => {
    if (t === 0 || t >= K - 1) return [man[t]];
    const groups = Math.min(t, K - t);
    if (groups < 2 || K % groups !== 0) return [];
    const subpacketization = (BigInt(t) * power(K / groups, groups)) / BigInt(K);
    return [{ memory: man[t].memory, load: new Fraction(K - t, t), subpacketization }];
  });
  return { label: "Lsub-PDA (SP-LFR)", secure: true, secrets: { symbols: files * K }, ...envelope(points) };
}
