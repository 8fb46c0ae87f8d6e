import { fileURLToPath } from "node:url";
import { plan } from "@splfr/analysis";
import { readConfig, schemeOptions } from "@splfr/config";
import { createScheme, GF, LIMITS, promisesOf, VARIANTS } from "@splfr/core";
import man from "@splfr/pda-man";
import { createRegistry, integerParams } from "@splfr/pda-registry";
import { openLibrary, rehearse } from "@splfr/store";
import fc from "fast-check";
import Fraction from "fraction.js";
import { describe, expect, it } from "vitest";
import { C } from "../../../test/support/constructions.js";
import { filesOf } from "../../../test/support/data.js";
import { sandbox } from "../../../test/support/folders.js";
import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";

const registryOf = (...plugins) => plugins.reduce((all, plugin) => all.use(plugin), createRegistry());
const registry = registryOf(...BUILT_IN_PLUGINS);
const best = (options) => plan({ registry, ...options }).best;
const figures = ({ memory, load, subpacketization }) => [
  memory.toFraction(),
  load.toFraction(),
  subpacketization,
];

/** The config goes through a file's text, as it does for users. */
const schemeOf = ({ config }, files, from = registry) =>
  createScheme(schemeOptions(readConfig(JSON.stringify(config), "plan"), { registry: from, files }));

function expectKept(promised, scheme) {
  const memory = scheme.memory.add(scheme.keyMemory.mul((promised.config.rounds ?? 1) - 1));
  expect(memory.toFraction()).toBe(promised.memory.toFraction());
  expect(BigInt(scheme.subpacketization)).toBe(promised.subpacketization);
  if (/keep|conjugate/.test(JSON.stringify(promised.config)))
    expect(scheme.load.lte(promised.load)).toBe(true);
  else expect(scheme.load.toFraction()).toBe(promised.load.toFraction());
}

describe("a plan keeps its promise", () => {
  const settings = fc
    .record({
      files: fc.integer({ min: 2, max: 5 }),
      users: fc.integer({ min: 1, max: 7 }),
      variant: fc.constantFrom(...VARIANTS),
      field: fc.constantFrom(GF(256), GF(2), GF(257), GF(65537), GF(256, { modulus: 0x11b })),
      renewal: fc.constantFrom({}, {}, { rounds: 2 }, { rounds: 3 }, { keyUpdate: true }),
      blind: fc.boolean(),
      twelfths: fc.nat(13),
      maxSubpacketization: fc.bigInt(1n, 80n),
    })
    .map(({ renewal, twelfths, ...rest }) => {
      const promises = promisesOf(rest.variant);
      const keys = promises.secure || promises.private ? renewal : {};
      const least = promises.secure ? Math.min(keys.rounds ?? 1, rest.files) : 0;
      return { ...rest, ...keys, memory: new Fraction(twelfths, 12).mul(rest.files - least).add(least) };
    });

  it("in memory, load and packets, all along the frontier", () => {
    fc.assert(
      fc.property(settings, (options) => {
        for (const promised of plan({ registry, ...options }).frontier) {
          const scheme = schemeOf(promised, options.files);
          expectKept(promised, scheme);
          expect(scheme).toMatchObject({
            users: options.users,
            variant: options.variant,
            blind: options.blind,
          });
          expect(scheme.field.modulus).toBe(options.field.modulus);
          expect(promised.memory.lte(options.memory)).toBe(true);
          expect(promised.subpacketization).toBeLessThanOrEqual(options.maxSubpacketization);
        }
      }),
      { numRuns: 100 },
    );
  });

  async function expectBytes(options, lengths, inBytes) {
    const { files, users, field = GF(256), rounds } = options;
    const contents = filesOf(field, lengths.slice(0, files));
    const at = sandbox(Object.fromEntries(contents.map((bytes, n) => [`"größe" 𝄞 ${n}`, bytes])));
    const library = await openLibrary(at());
    const longest = Math.max(...contents.map(({ length }) => length));
    const inTheory = new Fraction(options.memory).valueOf() * longest;
    const bytes = Math.ceil(inTheory) + 2500;
    const promised = best({ ...options, library, ...(inBytes && { memory: { bytes } }) });
    const scheme = schemeOf(promised, files);
    const demands = Array.from({ length: users }, (_, user) => user % files);
    const real = await rehearse(library, scheme, { demands, rounds });
    expectKept(promised, scheme);
    expect(real.cacheBytes).toBeLessThanOrEqual(promised.cacheBytes);
    expect(real.broadcastBytes).toBeLessThanOrEqual(promised.broadcastBytes);
    expect(promised.cacheBytes).toBeLessThanOrEqual(inBytes ? bytes : 1.01 * inTheory + 2 ** 16);
    return { promised, real };
  }

  it("in the bytes of real caches and broadcasts", async () => {
    const length = fc.oneof(fc.nat(20), fc.nat(30_000), fc.constant(30_000));
    await fc.assert(
      fc.asyncProperty(
        settings,
        fc.array(length, { minLength: 5, maxLength: 5 }),
        fc.boolean(),
        async (...given) => {
          await expectBytes(...given);
        },
      ),
      { numRuns: 60 },
    );
  });

  it("over several stripes, and with little to spare", async () => {
    const options = { files: 3, users: 3, memory: 2 };
    const { promised, real } = await expectBytes(options, [9_000_001, 9_000_001, 9_000_001], true);
    expect(promised.cacheBytes - real.cacheBytes).toBeLessThan(2000);
    expect(promised.broadcastBytes - real.broadcastBytes).toBeLessThan(200);
    await expectBytes(options, [9_000_001, 3_500_000, 10], true);
  });
});

