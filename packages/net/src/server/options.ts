/** The server's public types. They name nothing of Fastify's, which a client may not have. */
import type { Scheme } from "@splfr/core";
import type { HandoutOptions, WorkOptions } from "@splfr/store";
import type { SendingOptions } from "../link/index.js";

/** How the HTTP side is set up. */
export interface AppOptions {
  /** A certificate and its key, in PEM. */
  readonly tls?: { readonly cert: Uint8Array; readonly key: Uint8Array };
  /** A proxy in front provides TLS, and says which address each request came from. */
  readonly behindProxy?: boolean;
  /** The most requests a minute from one address: 20,000 unless given. */
  readonly requestsPerMinute?: number;
  /** Where to write the log, a JSON object a line. There is none unless given. */
  readonly log?: { write(line: string): void };
}

/** What `serve` takes besides the server's folder. */
export interface ServeOptions
  extends AppOptions, HandoutOptions, SendingOptions, Omit<WorkOptions, "progress"> {
  /** 127.0.0.1 unless given. Any other than loopback needs `tls` or `behindProxy`. */
  readonly host?: string;
  /** 7373 unless given; 0 takes a free one. */
  readonly port?: number;
  /** The seconds from a round's first query until it closes without the absent users: 30 unless given, or 1 if `continuous`. */
  readonly deadline?: number;
  /** Answers queries whenever the link is free. Only clients of earlier releases then ask in rounds. It needs blocks, and no dealt keys. */
  readonly continuous?: boolean;
  /**
   * For how many seconds a round's broadcast and its queries stay once it is sent: 600 unless given if `continuous`, and else
   * for good. The records of old rounds go with them, and their keys stay spent.
   */
  readonly keep?: number;
  /** `udp://ADDRESS:PORT`: where each broadcast, and each encrypted patch and stream, is sent once for all. */
  readonly link?: string;
  /** How much parity is sent unasked, in percent of the file: from 0, unless given, to 50. */
  readonly parity?: number;
  /** Where the library is, if it has moved since it was placed. */
  readonly library?: string;
  /** Closes the service. A broadcast that is being made is left for the next start. */
  readonly signal?: AbortSignal;
}

/** A running server. */
export interface Service {
  readonly url: string;
  readonly scheme: Scheme;
  /** Finishes the broadcast that is being made, and stops. Accepted queries are kept for the next start. */
  close(): Promise<void>;
}
