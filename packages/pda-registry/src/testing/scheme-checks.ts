/** What a scheme must do on a small system. Each check throws its first fault. */
import type { AuditOptions } from "@splfr/audit";
import {
  cacheFromBytes,
  createScheme,
  type Pda,
  refuse,
  type Scheme,
  type SchemeFamily,
  type SchemeMode,
  type SchemeOptions,
  type SchemeRule,
  toBytes,
} from "@splfr/core";
import { isVirtualUsers } from "@splfr/core/internal";
import { range } from "../authoring/lists.js";
import { same, sampleFile } from "./checks.js";
import { loadAuditor } from "./node.js";

export type SmallSystem = Required<Pick<SchemeOptions, "files" | "field" | "variant">> & {
  readonly pda: Pda;
  readonly rule: SchemeRule;
};

/** How many cases the auditor takes a mean over. A fault of a rule shows in nearly all. */
const SAMPLES = 4;

/** `createScheme` compares the stated sizes with the coder's. This measures them, and decodes with caches that were stored. */
export function checkRound(system: SmallSystem, family: SchemeFamily): void {
  const scheme = createScheme(system);
  const equal = libraryFor(scheme);
  const { length } = equal[0];
  const unequal = equal.map((bytes, file) => (file === 0 ? bytes.subarray(0, length >> 1) : bytes));
  for (const library of [equal, unequal]) {
    const { server, caches } = scheme.place(library);
    const broadcast = server.deliver(caches.map(({ user }) => user % library.length));
    for (const cache of caches) {
      const wanted = library[cache.user % library.length];
      const restored = cacheFromBytes(toBytes(cache), { families: [family] });
      if (!same(cache.decode(broadcast), wanted))
        throw new Error(`user ${cache.user + 1} decoded the wrong bytes`);
      if (!same(restored.decode(broadcast), wanted))
        throw new Error(`user ${cache.user + 1} decoded the wrong bytes once its cache had been stored`);
      const held = cache.content.length + (cache.keys.at(0)?.packets.length ?? 0);
      if (library === equal && !scheme.memory.mul(length).equals(held))
        throw new Error(
          `a cache holds ${held} bytes for files of ${length}, but M = ${scheme.memory.toFraction()}`,
        );
    }
    if (scheme.load.mul(length).lt(broadcast.signals.length))
      throw new Error(
        `a broadcast has ${broadcast.signals.length} bytes for files of ${length}, but R = ${scheme.load.toFraction()}`,
      );
  }
}

export function checkAudit(system: SmallSystem): void {
  requireKept(system, {});
}

export function checkMode(system: SmallSystem, mode: SchemeMode): void {
  if (mode === "keyUpdate") return checkKeyUpdate(system);
  const block = createScheme(system).leastFileSymbols * system.field.symbolBytes;
  const options = {
    refills: {},
    block: { block },
    activeOnly: { activeOnly: true },
    ownKeys: { block, ownKeys: true },
    blind: { blind: true },
  }[mode];
  requireKept({ ...system, ...options }, mode === "refills" ? { rounds: 2 } : {});
}

/** The key update leaks demands under any rule, so only its decoding is checked. */
function checkKeyUpdate(system: SmallSystem): void {
  const scheme = createScheme({ ...system, keyUpdate: true });
  const library = libraryFor(scheme);
  const { server, caches, updateKeys } = scheme.place(library);
  updateKeys(server.deliver(caches.map(() => 0)));
  const broadcast = server.deliver(caches.map(() => 1));
  if (!caches.every((cache) => same(cache.decode(broadcast), library[1])))
    throw new Error("the second round decoded to the wrong bytes");
}

function libraryFor({ files, field, leastFileSymbols }: Scheme): Uint8Array[] {
  return range(files).map((file) => sampleFile(file, 2 * leastFileSymbols, field.order));
}

function requireKept(system: SmallSystem, options: AuditOptions): void {
  const method = isVirtualUsers(system.rule) ? "enumeration" : "rank";
  const { broken } = loadAuditor().audit(createScheme(system), { ...options, method, samples: SAMPLES });
  if (broken.length > 0)
    refuse(
      `it lacks the ${broken.join(" and ")} that it promises. See what leaks with splfr audit, and mend the rule or promise less.`,
    );
}