describe("the search", () => {
  it.each([
    { users: 24, memory: 50, maxSubpacketization: 1000n, load: 4 },
    { users: 125, memory: 100, maxSubpacketization: 200n, load: 8 },
  ])("beats grouped MAN for $users users", ({ load, ...options }) => {
    const found = best({ files: 200, variant: "lfr", ...options });
    const scheme = schemeOf(found, 200);
    expect(scheme.load.valueOf()).toBeLessThanOrEqual(load);
    expect(scheme.memory.valueOf()).toBeLessThanOrEqual(options.memory);
    expect(scheme.subpacketization).toBeLessThanOrEqual(options.maxSubpacketization);
    expect(found.load.valueOf()).toBeLessThanOrEqual(load);
  });

  it("finds the frontier that trying every pair of MAN's arrays finds", () => {
    const onlyMan = registryOf(man);
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 12 }), fc.nat(40), (K, fortieths) => {
        const share = new Fraction(fortieths, 40);
        const load = (t) => new Fraction(K - t, t + 1);
        const all = [];
        for (let low = 0; share.mul(K).gte(low); low++) {
          all.push({ F: C(K, low), R: load(low) });
          for (let high = K; share.mul(K).lt(high); high--) {
            const weight = share
              .mul(K)
              .sub(low)
              .div(high - low);
            all.push({ F: C(K, low) + C(K, high), R: load(high).sub(load(low)).mul(weight).add(load(low)) });
          }
        }
        const expected = all
          .sort((a, b) => a.F - b.F || a.R.compare(b.R))
          .filter(({ R }, n) => all.slice(0, n).every((earlier) => R.lt(earlier.R)));
        const { frontier } = plan({ registry: onlyMan, files: 9, users: K, memory: share.mul(8).add(1) });
        expect(frontier.map((found) => figures(found).slice(1))).toEqual(
          expected.map(({ F, R }) => [R.toFraction(), BigInt(F)]),
        );
      }),
      { numRuns: 200 },
    );
  });

  it("prefers plain MAN to its equals, and tells the uncoded load", async () => {
    const library = await openLibrary(fileURLToPath(new URL("../../../examples/library", import.meta.url)));
    for (const given of [{}, { library }]) {
      const found = best({ files: 4, users: 4, memory: "5/2", ...given });
      expect(found.config.pda).toEqual({ construction: "man", params: { users: 4, t: 2 } });
      expect(found.uncodedLoad.toFraction()).toBe("2");
    }
  });

  it("shares memory to fill a bound in bytes that the next array just misses", () => {
    const files = [60_000, 59_000, 57_000, 54_000].map((length, n) => ({ name: `${n}`, length }));
    const found = best({ files: 4, users: 4, memory: { bytes: 148_000 }, library: { files } });
    // MAN takes 150,000 bytes for t = 2, with load 2/3, and 105,000 for t = 1, with load 3/2.
    expect(found.load.valueOf()).toBeLessThan(0.8);
    expect(found.cacheBytes).toBeLessThanOrEqual(148_000);
  });

  it("counts rounds, and caches everything where it can", () => {
    expect(figures(best({ files: 4, users: 4, memory: 3, rounds: 2 }))).toEqual(["3", "2/3", 6n]);
    for (const variant of VARIANTS)
      expect(figures(best({ files: 4, users: 9, memory: 7, variant }))).toEqual(["4", "0", 1n]);
  });

  it("prunes, and takes virtual users only for one round of p-fr", () => {
    // (C(6,2) − C(4,2)) / C(6,1).
    const pruned = plan({
      registry: registryOf(man),
      files: 2,
      users: 6,
      memory: "1/3",
      variant: "lfr",
    }).best;
    expect([pruned.config.prune, pruned.load.toFraction()]).toEqual([true, "3/2"]);
    const options = { files: 3, users: 2, memory: "1/2", variant: "p-fr" };
    // (C(6,2) − C(3,2)) / C(6,1).
    expect(best(options)).toMatchObject({ config: { virtualUsers: true }, load: new Fraction(2) });
    for (const other of [{ rounds: 2 }, { keyUpdate: true }, { variant: "p-lfr" }])
      expect(JSON.stringify(best({ ...options, ...other }).config)).not.toContain("virtualUsers");
  });

  it("cuts small files into few packets", () => {
    const packets = (fileSize) =>
      best({ files: 10, users: 16, memory: "11/2", library: { fileSize } }).subpacketization;
    expect(packets(0)).toBe(1n);
    expect(packets(100)).toBeLessThanOrEqual(100n);
    expect(packets(2 ** 34)).toBe(BigInt(C(16, 8)));
  });

  it("plans for files whose names outweigh them", () => {
    expect(best({ files: 5000, users: 3, memory: 1, library: { fileSize: 10 } }).load.valueOf()).toBe(3);
  });

  it("keeps to the limits on building unless told to ignore them", () => {
    const options = { files: 41, users: 40, memory: 21 };
    const { config } = best(options);
    for (const { pda } of config.parts ?? [config]) {
      const { K, F } = registry.shape({
        ...pda,
        transforms: pda.transforms?.filter((t) => t.transform !== "keep"),
      });
      expect(K * F).toBeLessThanOrEqual(LIMITS.cells);
    }
    expect(figures(best({ ...options, ignoreLimits: true }))).toEqual(["21", "20/21", 137846528820n]);
  });

  it("takes another person's construction, and builds nothing", () => {
    const pair = {
      name: "pair",
      summary: "Two users who swap halves",
      params: integerParams({}),
      shape: () => ({ K: 2n, F: 2n, Z: 1n, S: 1n }),
      build: () => expect.unreachable("an array was built"),
      candidates: () => [{}],
    };
    const own = registryOf({ name: "own", constructions: [pair] });
    const found = plan({ registry: own, files: 3, users: 2, memory: 2 }).best;
    expect([found.config.pda.construction, found.load.toFraction()]).toEqual(["pair", "1/2"]);
    expect(() => plan({ registry: own, files: 3, users: 2, memory: 2, maxSubpacketization: 1n })).toThrow(
      /Raise `maxSubpacketization` to 2,/,
    );
    expect(() => plan({ registry: own, files: 3, users: 4, memory: 2 })).toThrow(/load a plugin/);
  });
});

