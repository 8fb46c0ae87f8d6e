import { isIPv4 } from "node:net";
import { refuse, type SplfrError } from "@splfr/core";
import { OptionError } from "@splfr/core/internal";

/** Where datagrams go: an IPv4 multicast group, a broadcast address, or one host such as a relay. */
export interface Link {
  readonly address: string;
  readonly port: number;
}

/** Reads `udp://ADDRESS:PORT`. */
export function parseLink(url: string): Link {
  const [, address, digits] = /^udp:\/\/([^/]+):(\d+)\/?$/i.exec(url.trim()) ?? [];
  if (address === undefined)
    refuse(`"${url}" is not a link. Write it as udp://ADDRESS:PORT, like udp://127.255.255.255:7374.`);
  if (!isIPv4(address) || address.startsWith("0."))
    refuse(`a link cannot go to ${address}. Give an IPv4 broadcast address or multicast group, in numbers.`);
  const port = Number(digits);
  if (port < 1 || port > 65_535) refuse(`a link cannot use port ${digits}. Give one from 1 to 65535.`);
  return { address, port };
}

export function formatLink({ address, port }: Link): string {
  return `udp://${address}:${port}`;
}

export function isMulticast({ address }: Link): boolean {
  const first = Number.parseInt(address, 10);
  return first >= 224 && first < 240;
}

export function linkFailure(action: "send to" | "listen on", link: Link, cause: unknown): SplfrError {
  return new OptionError(
    "system",
    (option) =>
      `cannot ${action} ${formatLink(link)}: ${(cause as Error).message}. Check that ${option("link")} suits this machine's network.`,
    { cause },
  );
}
