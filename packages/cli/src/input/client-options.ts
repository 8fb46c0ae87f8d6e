import type { EnrolOptions } from "@splfr/net";
import type { ClientFlags } from "../flag-types.js";
import { warn } from "../terminal/print.js";
import { pathOf, readInput } from "./read.js";

const MOST_BYTES = 2 ** 20;

/** Reads a certificate, a key or a token. */
export function readCredential(path: string): Buffer {
  return Buffer.from(readInput(path, MOST_BYTES));
}

/** A token that was pasted in place of its path is taken as it is, so that no error repeats it. */
function isPath(token: string | undefined): token is string {
  return token !== undefined && !token.startsWith("splfr-token-");
}

export function credentialFiles({ token, ca }: ClientFlags): string[] {
  return [...(isPath(token) ? [token] : []), ...(ca === undefined ? [] : [ca])].map(pathOf);
}

export function clientOptions(flags: ClientFlags): EnrolOptions {
  const { token, ca, timeout, link } = flags;
  return {
    token: isPath(token) ? readCredential(token).toString("latin1") : token,
    ca: ca === undefined ? undefined : readCredential(ca),
    timeout,
    link,
    interface: flags.interface,
    notify: warn,
  };
}
