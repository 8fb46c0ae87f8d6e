import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { setTimeout } from "node:timers/promises";
import { interfaceFor, isMulticast, type Link, linkFailure } from "./address.js";
import { Assembly } from "./assembly.js";
import { type Datagram, labelOf, parseDatagram, type Subject } from "./datagram.js";

interface ListenOptions {
  /** The file that is made. */
  readonly path: string;
  readonly mostBytes: number;
  /** Picks the datagrams of that file. */
  readonly wants: (datagram: Datagram) => boolean;
  readonly interface?: string;
}

const BUFFER_BYTES = 2 ** 24;
/** Waiting is counted in ticks, not by the clock, so that a process that stalls still reads what is queued. */
export const TICK_MS = 10;
const [QUIET_TICKS, MOST_TICKS] = [5, 200];

export function datagramsOf(subject: Subject): (datagram: Datagram) => boolean {
  const label = labelOf(subject);
  return (datagram) =>
    "label" in datagram
      ? datagram.label === label
      : "round" in subject && datagram.round === subject.round && datagram.placement === subject.placement;
}

type Sink = Pick<Assembly, "add" | "isEnough" | "close">;

/** A file that is arriving over the link. */
export class Reception<A extends Sink = Assembly> {
  /** How many of its datagrams have come. */
  heard = 0;
  /** Why one could not be stored. It is then as good as lost. */
  failure: Error | undefined;
  #stopped: Promise<unknown> | undefined;
  #closed: Promise<void> | undefined;

  constructor(
    readonly link: Link,
    readonly assembly: A,
    private readonly stopListening: () => unknown,
  ) {}

  static start(link: Link, options: ListenOptions): Promise<Reception> {
    return Reception.into(link, options, () => Assembly.create(options.path, options.mostBytes));
  }

  /** The same, for something else that takes the datagrams. */
  static async into<A extends Sink>(
    link: Link,
    options: Pick<ListenOptions, "wants" | "interface">,
    create: () => Promise<A>,
  ): Promise<Reception<A>> {
    const socket = await join(link, options.interface);
    const assembly = await create().catch((error: unknown) => {
      socket.close();
      throw error;
    });
    const reception = new Reception(link, assembly, () => once(socket.close(), "close"));
    socket.on("message", (bytes) => {
      const datagram = parseDatagram(bytes);
      if (datagram && options.wants(datagram)) reception.take(datagram);
    });
    return reception;
  }

  take(datagram: Datagram): void {
    this.heard++;
    try {
      this.assembly.add(datagram);
    } catch (error) {
      this.failure ??= error as Error;
    }
  }

  /** Waits briefly for the datagrams that are still on their way. */
  async settle(): Promise<void> {
    let quiet = 0;
    for (let tick = 0; tick < MOST_TICKS && quiet < QUIET_TICKS && !this.assembly.isEnough; tick++) {
      const before = this.heard;
      await setTimeout(TICK_MS);
      quiet = this.heard === before ? quiet + 1 : 0;
    }
  }

  /** Takes no more datagrams. */
  async stop(): Promise<void> {
    await (this.#stopped ??= Promise.resolve(this.stopListening()));
  }

  close(): Promise<void> {
    return (this.#closed ??= this.stop().then(() => this.assembly.close()));
  }
}

export async function join(link: Link, interfaceName: string | undefined): Promise<Socket> {
  const via = interfaceFor(link, interfaceName);
  const socket = createSocket({ type: isIPv6(link.address) ? "udp6" : "udp4", reuseAddr: true });
  // A failure to receive is one more lost datagram.
  socket.on("error", () => undefined);
  // The link's own address keeps other traffic out. But Windows binds no group, and some IPv6 groups need a scope.
  const bindsAny = process.platform === "win32" || (isIPv6(link.address) && isMulticast(link));
  try {
    await once(socket.bind(link.port, bindsAny ? undefined : link.address), "listening");
    if (isMulticast(link)) socket.addMembership(link.address, via);
  } catch (error) {
    socket.close();
    throw linkFailure("listen on", link, error);
  }
  for (let bytes = BUFFER_BYTES; bytes > socket.getRecvBufferSize(); bytes /= 2) {
    try {
      socket.setRecvBufferSize(bytes);
      break;
    } catch {
      // Linux grants what it can, but other systems refuse a size past their limit.
    }
  }
  return socket;
}
