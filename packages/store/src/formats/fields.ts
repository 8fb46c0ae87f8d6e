/** What the JSON of each format must hold. Anybody can compute a header's checksum, so none of it is taken on trust. */

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === "string";
const count: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const positive: Check = (value) => count(value) && value !== 0;
const matching =
  (pattern: RegExp): Check =>
  (value) =>
    typeof value === "string" && pattern.test(value);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const objectOf =
  (checks: Record<string, Check>): Check =>
  (value) =>
    faultyKey(checks, value) === undefined;

function faultyKey(checks: Record<string, Check>, value: unknown): string | undefined {
  return Object.keys(checks).find((key) => !checks[key]((value as Record<string, unknown> | null)?.[key]));
}

const placement = matching(/^[0-9a-f]{32}$/);
/** Empty where the scheme has no keys. */
const keysId = matching(/^([0-9a-f]{16})?$/);
const seed = matching(/^[0-9a-f]{64}$/);
const keyPart = matching(/^[\w-]{43}$/);
const ed25519 = { kty: matching(/^OKP$/), crv: matching(/^Ed25519$/), x: keyPart };
/** The scheme is checked as it is restored. */
const manifest = {
  placement,
  files: listOf(objectOf({ name: text, length: count })),
  packetBytes: listOf(positive),
};
const seeds = objectOf({ user: seed, security: optional(seed), coefficient: optional(seed) });

/** Each stored format, with the version that this release writes. */
export const FORMATS = {
  server: {
    version: 1,
    fields: {
      ...manifest,
      seeds,
      library: text,
      modified: optional(listOf(Number.isFinite)),
      signingKey: objectOf({ ...ed25519, d: keyPart }),
    },
  },
  dealer: { version: 1, fields: { ...manifest, library: text, rounds: count } },
  cache: { version: 1, fields: { ...manifest, seeds, user: count, publicKey: objectOf(ed25519) } },
  content: { version: 1, fields: { placement, user: count } },
  digests: { version: 1, fields: { placement } },
  keys: {
    version: 1,
    fields: {
      placement,
      holder: (value) => count(value) || value === "server" || value === "dealer",
      round: count,
      id: keysId,
    },
  },
  ledger: { version: 1, fields: { placement, round: count, queries: count } },
  query: { version: 1, fields: { placement, holder: count, round: count, keys: keysId } },
  broadcast: { version: 1, fields: { placement, round: count, keys: keysId, users: count, files: count } },
  task: { version: 1, fields: { server: text, library: text, out: text } },
  tokens: { version: 1, fields: { placement } },
} satisfies Record<string, { version: number; fields: Record<string, Check> }>;

export type Format = keyof typeof FORMATS;

export function isFormat(name: string): name is Format {
  return Object.hasOwn(FORMATS, name);
}

/** The first key that a header lacks or has wrong. Keys that this release does not know are ignored. */
export function faultyField(format: Format, fields: unknown): string | undefined {
  return faultyKey(FORMATS[format].fields, fields);
}
