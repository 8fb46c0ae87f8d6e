import { audit } from "@splfr/audit";
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { describe, expect, test } from "vitest";

const schemeOf = (options) =>
  createScheme({ pda: man.build({ users: 3, t: 1 }), files: 4, block: 3, ...options });
const bitsOf = ({ trials }) => Object.fromEntries(trials.map(({ name, bits }) => [name, bits]));
const audited = (scheme) => audit(scheme, { samples: 2 });

test.each([
  [
    "blocks",
    {},
    [
      "files-in-absence",
      "absence",
      "late-query",
      "index",
      "files-in-slots",
      "as-many-blocks",
      "fewer-blocks",
    ],
  ],
  [
    "active users",
    { block: undefined, activeOnly: true },
    ["files-in-absence", "demand-in-absence", "late-query", "index"],
  ],
  [
    "both, with a blind server",
    { activeOnly: true, blind: true, variant: "sp-fr", field: GF(3) },
    ["files-in-absence", "demand-in-absence", "late-query", "files-in-slots", "as-many-blocks"],
  ],
  ["both, without privacy", { activeOnly: true, variant: "s-lfr" }, ["files-in-absence", "files-in-slots"]],
])("%s keep every guarantee, and pass their trials", (_, options, names) => {
  const report = audited(schemeOf(options));
  expect(bitsOf(report)).toEqual(Object.fromEntries(names.map((name) => [name, 0])));
  expect([report.correct, report.contentLeakBits, report.broken]).toEqual([true, 0, []]);
});

test("without keys, blocks leak what whole files do", () => {
  const options = { pda: man.build({ users: 2, t: 1 }), files: 2, field: GF(2), variant: "lfr" };
  const [whole, blocks] = [undefined, 2].map((block) => audit(createScheme({ ...options, block })));
  expect(whole.contentLeakBits).toBeGreaterThan(0);
  expect([blocks.contentLeakBits, blocks.demandLeakBits]).toEqual([
    whole.contentLeakBits,
    whole.demandLeakBits,
  ]);
});

describe("planted faults", () => {
  const withoutPads = (scheme) => ({
    ...scheme,
    place: (library, options) => scheme.place(library, { ...options, servedRandom: { below: () => 0 } }),
  });

  test("served bytes in the clear show a list, and a smaller demand", () => {
    expect(bitsOf(audited(withoutPads(schemeOf())))).toMatchObject({
      "as-many-blocks": 1,
      "fewer-blocks": 1,
    });
    const report = audited(withoutPads(schemeOf({ activeOnly: true })));
    expect([bitsOf(report)["as-many-blocks"], report.broken]).toEqual([1, ["privacy"]]);
  });

  test("an absent user's privacy vector in the broadcast gives its late query away", () => {
    const sound = schemeOf({ activeOnly: true });
    const telling = {
      ...sound,
      place(...args) {
        const placement = sound.place(...args);
        const { server, caches } = placement;
        const answer = (queries) => {
          const broadcast = server.answer(queries);
          return { ...broadcast, queries: broadcast.queries.with(2, caches[2].keys[0].secret) };
        };
        return { ...placement, server: { ...server, answer } };
      },
    };
    expect(bitsOf(audited(telling))["late-query"]).toBe(1);
  });
});

describe("own keys", () => {
  const own = (options) => schemeOf({ variant: "p-lfr", ownKeys: true, ...options });

  test.each([{}, { activeOnly: true, variant: "p-fr", field: GF(2) }, { prune: true, field: GF(3) }])(
    "%o: the server and all other users learn nothing of a demand, before and after a patch",
    (options) => {
      const report = audited(own(options));
      expect([report.correct, report.blindServer.bits, bitsOf(report)["after-patch"], report.broken]).toEqual(
        [true, 0, 0, []],
      );
    },
  );

  /** The same scheme, but for the draw that gives each privacy vector its last entry, which is zero in some placements. */
  function withZeroEntry(isAffected) {
    const scheme = own();
    const place = (library, options) => {
      let draws = 0;
      const below = (bound) =>
        options.random.below(bound) * Number(++draws % 4 !== 0 || !isAffected(options));
      return scheme.place(library, { ...options, random: { ...options.random, below } });
    };
    return { ...scheme, place };
  }

  test("a new block whose entry of p is zero is caught", () => {
    const report = audited(withZeroEntry(({ patchesKeys }) => patchesKeys));
    // The query's last entry is then 1 for the new block, and 0 for any other.
    expect([report.correct, report.blindServer.bits, bitsOf(report)["after-patch"], report.broken]).toEqual([
      true,
      0,
      1,
      ["privacy"],
    ]);
  });

  test("such an entry from the start gives the server one coefficient of a demand", () => {
    expect(audited(withZeroEntry(() => true)).blindServer.bits).toBe(8);
  });
});
