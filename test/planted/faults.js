/** Faults that leave every result right, and give a secret away. Each replaces one piece of one source file. */
const DEAL = "packages/core/src/round/deal.ts";
const DEAL_JOB = "packages/store/src/jobs/deal-job.ts";
const MAKE_KEYS = "packages/store/src/commands/make-keys.ts";
const DRAW_KEYS = "random.fill(layout.scheme.field, drawn);";
const DRAW_VECTORS = "Array.from({ length: scheme.users }, () => scheme.masking.drawPrivacyVector(random));";
const STORED_KEYS = "securityKeys: packets,";

export const FAULTS = [
  { name: "zero noise", file: DEAL, from: "keep(file, noise);", to: "keep(file, noise.fill(0));" },
  {
    name: "a random filler for a user who is to learn nothing",
    file: "packages/core/src/scheme/query-pads.ts",
    from: "new Uint32Array(files)),",
    to: "new Uint32Array(files).fill(1)),",
  },
  { name: "zero keys", file: DEAL, from: DRAW_KEYS, to: `${DRAW_KEYS} drawn.fill(0);` },
  {
    name: "zero keys, read so from the dealer's file",
    file: DEAL_JOB,
    from: STORED_KEYS,
    to: "securityKeys: { read: (_, [into]) => into.fill(0), write: (stripe, bytes) => packets.write(stripe, bytes) },",
  },
  {
    name: "the same security keys in two rounds",
    file: DEAL,
    from: DRAW_KEYS,
    to: `${DRAW_KEYS}
      const first = kept.get(layout) ?? kept.set(layout, []).get(layout)!;
      drawn.set((first[stripe.index] ??= drawn.slice()));`,
    after: "const kept = new WeakMap<Layout, Uint8Array[]>();",
  },
  {
    name: "the same security keys in two stripes of a thread",
    file: DEAL_JOB,
    from: STORED_KEYS,
    to: "securityKeys: stuck(packets),",
    after: `function stuck(file: Stripes): Stripes {
      let first: Stripe | undefined;
      return {
        write: () => undefined,
        read(stripe, regions) {
          first ??= stripe;
          file.read(first.coder === stripe.coder && first.packetBytes === stripe.packetBytes ? first : stripe, regions);
        },
      };
    }`,
  },
  {
    name: "the same privacy vector in two rounds",
    file: DEAL,
    from: DRAW_VECTORS,
    to: `asInFirstRound(scheme, round, ${DRAW_VECTORS.slice(0, -1)});`,
    after: `const kept = new WeakMap<FullScheme, Vector[]>();
      function asInFirstRound(scheme: FullScheme, round: number, vectors: Vector[]): Vector[] {
        if (round === 0) kept.set(scheme, vectors);
        return kept.get(scheme) ?? vectors;
      }`,
  },
  {
    name: "the same privacy vector for two users",
    file: DEAL,
    from: DRAW_VECTORS,
    to: `${DRAW_VECTORS.slice(0, -1)}.copyWithin(1, 0, 1);`,
  },
  {
    name: "a zero filler",
    file: "packages/core/src/round/request.ts",
    from: "masking.drawFiller(random)",
    to: "masking.drawFiller(random).fill(0)",
  },
  { name: "served bytes in the clear", file: DEAL, from: "random.below(256)", to: "random.below(256) * 0" },
  {
    name: "a zero in an own key for each new block",
    file: "packages/core/src/blocks/own-keys.ts",
    from: "= random.below(order)",
    to: "= random.below(order) * Number(old.length === 0)",
  },
  {
    name: "one cipher key and nonce for two files",
    file: "packages/store/src/formats/envelope.ts",
    from: "randomBytes(32)",
    to: "randomBytes(32).fill(0)",
  },
  {
    name: "the same own-key vectors in two batches",
    file: MAKE_KEYS,
    from: "const packets = draft.add(",
    to: `const first = kept.get(file) ?? kept.set(file, []).get(file)!;
      if (!old) privacyVector.set((first[round - batch.first] ??= privacyVector));
      const packets = draft.add(`,
    after: "const kept = new WeakMap<KeysBatch, Uint32Array[]>();",
  },
  {
    name: "a zero for the first new block when store patches own keys",
    file: MAKE_KEYS,
    from: "const packets = draft.add(",
    to: `if (old) privacyVector.fill(0, old.manifest.scheme.files, old.manifest.scheme.files + 1);
      const packets = draft.add(`,
  },
  {
    name: "a stream under the first cipher key after a removal",
    file: "packages/store/src/formats/keyring.ts",
    from: "const secret = this.cipherKeys().at(-1);",
    to: 'const secret = this.cipherKeys().at(holds === "stream" ? 0 : -1);',
  },
  {
    name: "the same noise in two stripes",
    file: DEAL,
    from: "keep(file, noise);",
    to: `if (stripe.index === 0) kept.set(file, noise);
      if (stripe.index === 1 && kept.get(file)?.length === bytes) noise.set(kept.get(file)!);
      keep(file, noise);`,
    after: "const kept = new Map<number, Uint8Array>();",
  },
  {
    name: "keys that are passed over for an equal query, and never erased",
    file: "packages/core/src/round/own-keys.ts",
    from: "vectors.length === 0) ledger.finish(first);",
    to: "vectors.length < 0) ledger.finish(first);",
  },
  {
    name: "refills that a blind server offers are taken",
    file: "packages/store/src/service/client-cache.ts",
    from: "if (this.#cache.manifest.scheme.blind)",
    to: "if (this.#cache.manifest.scheme.blind && paths.length === 0)",
  },
  {
    name: "no padding for the further terms of an encrypted combination",
    file: "packages/core/src/formats/slot-table.ts",
    from: "Math.max(count, terms)",
    to: "Math.min(count, terms)",
  },
];
