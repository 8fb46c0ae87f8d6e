import { isIP } from "node:net";
import { hostname } from "node:os";
import { refuseOption } from "@splfr/core/internal";
import { isLoopback } from "../protocol.js";

/**
 * Gives a test of a request's `Host`. A web page can point its own name at this machine, and would then count as the
 * gateway's own origin. It cannot do that with an address, nor with a name that the gateway's user has chosen.
 */
export function hostCheck(listensOn: string, allowed: readonly string[]): (host: string) => boolean {
  const odd = allowed.find((name) => !/^[\w.:[\]-]+$/.test(name));
  if (odd !== undefined)
    refuseOption(
      (option) => `${odd} is not a host's name. Give ${option("allowHost")} one such as media.lan.`,
    );
  const isLocal = isLoopback(listensOn);
  const names = new Set([listensOn, ...allowed, ...(isLocal ? [] : [hostname()])].map(nameIn));
  return (host) => {
    const name = nameIn(host);
    return isLoopback(name) || names.has(name) || (!isLocal && isIP(name) !== 0);
  };
}

/** Without a port, the brackets of an IPv6 address, or the dot that may end a name. */
function nameIn(host: string): string {
  const [, name = host] = /^\[(.*)\](?::\d*)?$/.exec(host) ?? /^([^:]*?)\.?(?::\d*)?$/.exec(host) ?? [];
  return name.toLowerCase();
}
