import { audit } from "@splfr/audit";
import { GF } from "@splfr/core";
import { describe, expect, test } from "vitest";
import { seeded } from "../../../test/support/data.js";
import { figures, schemeOf } from "./small-schemes.js";

test("virtual users hide demands, and are not linear", () => {
  const scheme = schemeOf(4, 1, { variant: "p-fr", prune: true, virtualUsers: true });
  expect(audit(scheme)).toMatchObject({
    method: "enumeration",
    correct: true,
    demandLeakBits: 0,
    broken: [],
  });
  // A choice between two is linear over GF(2) alone.
  const ternary = schemeOf(4, 1, { variant: "p-fr", prune: true, virtualUsers: true, field: GF(3) });
  expect(() => audit(ternary, { method: "rank" })).toThrow(/not linear/);
});

describe("across rounds", () => {
  const scheme = schemeOf(3, 1, { field: GF(256) });

  test("fresh keys leak nothing, not to a blind server either", () => {
    const report = audit(scheme, { rounds: 2, blind: schemeOf(3, 1, { field: GF(256), blind: true }) });
    expect([...figures(report), report.blindServer.bits]).toEqual([0, 0, 0, 0]);
  });

  test("keys used twice give away a symbol for each signal, and each difference of demands", () => {
    expect(audit(scheme, { reuseKeys: true })).toMatchObject({
      contentLeakBits: 3 * 8,
      wiretapper: { bits: 3 * 2 * 8 },
      broken: ["security", "privacy"],
    });
  });
});

/** A scheme whose draws are tampered with: `vectors` gets the entries of all p so far, `keys` a stripe's V. */
function tampered(scheme, { entry = (drawn) => drawn.at(-1), keys = () => {} }) {
  return {
    ...scheme,
    place(library, { random, ...options }) {
      const drawn = [];
      const below = (bound) => (drawn.push(random.below(bound)), entry(drawn));
      const fill = (field, region) => (random.fill(field, region), keys(region));
      return scheme.place(library, { ...options, random: { below, fill } });
    },
  };
}

const withCaches = (scheme, change) => ({
  ...scheme,
  place(...args) {
    const placement = scheme.place(...args);
    return { ...placement, caches: change(placement.caches) };
  },
});

describe("planted faults", () => {
  const sound = schemeOf(3, 1, { field: GF(256) });
  const blind = schemeOf(3, 1, { field: GF(256), blind: true });

  test.each([
    ["two signals share a key", (keys) => (keys[2] = keys[0]), [0, 2]],
    ["one key is zero", (keys) => (keys[1] = 0), [1]],
  ])("%s", (_, keys, signals) => {
    const faulty = tampered(sound, { keys });
    const { contentLeakBits, broken, content } = audit(faulty);
    expect([contentLeakBits, broken]).toEqual([8, ["security"]]);
    const { broadcast, files, constant, queries } = content.witness;
    expect(broadcast.map(({ symbol }) => symbol)).toEqual(signals);

    // The equation holds for other files and keys, given the same queries.
    const { mul } = GF(256);
    const library = [Uint8Array.of(3, 141, 59), Uint8Array.of(26, 53, 58)];
    const random = { ...seeded(9), below: () => 0 };
    const sent = faulty.place(library, { random }).server.deliver(queries[0]).signals;
    expect(broadcast.reduce((sum, { symbol, coefficient }) => sum ^ mul(coefficient, sent[symbol]), 0)).toBe(
      files.reduce(
        (sum, { file, symbol, coefficient }) => sum ^ mul(coefficient, library[file][symbol]),
        constant,
      ),
    );
  });

  test("two users share a privacy vector", () => {
    const report = audit(
      tampered(sound, { entry: (drawn) => (drawn.length > 4 ? drawn.at(-5) : drawn.at(-1)) }),
    );
    expect(report).toMatchObject({
      wiretapper: { bits: 16 },
      coalition: { bits: 16, users: [0] },
      broken: ["privacy"],
    });
    const [[first], [second]] = report.coalition.witness.demands;
    expect(second.slice(0, 2)).toEqual(first.slice(0, 2));
    expect(second[2]).not.toEqual(first[2]);
  });

  test("one coordinate of p is fixed", () => {
    const report = audit(tampered(sound, { entry: (drawn) => (drawn.length === 3 ? 77 : drawn.at(-1)) }));
    expect(report).toMatchObject({ demandLeakBits: 8, wiretapper: { bits: 8 }, broken: ["privacy"] });
  });

  test("a cache holds another user's p", () => {
    const report = audit(
      withCaches(sound, (caches) =>
        caches.with(1, {
          ...caches[1],
          keys: [...caches[1].keys, { ...caches[2].keys[0], packets: new Uint8Array(0) }],
        }),
      ),
    );
    expect(report).toMatchObject({
      wiretapper: { bits: 0 },
      coalition: { bits: 16, users: [1] },
      broken: ["privacy"],
    });
  });

  test("a blind server holds the privacy vectors", () => {
    const place = (...args) => {
      const { server, caches } = blind.place(...args);
      return {
        caches,
        server: {
          ...server,
          keys: [{ ...server.keys[0], secrets: caches.map(({ keys }) => keys[0].secret) }],
        },
      };
    };
    expect(audit({ ...blind, place })).toMatchObject({
      demandLeakBits: 0,
      blindServer: { bits: 48 },
      broken: ["privacy"],
    });
  });

  test("keys are never zero", () => {
    const scheme = schemeOf(1, 0, { field: GF(3), variant: "s-fr" });
    const nonZero = (random) => ({ ...random, fill: (_, region) => region.fill(1 + random.below(2)) });
    const report = audit({
      ...scheme,
      place: (library, { random }) => scheme.place(library, { random: nonZero(random) }),
    });
    // The signal is uniform over three values, but over two once the file is known.
    expect(report).toMatchObject({
      method: "enumeration",
      broken: ["security"],
      content: { witness: { kind: "libraries" } },
    });
    expect(report.contentLeakBits).toBeCloseTo(Math.log2(3) - 1, 9);
    expect(() => audit(tampered(sound, { keys: (keys) => (keys[0] ||= 1) }))).toThrow(/not linear/);
  });

  test("a user decodes wrongly", () => {
    const wrong = (cache) => ({ ...cache, decode: (broadcast) => cache.decode(broadcast).reverse() });
    expect(audit(withCaches(sound, (caches) => caches.with(2, wrong(caches[2]))))).toMatchObject({
      correct: false,
      broken: ["correctness"],
    });
  });

  test("randomness from elsewhere is refused", () => {
    expect(() => audit({ ...sound, place: (library) => sound.place(library) })).toThrow(
      /different bytes from the same draws/,
    );
  });
});
