/** The two versions of a datagram. Nothing in one is authenticated: only the whole file is signed. */
import { type Cut, MOST_IN_GROUP } from "./groups.js";

/** Version 1: a piece of a round's broadcast, as every client reads it. */
export interface RoundDatagram {
  readonly placement: string;
  readonly round: number;
  readonly offset: number;
  readonly payload: Uint8Array;
}

/** Version 2: a piece of any file, or parity for one of its groups. */
export interface CodedDatagram {
  readonly label: string;
  readonly cut: Cut;
  /** 0 for a piece, and for parity its row. */
  readonly row: number;
  /** The number of the piece, or for parity that of the group. */
  readonly index: number;
  readonly payload: Uint8Array;
}

export type Datagram = RoundDatagram | CodedDatagram;

/** Which file is on the link: a round's broadcast, one of a server's publications, or one that is sent one way. */
export type Subject =
  | { readonly placement: string; readonly round: number }
  | { readonly id: string }
  | { readonly hash: string };

const MAGIC = Buffer.from("splfr", "latin1");
const VERSION_AT = 5;
const [PLACEMENT_AT, ROUND_AT, OFFSET_AT] = [6, 22, 26];
const [LABEL_AT, LENGTH_AT, PIECE_BYTES_AT, GROUP_PIECES_AT, ROW_AT, INDEX_AT] = [6, 18, 24, 26, 27, 28];
const LONG = 6;
export const HEADER_BYTES = 32;
const [OF_ROUND, OF_PUBLICATION, ONE_WAY] = ["01", "02", "03"];

/** The twelve bytes, in hex, by which version 2 names a file. */
export function labelOf(subject: Subject): string {
  if ("id" in subject) return OF_PUBLICATION + subject.id.slice(0, 22);
  if ("hash" in subject) return ONE_WAY + subject.hash.slice(0, 22);
  return OF_ROUND + subject.placement.slice(0, 14) + (subject.round + 1).toString(16).padStart(8, "0");
}

export function isSentOneWay(datagram: Datagram): datagram is CodedDatagram {
  return "label" in datagram && datagram.label.startsWith(ONE_WAY);
}

export function encodeDatagram(datagram: Datagram): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + datagram.payload.length).fill(0, 0, HEADER_BYTES);
  bytes.set(MAGIC);
  bytes.set(datagram.payload, HEADER_BYTES);
  if ("label" in datagram) {
    const { label, cut, row, index } = datagram;
    bytes[VERSION_AT] = 2;
    bytes.write(label, LABEL_AT, LENGTH_AT - LABEL_AT, "hex");
    bytes.writeUIntBE(cut.bytes, LENGTH_AT, LONG);
    bytes.writeUInt16BE(cut.pieceBytes, PIECE_BYTES_AT);
    bytes[GROUP_PIECES_AT] = cut.groupPieces;
    bytes[ROW_AT] = row;
    bytes.writeUInt32BE(index, INDEX_AT);
  } else {
    bytes[VERSION_AT] = 1;
    bytes.write(datagram.placement, PLACEMENT_AT, ROUND_AT - PLACEMENT_AT, "hex");
    bytes.writeUInt32BE(datagram.round + 1, ROUND_AT);
    bytes.writeUIntBE(datagram.offset, OFFSET_AT, LONG);
  }
  return bytes;
}

/** Gives nothing for bytes of any other format or version: on a shared link, strays are no error. */
export function parseDatagram(bytes: Buffer): Datagram | undefined {
  if (bytes.length <= HEADER_BYTES || MAGIC.compare(bytes, 0, MAGIC.length) !== 0) return undefined;
  if (bytes[VERSION_AT] === 1) return parseRoundDatagram(bytes);
  return bytes[VERSION_AT] === 2 ? parseCodedDatagram(bytes) : undefined;
}

function parseRoundDatagram(bytes: Buffer): RoundDatagram | undefined {
  const round = bytes.readUInt32BE(ROUND_AT) - 1;
  if (round < 0) return undefined;
  return {
    placement: bytes.toString("hex", PLACEMENT_AT, ROUND_AT),
    round,
    offset: bytes.readUIntBE(OFFSET_AT, LONG),
    payload: bytes.subarray(HEADER_BYTES),
  };
}

function parseCodedDatagram(bytes: Buffer): CodedDatagram | undefined {
  const cut = {
    bytes: bytes.readUIntBE(LENGTH_AT, LONG),
    pieceBytes: bytes.readUInt16BE(PIECE_BYTES_AT),
    groupPieces: bytes[GROUP_PIECES_AT],
  };
  const [row, index, payload] = [bytes[ROW_AT], bytes.readUInt32BE(INDEX_AT), bytes.subarray(HEADER_BYTES)];
  const length = row > 0 ? cut.pieceBytes : Math.min(cut.pieceBytes, cut.bytes - index * cut.pieceBytes);
  const isCut = cut.pieceBytes <= cut.bytes && cut.bytes <= cut.pieceBytes * 2 ** 32 && cut.groupPieces > 0;
  if (!isCut || payload.length !== length || row + cut.groupPieces > MOST_IN_GROUP) return undefined;
  return { label: bytes.toString("hex", LABEL_AT, LENGTH_AT), cut, row, index, payload };
}
