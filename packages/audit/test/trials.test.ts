import { audit } from "@splfr/audit";
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { describe, expect, test } from "vitest";

const schemeOf = (users, t, options) => createScheme({ pda: man.build({ users, t }), files: 2, ...options });
const sound = schemeOf(3, 1);
const bitsOf = ({ trials }) => Object.fromEntries(trials.map(({ name, bits }) => [name, bits]));
const audited = (scheme) => audit(scheme, { samples: 2 });

/** A scheme whose server passes each broadcast through `change(broadcast, what it was asked, the placement)`. */
const altering = (change, scheme = sound) => ({
  ...scheme,
  place(...args) {
    const placement = scheme.place(...args);
    const through = (send) => (asked) => change(send(asked), asked, placement);
    const { deliver, answer, keys } = placement.server;
    return { ...placement, server: { keys, deliver: through(deliver), answer: through(answer) } };
  },
});

test.each([
  ["sp-lfr", sound, ["files-in-absence", "absence", "late-query", "index"]],
  [
    "a blind sp-fr",
    schemeOf(3, 1, { variant: "sp-fr", blind: true, field: GF(3) }),
    ["files-in-absence", "absence", "late-query"],
  ],
  ["s-lfr", schemeOf(3, 1, { variant: "s-lfr" }), ["files-in-absence"]],
  [
    "pruned p-lfr",
    schemeOf(4, 1, { variant: "p-lfr", prune: true, field: GF(5) }),
    ["absence", "late-query", "index"],
  ],
  ["lfr", schemeOf(3, 1, { variant: "lfr" }), []],
])("%s passes the trials that its guarantees call for", (_, scheme, names) => {
  expect(bitsOf(audited(scheme))).toEqual(Object.fromEntries(names.map((name) => [name, 0])));
});

describe("planted faults that uniform demands from everybody never meet", () => {
  const isAbsent = (asked) => asked.length < 3 || asked[2] === null;
  const withFiller = (fillerOf) =>
    altering((broadcast, asked, { caches }) => {
      if (!isAbsent(asked)) return broadcast;
      return { ...broadcast, queries: broadcast.queries.with(2, fillerOf(caches[2])) };
    });

  test("served bytes in the clear give the whole bit away", () => {
    const clear = {
      ...sound,
      place: (library, options) => sound.place(library, { ...options, servedRandom: { below: () => 0 } }),
    };
    const report = audited(clear);
    expect([bitsOf(report).absence, report.demandLeakBits, report.broken]).toEqual([1, 0, ["privacy"]]);
  });

  test("a zero filler shows, unless the real query is zero too", () => {
    const zeroFillers = (scheme) => ({
      ...scheme,
      place(library, { random, ...options }) {
        let isPlaced = false;
        const below = (bound) => (isPlaced ? 0 : random.below(bound));
        const placement = scheme.place(library, { ...options, random: { ...random, below } });
        isPlaced = true;
        return placement;
      },
    });
    // One of the four queries over GF(2)² is zero. Seeing it, with probability 5/8, leaves odds of 1 to 4.
    const entropy = -(0.2 * Math.log2(0.2) + 0.8 * Math.log2(0.8));
    const report = audit(zeroFillers(schemeOf(3, 1, { field: GF(2) })), { method: "rank", samples: 2 });
    expect(bitsOf(report).absence).toBeCloseTo(1 - (5 / 8) * entropy, 9);
    expect(report.broken).toEqual(["privacy"]);
  });

  test("a filler that is the user's privacy vector gives its late query away", () => {
    const report = audited(withFiller(({ keys }) => keys[0].secret));
    expect(bitsOf(report)["late-query"]).toBe(1);
    expect(report.broken).toContain("privacy");
  });

  test("signals that lose their pads in an absence give the files away", () => {
    const report = audited(
      altering((broadcast, asked, { caches }) =>
        isAbsent(asked)
          ? { ...broadcast, signals: broadcast.signals.with(2, caches[2].content[0]) }
          : broadcast,
      ),
    );
    expect([report.contentLeakBits, bitsOf(report)["files-in-absence"]]).toEqual([0, 1]);
    expect(report.broken).toContain("security");
  });

  test("a demand by index that takes another way is found", () => {
    const report = audited(
      altering((broadcast, asked) => ({ ...broadcast, hint: typeof asked[2] === "number" ? asked[2] : 0 })),
    );
    expect([report.demandLeakBits, bitsOf(report).index, report.broken]).toEqual([0, 1, ["privacy"]]);
  });
});

describe("every field of a broadcast is seen", () => {
  test("one that holds an entry of a demand leaks it", () => {
    const report = audited(
      altering((broadcast, asked) => ({ ...broadcast, note: { first: [asked[0]?.[0] ?? 0] } })),
    );
    expect([report.wiretapper.bits, report.broken]).toEqual([8, ["privacy"]]);
  });

  test("one that holds an element of a file leaks it, and the witness points past the queries", () => {
    const report = audited(
      altering((broadcast, _, { caches }) => ({ ...broadcast, check: caches[0].content[0] })),
    );
    expect([report.contentLeakBits, report.broken]).toEqual([8, ["security"]]);
    expect(report.content.witness.files).toEqual([{ file: 0, symbol: 0, coefficient: 1 }]);
    expect(report.content.witness.broadcast[0].symbol).toBeGreaterThanOrEqual(3 + 3 * 2);
  });

  test("one that differs in every run, as an id does, is passed over", () => {
    expect(audited(altering((broadcast) => ({ ...broadcast, id: crypto.randomUUID() }))).broken).toEqual([]);
  });
});

test("a scheme that takes no absent user is told what was not tried, and is not failed for it", () => {
  const strict = altering((broadcast, asked) => {
    if (asked.length < 3 || asked.includes(null)) throw new Error("everybody must ask");
    return broadcast;
  });
  const report = audited(strict);
  expect(bitsOf(report)).toEqual({ "files-in-absence": null, absence: null, "late-query": null, index: 0 });
  expect(report.broken).toEqual([]);
});
