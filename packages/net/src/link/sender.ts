import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { setTimeout } from "node:timers/promises";
import { refuseOption } from "@splfr/core/internal";
import { explained } from "@splfr/store/internal";
import { isLoopback } from "../protocol.js";
import { interfaceFor, isMulticast, type Link, linkFailure } from "./address.js";
import { type Datagram, encodeDatagram, HEADER_BYTES } from "./datagram.js";

/** How to send on a link. Sizes are those on the wire, with the IP and UDP headers. */
export interface SendingOptions {
  /** The link's bytes a second: 10 million unless given. */
  readonly rate?: number;
  /** The link's largest IP packet: 1,500 bytes unless given. */
  readonly mtu?: number;
  /** The name or address of the interface to send from. The system's routes choose unless it is given. */
  readonly interface?: string;
  /** One more than the routers that a datagram may cross. For a multicast group it is 1 unless given. */
  readonly ttl?: number;
}

interface SenderOptions extends SendingOptions {
  /** Stops the sending, which then rejects. */
  readonly signal?: AbortSignal;
  /** Hears of each datagram, and of the time that it takes on the link. */
  readonly onSent?: (bytes: number, seconds: number) => void;
}

const IPV4 = { type: "udp4", headerBytes: 20 + 8, leastMtu: 68 } as const;
const IPV6 = { type: "udp6", headerBytes: 40 + 8, leastMtu: 1280 } as const;
const [RATE, MTU, MOST_MTU, MOST_TTL] = [10_000_000, 1500, 65_535, 255];
const MOST_CATCH_UP_MS = 10;
/** How systems say that they have no room for a datagram just now. One that has none for ten seconds is broken. */
const FULL_QUEUE = ["ENOBUFS", "EAGAIN", "ENOMEM"];
const [RETRY_MS, MOST_TRIES] = [10, 1000];

export function checkSending(
  { rate = RATE, mtu = MTU, ttl = 1 }: SendingOptions,
  leastMtu: number = IPV4.leastMtu,
): void {
  if (!(Number.isFinite(rate) && rate >= 1))
    refuseOption(
      (option) =>
        `the link cannot send ${rate} bytes a second. Give a ${option("rate")} of 1 or more, such as 10MB.`,
    );
  if (!Number.isInteger(mtu) || mtu < leastMtu || mtu > MOST_MTU)
    refuseOption(
      (option) =>
        `the MTU cannot be ${mtu} bytes. Give an ${option("mtu")} from ${leastMtu} to ${MOST_MTU}, such as 1500.`,
    );
  if (!Number.isInteger(ttl) || ttl < 1 || ttl > MOST_TTL)
    refuseOption(
      (option) => `the time to live cannot be ${ttl}. Give a ${option("ttl")} from 1 to ${MOST_TTL}.`,
    );
}

/** Sends datagrams at a steady rate, which all that is sent at the same time shares. */
export class Sender {
  readonly #family: typeof IPV4 | typeof IPV6;
  readonly #via: string | undefined;
  #due = 0;

  constructor(
    readonly link: Link,
    private readonly options: SenderOptions,
  ) {
    this.#family = isIPv6(link.address) ? IPV6 : IPV4;
    checkSending(options, this.#family.leastMtu);
    this.#via = interfaceFor(link, options.interface);
  }

  /** Bytes a second. */
  get rate(): number {
    return this.options.rate ?? RATE;
  }

  /** What a datagram carries of a file of this length. */
  pieceBytesFor(bytes: number): number {
    return Math.max(1, Math.min(bytes, (this.options.mtu ?? MTU) - this.#family.headerBytes - HEADER_BYTES));
  }

  async send(batches: AsyncIterable<Iterable<Datagram>>): Promise<void> {
    const socket = createSocket(this.#family.type);
    try {
      await this.#prepare(socket).catch((cause: unknown) => {
        throw linkFailure("send to", this.link, cause);
      });
      await explained(async () => {
        for await (const batch of batches) for (const datagram of batch) await this.#send(socket, datagram);
      });
    } finally {
      socket.close();
    }
  }

  async #prepare(socket: Socket): Promise<void> {
    const { link } = this;
    const { ttl } = this.options;
    const own = this.#family === IPV4 ? this.#via : undefined;
    const loopback = this.#family === IPV4 ? "127.0.0.1" : "::1";
    await once(socket.bind(0, isLoopback(link.address) ? loopback : own), "listening");
    if (isMulticast(link)) {
      socket.setMulticastTTL(ttl ?? 1);
      if (this.#via) socket.setMulticastInterface(this.#via);
    } else {
      socket.setBroadcast(true);
      if (ttl) socket.setTTL(ttl);
    }
  }

  async #send(socket: Socket, datagram: Datagram): Promise<void> {
    const { signal, onSent } = this.options;
    signal?.throwIfAborted();
    const encoded = encodeDatagram(datagram);
    const bytes = encoded.length + this.#family.headerBytes;
    const now = performance.now();
    // Making up for all of a stall would be a burst that overflows the receivers' buffers.
    const due = Math.max(this.#due, now - MOST_CATCH_UP_MS);
    this.#due = due + (1000 * bytes) / this.rate;
    if (due > now) await setTimeout(due - now, undefined, { signal });
    for (let tries = 1; ; tries++) {
      const error = await new Promise<NodeJS.ErrnoException | null>((resolve) =>
        socket.send(encoded, this.link.port, this.link.address, resolve),
      );
      if (!error) return onSent?.(bytes, bytes / this.rate);
      if (!FULL_QUEUE.includes(error.code ?? "") || tries === MOST_TRIES)
        throw linkFailure("send to", this.link, error);
      await setTimeout(RETRY_MS, undefined, { signal });
    }
  }
}
