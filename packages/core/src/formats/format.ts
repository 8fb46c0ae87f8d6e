import { type ObjectOf, mostBytesOf, objectOf, type Shape } from "./field-types.js";

type Versions = Readonly<Record<number, Shape>>;

/** A stored format, with the JSON of each of its versions. A reader takes them all, and a writer names one. */
export interface Format<V extends Versions = Versions> {
  readonly name: string;
  readonly versions: V;
}

export function defineFormat<V extends Versions>(name: string, versions: V): Format<V> {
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

/** No JSON of this version is longer, but for its lists and its free text, if it lacks the keys `without`. */
export function mostJsonBytes<F extends Format>(
  format: F,
  version: VersionOf<F>,
  without: readonly string[] = [],
): number {
  const fields = Object.entries(format.versions[version]).filter(([key]) => !without.includes(key));
  return mostBytesOf(objectOf(Object.fromEntries(fields)));
}
