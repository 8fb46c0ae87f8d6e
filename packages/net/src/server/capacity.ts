import { readdirSync, readFileSync } from "node:fs";
import type { Server, Socket } from "node:net";
import type { FastifyReply } from "fastify";
import { askAgainShortly, endOfReply } from "./replies.js";

const MOST_CONNECTIONS = 4096;
const MOST_WAITING = 1024;
/** Descriptors that are kept for making a broadcast, on threads too. */
const KEPT_FOR_DELIVERY = 64;
/** A connection needs its socket, and the file that it downloads. */
const DESCRIPTORS_A_CONNECTION = 2;
const FEWEST_CONNECTIONS = 8;

/** How many more files this process may open. It is known only on Linux, and is infinite elsewhere. */
function freeDescriptors(): number {
  try {
    const limit = /^Max open files +(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1] ?? Infinity;
    return Number(limit) - readdirSync("/proc/self/fd").length;
  } catch {
    return Infinity;
  }
}

/** Accepts only the connections that the process can hold, and keeps some of them free for short requests. */
export class Capacity {
  readonly #mostLasting: number;
  readonly #lasting = { wait: new Set<FastifyReply>(), download: new Set<FastifyReply>() };
  readonly #connections = new Set<Socket>();

  constructor(server: Server, stopping: AbortSignal) {
    const fitting = Math.floor((freeDescriptors() - KEPT_FOR_DELIVERY) / DESCRIPTORS_A_CONNECTION);
    server.maxConnections = Math.max(FEWEST_CONNECTIONS, Math.min(MOST_CONNECTIONS, fitting));
    this.#mostLasting = Math.floor(server.maxConnections / 2);
    server.on("connection", (socket: Socket) => {
      if (stopping.aborted) return void socket.destroy();
      this.#connections.add(socket);
      socket.once("close", () => this.#connections.delete(socket));
    });
    // HTTP knows of a connection only after its TLS handshake, so one that never starts would hold up the close.
    stopping.addEventListener("abort", () => this.#connections.forEach((socket) => socket.destroy()));
  }

  /** Whether an idle connection would keep out a client that has yet to send its query. */
  get isCrowded(): boolean {
    return this.#connections.size > this.#mostLasting;
  }

  /** Counts a request that will last, until its reply ends. If there is no room, it answers 429 and gives false. */
  admit(kind: "wait" | "download", reply: FastifyReply): boolean {
    const lasting = this.#lasting;
    const isFull = lasting.wait.size + lasting.download.size >= this.#mostLasting;
    if (isFull || (kind === "wait" && lasting.wait.size >= MOST_WAITING)) {
      askAgainShortly(reply, "crowded", "too many requests are under way");
      return false;
    }
    const over = endOfReply(reply);
    if (!over.aborted) lasting[kind].add(reply);
    over.addEventListener("abort", () => lasting[kind].delete(reply));
    return true;
  }
}
