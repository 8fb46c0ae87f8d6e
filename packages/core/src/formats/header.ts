/**
 * The start of everything stored: a line with the format and version, two lengths, JSON, and a block of bytes.
 * A checksum follows, which is the caller's to write and to check.
 */
import { damaged, SplfrError } from "../errors.js";
import { concat } from "../scheme/vector.js";
import {
  faultyKey,
  type FieldsOf,
  type Format,
  FORMAT_NAMES,
  newestVersion,
  STORED_BYTES,
  type Versioned,
  type VersionOf,
} from "./format.js";

/** The first line is padded with spaces. The lengths of the JSON and the block follow it. */
const { line: LINE_BYTES, prefix: PREFIX_BYTES } = STORED_BYTES;

function firstLine({ name }: Format, version: number): string {
  return `splfr-${name} ${version}`.padEnd(LINE_BYTES - 1) + "\n";
}

function lineOf(prefix: Uint8Array): string {
  return String.fromCharCode(...prefix.subarray(0, LINE_BYTES));
}

function lengthsOf({ buffer, byteOffset }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset + LINE_BYTES, PREFIX_BYTES - LINE_BYTES);
}

/** `padding` is a number of spaces after the JSON, which every reader passes over. */
export function encodeFields<F extends Format, V extends VersionOf<F>>(
  format: F,
  version: V,
  fields: FieldsOf<F, V>,
  blocks: readonly Uint8Array[],
  padding = 0,
): Uint8Array {
  const json = new TextEncoder().encode(JSON.stringify(fields) + " ".repeat(padding));
  const prefix = new Uint8Array(PREFIX_BYTES);
  prefix.set(new TextEncoder().encode(firstLine(format, version)));
  const blockBytes = blocks.reduce((bytes, { length }) => bytes + length, 0);
  lengthsOf(prefix).setUint32(0, json.length, true);
  lengthsOf(prefix).setUint32(4, blockBytes, true);
  return concat(Uint8Array, [prefix, json, ...blocks]);
}

/** The format and version that a file's first bytes name. */
export function formatOf(prefix: Uint8Array): { name: string; version: number } | undefined {
  const line = /^splfr-([a-z]+) (\d+) *\n/.exec(lineOf(prefix));
  return line ? { name: line[1], version: Number(line[2]) } : undefined;
}

export function refuseNewer(path: string, version: number, known: number): void {
  if (version > known) {
    throw new SplfrError(
      "damaged",
      `${path} has version ${version} of its format, and this splfr reads up to ${known}. Upgrade splfr.`,
    );
  }
}

/** A newer version shares nothing with ours but its first line. */
export function checkVersion(path: string, format: Format, line: Uint8Array): void {
  const found = formatOf(line);
  if (found?.name === format.name) refuseNewer(path, found.version, newestVersion(format));
}

/** Checks a header's first bytes, and gives the version that they name. */
function versionIn(path: string, format: Format, prefix: Uint8Array): number {
  checkVersion(path, format, prefix);
  if (prefix.length < PREFIX_BYTES) damaged(path, "it is cut short");
  const found = formatOf(prefix);
  if (found && found.version in format.versions && lineOf(prefix) === firstLine(format, found.version))
    return found.version;
  const fault =
    found && found.name !== format.name && FORMAT_NAMES.some((name) => name === found.name)
      ? `is a ${found.name} file, where a ${format.name} file is needed. Check the path.`
      : `is not a splfr ${format.name} file, or its start is damaged. Check the path, or get a whole copy.`;
  throw new SplfrError("damaged", `${path} ${fault}`);
}

/** Checks a header's first bytes, and gives the length that they claim for all of it but its checksum. */
export function claimedFieldBytes(path: string, format: Format, prefix: Uint8Array): number {
  versionIn(path, format, prefix);
  return PREFIX_BYTES + lengthsOf(prefix).getUint32(0, true) + lengthsOf(prefix).getUint32(4, true);
}

/** Checks the JSON of a whole header against the version that it names, and tells where its block starts. */
export function decodeFields<F extends Format>(
  path: string,
  format: F,
  header: Uint8Array,
): Versioned<F> & { readonly blockStart: number } {
  const version = versionIn(path, format, header);
  const blockStart = PREFIX_BYTES + lengthsOf(header).getUint32(0, true);
  let fields: unknown;
  try {
    fields = JSON.parse(new TextDecoder().decode(header.subarray(PREFIX_BYTES, blockStart)));
  } catch {
    // Reported below.
  }
  if (typeof fields !== "object" || fields === null) damaged(path, "its header holds no JSON object");
  const faulty = faultyKey(format.versions[version], fields);
  if (faulty) damaged(path, `its header has no valid "${faulty}"`);
  return { ...({ version, fields } as Versioned<F>), blockStart };
}