describe("bad input", () => {
  it.each([
    [{ memory: "1/2" }, /security needs M ≥ 1, because .* use p-lfr\./],
    [{ memory: 2, rounds: 3 }, /M ≥ 3, because each of the 3 rounds/],
    [{ memory: -1 }, /cannot hold -1 files/],
    [{ memory: "much" }, /cannot hold much files/],
    [{ memory: { bytes: 100 } }, /needs the size of a file/],
    [{ memory: { bytes: 100 }, library: { fileSize: 5000 } }, /a cache needs 6\d{3}, to hold .* a key/],
    [{ files: 1 }, /at least 2 files/],
    [{ files: 70_000 }, /limit of 65536/],
    [{ users: 0 }, /0 users/],
    [{ users: 1e9, ignoreLimits: true }, /limit of 1000000/],
    [{ files: 1000, users: 100_000 }, /N·K is past the limit/],
    [{ rounds: 1.5 }, /1.5 rounds/],
    [{ rounds: 2, keyUpdate: true }, /one round of keys/],
    [{ variant: "lfr", keyUpdate: true }, /no keys to update/],
    [{ maxSubpacketization: 0n }, /subpacketization from 1/],
    [{ library: { files: [] } }, /the library has 0/],
    [{ library: { fileSize: -1 } }, /cannot have -1 bytes/],
  ])("%o is refused", (options, message) => {
    expect(() => best({ files: 4, users: 4, memory: 2, ...options })).toThrow(message);
  });
});
