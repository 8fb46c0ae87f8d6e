import { randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import { type ErrorKind, SplfrError } from "@splfr/core";
import { refuseNewer } from "@splfr/core/internal";
import { sha256 } from "./header.js";

const VERSION = 1;
const TOKEN = /\b(splfr-token-1\.([0-9a-f]{32})\.([1-9]\d{0,8})\.[0-9a-f]{56})([0-9a-f]{8})\b/;

/** What lets a user download its own cache and refills. It is one line of text, to be sent as a password is. */
export interface Token {
  readonly text: string;
  readonly placement: string;
  readonly user: number;
}

/** The checksum tells a mistyped token from one that the server does not know. */
function checksum(body: string): string {
  return crc32(body).toString(16).padStart(8, "0");
}

export function drawToken(placement: string, user: number): string {
  const body = `splfr-token-${VERSION}.${placement}.${user + 1}.${randomBytes(28).toString("hex")}`;
  return body + checksum(body);
}

/** The server stores only this hash, so no token can be read from its folder. */
export function hashToken(text: string): Buffer {
  return sha256(Buffer.from(text));
}

export function holdsToken(typed: string): boolean {
  return TOKEN.test(typed.replaceAll("\0", ""));
}

/**
 * Reads a token as people pass it on: with a byte-order mark, in UTF-16, or among blank lines.
 * `kind` is what it means if there is none at all.
 */
export function parseToken(typed: string, source: string, kind: ErrorKind = "input"): Token {
  const plain = typed.replaceAll("\0", "");
  const [text, body, placement, user, sum] = TOKEN.exec(plain) ?? [];
  if (text && sum === checksum(body)) return { text, placement, user: Number(user) - 1 };
  const version = /\bsplfr-token-(\d{1,9})\./.exec(plain)?.[1];
  refuseNewer(source, Number(version), VERSION);
  throw new SplfrError(
    version ? "damaged" : kind,
    `${source} holds no whole token. Use the file named token that place wrote in the user's folder.`,
  );
}
