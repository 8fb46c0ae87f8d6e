import { createScheme, GF, Pda, portableKernel, wasmKernel } from "@splfr/core";
import { instructionSets } from "../../packages/kernel-native/dist/addon.js";
import { nativeKernelFor } from "../../packages/kernel-native/dist/kernel.js";
import { man } from "@splfr/pda-man";
import { expect, test } from "vitest";
import rounds from "../fixtures/rounds.json";
import { toBytes, toSymbols } from "../support/data.js";

const kernels = [
  ...[portableKernel, wasmKernel].map((kernel) => [kernel.name, kernel]),
  ...instructionSets().map((set) => [`native ${set}`, nativeKernelFor(set)]),
];

const cases = rounds.flatMap((round) => {
  const field = GF(round.field.order, { modulus: round.field.modulus });
  return kernels
    .filter(([, kernel]) => kernel.serves(field))
    .map(([name, kernel]) => [`${field} modulo ${field.modulus}`, name, { ...round, field, kernel }]);
});

test.each(cases)("a round over %s on the %s kernel has the independent values", (_, __, round) => {
  const { field, kernel } = round;
  const entries = round.privacyVectors.flat();
  const random = {
    below: () => entries.shift(),
    fill: (_, into) => into.set(toBytes(field, round.securityKeys.flat())),
  };
  const scheme = createScheme({ pda: Pda.from(round.pda), files: round.files.length, field, kernel });
  const library = round.files.map((packets) => toBytes(field, packets.flat()));
  const { server, caches } = scheme.place(library, { random });
  const broadcast = server.deliver(round.demands);

  expect(caches.map(({ keys }) => [...keys[0].secret])).toEqual(round.privacyVectors);
  expect(caches.map(({ keys }) => toSymbols(field, keys[0].packets))).toEqual(
    round.cachedKeys.map((keys) => keys.flat()),
  );
  expect(broadcast.queries.map((query) => [...query])).toEqual(round.queries);
  expect(toSymbols(field, broadcast.signals)).toEqual(round.signals.flat());
  expect(caches.map((cache) => toSymbols(field, cache.decode(broadcast)))).toEqual(
    round.decoded.map((rows) => rows.flat()),
  );
});

test("WebAssembly is the default over GF(2) and GF(256)", () => {
  const pda = man.build({ users: 2, t: 1 });
  expect([2, 256].map((order) => createScheme({ pda, files: 2, field: GF(order) }).kernel)).toEqual([
    "wasm",
    "wasm",
  ]);
});

test("the paper's toy example is at (M, R) = (2, 1), in theory and in bytes", () => {
  const scheme = createScheme({
    pda: man.build({ users: 3, t: 1 }),
    files: 4,
    field: GF(2),
    variant: "sp-fr",
  });
  expect([scheme.memory.toFraction(), scheme.load.toFraction()]).toEqual(["2", "1"]);
  const library = [1, 2, 3, 4].map((n) => new Uint8Array(300).fill(n));
  const { server, caches } = scheme.place(library);
  const broadcast = server.deliver([0, 1, 2]);
  expect(caches.map(({ content, keys }) => content.length + keys[0].packets.length)).toEqual([600, 600, 600]);
  expect(broadcast.signals.length).toBe(300);
  expect(caches.map((cache) => cache.decode(broadcast))).toEqual(library.slice(0, 3));
});
