import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { refuseOption } from "@splfr/core/internal";
import { explained } from "@splfr/store/internal";
import { isLoopback } from "../protocol.js";
import { type Link, linkFailure } from "./address.js";
import { encodeDatagram, HEADER_BYTES } from "./datagram.js";

/** The file that holds a round's broadcast. */
export interface BroadcastFile {
  readonly path: string;
  readonly placement: string;
  readonly round: number;
}

/** All sizes are those on the wire, with the IP and UDP headers. */
interface SendOptions {
  /** Bytes a second. */
  readonly rate: number;
  readonly mtu: number;
  /** Stops the sending, which then rejects. */
  readonly signal?: AbortSignal;
  readonly onSent?: (datagramBytes: number) => void;
}

const IP_AND_UDP_BYTES = 20 + 8;
/** The bounds that IPv4 sets. */
const [LEAST_MTU, MOST_MTU] = [68, 65_535];
const DATAGRAMS_A_READ = 32;
const MOST_CATCH_UP_MS = 10;

export function checkSending({ rate, mtu }: Pick<SendOptions, "rate" | "mtu">): void {
  if (!(Number.isFinite(rate) && rate >= 1))
    refuseOption(
      (option) =>
        `the link cannot send ${rate} bytes a second. Give a ${option("rate")} of 1 or more, such as 10MB.`,
    );
  if (!Number.isInteger(mtu) || mtu < LEAST_MTU || mtu > MOST_MTU)
    refuseOption(
      (option) =>
        `the MTU cannot be ${mtu} bytes. Give an ${option("mtu")} from ${LEAST_MTU} to ${MOST_MTU}, such as 1500.`,
    );
}

/** Sends each byte of a file once, in order, at a steady rate. */
export async function sendOverLink(link: Link, file: BroadcastFile, options: SendOptions): Promise<void> {
  checkSending(options);
  const { rate, mtu, signal, onSent } = options;
  const socket = createSocket("udp4");
  const fail = (cause: unknown): never => {
    throw linkFailure("send to", link, cause);
  };
  try {
    await once(socket.bind(0, isLoopback(link.address) ? "127.0.0.1" : undefined), "listening").catch(fail);
    socket.setBroadcast(true);
    await explained(async () => {
      let due = performance.now();
      for await (const datagram of datagramsOf(file, mtu - IP_AND_UDP_BYTES - HEADER_BYTES)) {
        signal?.throwIfAborted();
        const now = performance.now();
        if (due > now) await setTimeout(due - now, undefined, { signal });
        await send(socket, link, datagram).catch(fail);
        const bytes = datagram.length + IP_AND_UDP_BYTES;
        onSent?.(bytes);
        // Making up for all of a stall would be a burst that overflows the receivers' buffers.
        due = Math.max(due, now - MOST_CATCH_UP_MS) + (1000 * bytes) / rate;
      }
    });
  } finally {
    socket.close();
  }
}

async function* datagramsOf(
  { path, placement, round }: BroadcastFile,
  payloadBytes: number,
): AsyncGenerator<Buffer> {
  let offset = 0;
  const pieces = createReadStream(path, { highWaterMark: DATAGRAMS_A_READ * payloadBytes });
  for await (const piece of pieces as AsyncIterable<Buffer>) {
    for (let at = 0; at < piece.length; at += payloadBytes)
      yield encodeDatagram({
        placement,
        round,
        offset: offset + at,
        payload: piece.subarray(at, at + payloadBytes),
      });
    offset += piece.length;
  }
}

function send(socket: Socket, { address, port }: Link, datagram: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    socket.send(datagram, port, address, (error) => (error ? reject(error) : resolve()));
  });
}
