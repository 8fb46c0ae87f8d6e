/** How a stored format is defined. One definition of a header's JSON checks a value, gives it its type, and tells how long it can be. */

/** The bytes of the fixed pieces of stored files. A header's prefix is its first line and two lengths. */
export const STORED_BYTES = {
  line: 24,
  prefix: 32,
  digest: 32,
  crc: 4,
  signature: 64,
  cell: 4,
  served: 1,
  token: 122,
};

/** The name of every format. A file whose first line has another is damaged, or no file of ours. */
export const FORMAT_NAMES = [
  ...([
    "server",
    "dealer",
    "cache",
    "noise",
    "content",
    "digests",
    "keys",
    "ledger",
    "tokens",
    "task",
  ] as const),
  ...([
    "query",
    "broadcast",
    "stream",
    "patch",
    "encrypted",
    "cipher",
    "origin",
    "result",
    "roster",
  ] as const),
  ...(["lineage", "kept", "mirror", "stamps", "corecache", "corebroadcast", "corequery"] as const),
];

export interface FieldType<T> {
  is(value: unknown): value is T;
  /** A value whose JSON is as long as any. Free text and lists, which have no bound, count as empty. */
  readonly longest: T;
}

export type Shape = Readonly<Record<string, FieldType<unknown>>>;

type TypeOf<Type> = Type extends FieldType<infer T> ? T : never;
type OptionalKeys<S extends Shape> = {
  [Key in keyof S]: undefined extends TypeOf<S[Key]> ? Key : never;
}[keyof S];

/** The object that a shape describes. */
export type ObjectOf<S extends Shape> = {
  readonly [Key in Exclude<keyof S, OptionalKeys<S>>]: TypeOf<S[Key]>;
} & {
  readonly [Key in OptionalKeys<S>]?: TypeOf<S[Key]>;
};

function fieldType<T>(longest: T, is: (value: unknown) => boolean): FieldType<T> {
  return { longest, is: (value): value is T => is(value) };
}

export const text = fieldType("", (value) => typeof value === "string");
export const flag = fieldType<boolean>(false, (value) => typeof value === "boolean");
export const number = fieldType(-Number.MAX_VALUE, Number.isFinite);
export const count = fieldType(
  Number.MAX_SAFE_INTEGER,
  (value) => Number.isSafeInteger(value) && (value as number) >= 0,
);
export const positive = fieldType(count.longest, (value) => count.is(value) && value > 0);

/** Text of exactly this many characters, of a class such as `[0-9a-f]`. */
export function characters(kind: string, length: number): FieldType<string> {
  const pattern = new RegExp(`^${kind}{${length}}$`);
  return fieldType("0".repeat(length), (value) => text.is(value) && pattern.test(value));
}

/** Any one of these strings. */
export function literal<const T extends string>(...choices: T[]): FieldType<T> {
  return oneOf(...choices.map((choice) => fieldType(choice, (value) => value === choice)));
}

export function optional<T>(type: FieldType<T>): FieldType<T | undefined> {
  return fieldType<T | undefined>(type.longest, (value) => value === undefined || type.is(value));
}

export function listOf<T>(type: FieldType<T>): FieldType<readonly T[]> {
  return fieldType<readonly T[]>([], (value) => Array.isArray(value) && value.every((item) => type.is(item)));
}

export function oneOf<Types extends FieldType<unknown>[]>(...types: Types): FieldType<TypeOf<Types[number]>> {
  const [{ longest }] = types.toSorted((a, b) => mostBytesOf(b) - mostBytesOf(a));
  return fieldType(longest as TypeOf<Types[number]>, (value) => types.some((type) => type.is(value)));
}

export function objectOf<S extends Shape>(shape: S): FieldType<ObjectOf<S>> {
  const longest = Object.fromEntries(Object.entries(shape).map(([key, type]) => [key, type.longest]));
  return fieldType(longest as ObjectOf<S>, (value) => faultyKey(shape, value) === undefined);
}

/** Accepts any value. The code that uses it checks it, and can give a better message. */
export function checkedInUse<T>(longest: T): FieldType<T> {
  return fieldType(longest, () => true);
}

/** The first key that an object lacks or has wrong. Keys that the shape does not know are ignored. */
export function faultyKey(shape: Shape, value: unknown): string | undefined {
  return Object.keys(shape).find((key) => !shape[key].is((value as Record<string, unknown> | null)?.[key]));
}

export function mostBytesOf({ longest }: Pick<FieldType<unknown>, "longest">): number {
  return JSON.stringify(longest).length;
}

type Versions = Readonly<Record<number, Shape>>;

/** A stored format, with the JSON of each of its versions. A reader takes them all, and a writer names one. */
export interface Format<V extends Versions = Versions> {
  readonly name: string;
  readonly versions: V;
}

export function defineFormat<V extends Versions>(
  name: (typeof FORMAT_NAMES)[number],
  versions: V,
): Format<V> {
  return { name, versions };
}

export type VersionOf<F extends Format> = keyof F["versions"] & number;

export type FieldsOf<F extends Format, V extends VersionOf<F> = VersionOf<F>> = V extends unknown
  ? ObjectOf<F["versions"][V]>
  : never;

/** A header's JSON. Testing `version` narrows `fields` to those of that version. */
export type Versioned<F extends Format> = {
  [V in VersionOf<F>]: { readonly version: V; readonly fields: FieldsOf<F, V> };
}[VersionOf<F>];

export function newestVersion({ versions }: Format): number {
  return Math.max(...Object.keys(versions).map(Number));
}

/** An upper bound on the length of a version's JSON. Lists, free text and the keys `without` are not counted. */
export function mostJsonBytes<F extends Format>(
  format: F,
  version: VersionOf<F>,
  without: readonly string[] = [],
): number {
  const fields = Object.entries(format.versions[version]).filter(([key]) => !without.includes(key));
  return mostBytesOf(objectOf(Object.fromEntries(fields)));
}
