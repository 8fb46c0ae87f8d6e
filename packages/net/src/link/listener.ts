import type { Socket } from "node:dgram";
import { once } from "node:events";
import type { Link } from "./address.js";
import { Assembly } from "./assembly.js";
import { type CodedDatagram, labelOf, parseDatagram } from "./datagram.js";
import { join, Reception } from "./listen.js";

/** What is kept of a datagram besides its payload, about. */
const OVERHEAD_BYTES = 256;

/**
 * Listens to a link for good. A client of a continuous server learns which broadcast has its query only once that has
 * been sent. So the latest datagrams are kept in memory while any query is out, or always if they may serve a later one.
 */
export class Listener {
  /** When any datagram last came, by `performance.now()`. */
  lastHeard = -Infinity;
  /** By label, oldest first. */
  readonly #recent = new Map<string, CodedDatagram[]>();
  readonly #receptions = new Map<Reception, string>();
  #recentBytes = 0;
  #queriesOut = 0;
  #keepsSince: number | undefined;

  private constructor(
    readonly link: Link,
    private readonly socket: Socket,
    private readonly mostBytes: number,
  ) {
    socket.on("message", (bytes) => {
      const datagram = parseDatagram(bytes);
      if (!datagram) return;
      this.lastHeard = performance.now();
      if (this.#queriesOut > 0 && "label" in datagram) this.#keep(datagram);
    });
  }

  static async start(link: Link, interfaceName: string | undefined, mostBytes: number): Promise<Listener> {
    return new Listener(link, await join(link, interfaceName), mostBytes);
  }

  /** Keeps what it hears from now on, and gives for how many milliseconds it has done so. */
  keepAlways(): number {
    if (this.#keepsSince === undefined) this.#queriesOut++;
    this.#keepsSince ??= performance.now();
    return Math.floor(performance.now() - this.#keepsSince);
  }

  /** Keeps what it hears during some work. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    this.#queriesOut++;
    try {
      return await work();
    } finally {
      if (--this.#queriesOut === 0) for (const label of this.#recent.keys()) this.#forget(label);
    }
  }

  /** Starts to put a file together, from the datagrams that have come and from those that follow. */
  async receive(id: string, path: string, mostBytes: number): Promise<Reception> {
    const label = labelOf({ id });
    const assembly = await Assembly.create(path, mostBytes);
    const reception: Reception = new Reception(
      this.link,
      assembly,
      () => void this.#receptions.delete(reception),
    );
    for (const datagram of this.#recent.get(label) ?? []) reception.take(datagram);
    this.#receptions.set(reception, label);
    return reception;
  }

  async close(): Promise<void> {
    await once(this.socket.close(), "close");
  }

  #keep(datagram: CodedDatagram): void {
    const { label, cut, payload } = datagram;
    for (const [reception, wanted] of this.#receptions) if (wanted === label) reception.take(datagram);
    if (cut.bytes > this.mostBytes) return;
    const kept = this.#recent.get(label) ?? [];
    kept.push(datagram);
    this.#recent.set(label, kept);
    this.#recentBytes += payload.length + OVERHEAD_BYTES;
    for (const oldest of this.#recent.keys()) {
      if (this.#recentBytes <= this.mostBytes) break;
      this.#forget(oldest);
    }
  }

  #forget(label: string): void {
    for (const { payload } of this.#recent.get(label) ?? [])
      this.#recentBytes -= payload.length + OVERHEAD_BYTES;
    this.#recent.delete(label);
  }
}
