import { createSocket } from "node:dgram";
import { once } from "node:events";
import { GF } from "@splfr/core";
import { onTestFinished } from "vitest";
import { seeded } from "./data.js";

/** Reaches every socket on this machine that is bound to it, and no other machine. */
const EVERYBODY = "127.255.255.255";

/** A socket that lasts as long as the test, with its link and that link's URL. */
export async function loopbackSocket(address = "127.0.0.1", reuseAddr = false) {
  const socket = createSocket({ type: "udp4", reuseAddr });
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, address), "listening");
  socket.setBroadcast(true);
  socket.setRecvBufferSize(2 ** 22);
  const { port } = socket.address();
  return { socket, address, port, url: `udp://${address}:${port}` };
}

/** A broadcast link on a free port. Its own socket hears all that is sent there. */
export const sharedLink = () => loopbackSocket(EVERYBODY, true);

/**
 * A link that passes datagrams on to another. A `share` of them is dropped, as many are held back
 * behind later ones, and as many are repeated. With `forge`, that share has its last byte changed instead.
 * `change` sees each datagram first, and may alter it.
 */
export async function lossyRelay({ address, port }, { share = 0.05, forge = false, seed = 1, change } = {}) {
  const relay = await loopbackSocket();
  const counts = { heard: 0, dropped: 0, reordered: 0, repeated: 0, forged: 0 };
  const [random, field, draw] = [seeded(seed), GF(65_536), new Uint16Array(1)];
  const forward = (datagram) => relay.socket.send(datagram, port, address);
  const held = [];

  relay.socket.on("message", (datagram) => {
    random.fill(field, new Uint8Array(draw.buffer));
    const faults = forge ? ["forged"] : ["dropped", "reordered", "repeated"];
    const fault = faults[Math.floor(draw[0] / field.order / share)];
    counts.heard++;
    change?.(datagram);
    if (fault) counts[fault]++;
    if (fault === "forged") datagram[datagram.length - 1] ^= 1;
    if (fault === "repeated") forward(datagram);
    if (fault === "reordered") held.push(datagram);
    else if (fault !== "dropped") [datagram, ...held.splice(0)].forEach(forward);
  });
  return { ...relay, counts };
}
