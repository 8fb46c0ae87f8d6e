import type { Plugin } from "../contract.js";
import { createRegistry } from "../registry.js";
import { constructionCases, transformCases } from "./cases.js";
import { checkCase, messageOf } from "./checks.js";
import { unknownKeywords } from "./schema.js";

/** What the conformance kit found. */
export interface ConformanceReport {
  readonly plugin: string;
  readonly passed: boolean;
  /** Each construction and transform, with how many arrays were tried and how many of those failed. */
  readonly tested: { kind: "construction" | "transform"; name: string; arrays: number; failed: number }[];
  /** Messages that name the plugin and the parameters. */
  readonly failures: string[];
}

/**
 * Tries a plugin on small parameters: each array is a PDA, has its stated shape, is the same when built
 * again, and serves a round. `alongside` are plugins that it needs, or whose names it must not repeat.
 */
export function checkPlugin(
  plugin: Plugin,
  { alongside = [] }: { alongside?: readonly Plugin[] } = {},
): ConformanceReport {
  const registry = alongside
    .filter((other) => other !== plugin)
    .reduce((all, other) => all.use(other), createRegistry());
  const theirs = { constructions: registry.constructions().length, transforms: registry.transforms().length };
  const name = (plugin as Partial<Plugin> | undefined)?.name ?? "without a name";
  const failures: string[] = [];
  const attempt = <T>(work: () => T): T | undefined => {
    try {
      return work();
    } catch (error) {
      failures.push(messageOf(error));
      return undefined;
    }
  };

  attempt(() => registry.use(plugin));
  const entries = [
    ...registry
      .constructions()
      .slice(theirs.constructions)
      .map((entry) => ({
        kind: "construction" as const,
        entry,
        list: () => constructionCases(entry),
      })),
    ...registry
      .transforms()
      .slice(theirs.transforms)
      .map((entry) => ({ kind: "transform" as const, entry, list: () => transformCases(entry) })),
  ];
  if (entries.length === 0 && failures.length === 0) {
    failures.push(`plugin ${name} has nothing to test. List a construction or a transform.`);
  }
  const tested = entries.map(({ kind, entry, list }) => {
    failures.push(
      ...unknownKeywords(entry.params).map((fault) => `plugin ${name}, ${kind} ${entry.name}: ${fault}`),
    );
    const cases = attempt(list) ?? [];
    const before = failures.length;
    for (const item of cases) attempt(() => checkCase(item));
    return { kind, name: entry.name, arrays: cases.length, failed: failures.length - before };
  });
  return { plugin: name, passed: failures.length === 0, tested, failures };
}
