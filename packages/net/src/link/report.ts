import { timingSafeEqual } from "node:crypto";

/** What a client tells the server about a file on the link. */
export interface Report {
  readonly user: number;
  /** How many of the server's passes it knows to have ended. With 0 it waits for the file itself. */
  readonly passes: number;
  /** How many more datagrams each group needs. */
  readonly lacks: Uint8Array;
}

/** Gives a user's tag for some bytes, or nothing if there is no such user. */
type Tagger = (user: number, bytes: Buffer) => Buffer | undefined;

const [PASSES_AT, LACKS_AT, TAG_BYTES] = [4, 8, 32];
/** Groups after these get no parity on request. With packets of 1,500 bytes, they begin at 190 GB. */
const MOST_GROUPS = 2 ** 20;

export function reportBytes(groups: number): number {
  return LACKS_AT + Math.min(groups, MOST_GROUPS) + TAG_BYTES;
}

/** The tag covers the file's id too, so that a report is good for no other. */
function tagged(id: string, body: Buffer): Buffer {
  return Buffer.concat([Buffer.from(id, "hex"), body]);
}

export function encodeReport(
  id: string,
  { user, passes, lacks }: Report,
  tagOf: (bytes: Buffer) => Buffer,
): Buffer {
  const body = Buffer.concat([Buffer.alloc(LACKS_AT), lacks.subarray(0, MOST_GROUPS)]);
  body.writeUInt32BE(user + 1);
  body.writeUInt32BE(passes, PASSES_AT);
  return Buffer.concat([body, tagOf(tagged(id, body))]);
}

/** Gives nothing unless the report was made by the user that it names, for this file. */
export function readReport(id: string, bytes: Buffer, tagOf: Tagger): Report | undefined {
  if (bytes.length < LACKS_AT + TAG_BYTES) return undefined;
  const body = bytes.subarray(0, -TAG_BYTES);
  const user = body.readUInt32BE() - 1;
  const tag = tagOf(user, tagged(id, body));
  if (!tag || !timingSafeEqual(tag, bytes.subarray(-TAG_BYTES))) return undefined;
  return { user, passes: body.readUInt32BE(PASSES_AT), lacks: body.subarray(LACKS_AT) };
}
