import { readFileSync } from "node:fs";
import { isIP, isIPv4, isIPv6 } from "node:net";
import { networkInterfaces } from "node:os";
import { refuse, type SplfrError } from "@splfr/core";
import { OptionError } from "@splfr/core/internal";

/** Where datagrams go: a multicast group, an IPv4 broadcast address, or one host such as a relay. */
export interface Link {
  readonly address: string;
  readonly port: number;
}

/** Reads `udp://ADDRESS:PORT`, in which an IPv6 address stands in brackets. */
export function parseLink(url: string): Link {
  const [, host, digits] = /^udp:\/\/([^/]+):(\d+)\/?$/i.exec(url.trim()) ?? [];
  if (host === undefined)
    refuse(`"${url}" is not a link. Write it as udp://ADDRESS:PORT, like udp://239.255.73.74:7374.`);
  const bracketed = /^\[([\da-f:]*[1-9a-f][\da-f:]*)\]$/i.exec(host)?.[1];
  if (bracketed ? !isIPv6(bracketed) : !isIPv4(host) || host.startsWith("0."))
    refuse(
      `a link cannot go to ${host}. Give a multicast group or an IPv4 broadcast address, in numbers, ` +
        "like 239.255.73.74 or [ff15::7374].",
    );
  const port = Number(digits);
  if (port < 1 || port > 65_535) refuse(`a link cannot use port ${digits}. Give one from 1 to 65535.`);
  return { address: bracketed?.toLowerCase() ?? host, port };
}

export function formatLink({ address, port }: Link): string {
  return `udp://${isIPv6(address) ? `[${address}]` : address}:${port}`;
}

export function isMulticast({ address }: Link): boolean {
  if (isIPv6(address)) return /^ff[\da-f]{2}:/.test(address);
  const first = Number.parseInt(address, 10);
  return first >= 224 && first < 240;
}

/** Finds an interface by its name or an address, and names it as a socket on this link takes it. */
export function interfaceFor(link: Link, given: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  const family = isIP(link.address);
  const usable = Object.entries(networkInterfaces())
    .map(([name, entries = []]) => ({ name, addresses: entries.map(({ address }) => address) }))
    .filter(({ addresses }) => addresses.some((address) => isIP(address) === family));
  const found = usable.find(
    ({ name, addresses }) => name === given || addresses.includes(given.toLowerCase()),
  );
  if (!found) {
    const mayCome = mayComeUp(given, family);
    throw new OptionError(
      mayCome ? "system" : "input",
      (option) =>
        `this machine has no interface ${given} that is up and has an IPv${family} address. ` +
        `${mayCome ? "Try again once it is, or give" : "Give"} ${option("interface")} one of these: ${usable.map(({ name }) => name).join(", ")}.`,
    );
  }
  if (family === 6) return `::%${found.name}`;
  return isIPv4(given) ? given : found.addresses.find(isIPv4);
}

/** Node lists no interface that lacks a carrier or an address. Only on Linux can it be told from a mistyped name. */
function mayComeUp(given: string, family: number): boolean {
  if (isIP(given)) return isIP(given) === family;
  try {
    return readFileSync("/proc/net/dev", "utf8")
      .split("\n")
      .some((line) => line.trim().startsWith(`${given}:`));
  } catch {
    return true;
  }
}

/** Why a listener may have heard nothing. */
export function whySilent(link: Link): string {
  const causes = isMulticast(link)
    ? "If this machine has several interfaces, name the right one with --interface. If a router lies between, the sender needs a higher --ttl. Else"
    : "A broadcast address reaches only its own network. Within that,";
  return `nothing was heard on ${formatLink(link)}. ${causes} a firewall may drop UDP port ${link.port}.`;
}

export function linkFailure(action: "send to" | "listen on", link: Link, cause: unknown): SplfrError {
  return new OptionError(
    "system",
    (option) =>
      `cannot ${action} ${formatLink(link)}: ${(cause as Error).message}. Check that ${option("link")} and ${option("interface")} suit this machine's network.`,
    { cause },
  );
}
