/** What the server and the gateway share of listening on a port. */
import type { AddressInfo } from "node:net";
import { refuse } from "@splfr/core";
import { OptionError } from "@splfr/core/internal";

export function checkPort(port: number): void {
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    refuse(`there is no port ${port}. Give one from 0 to 65535.`);
}

export function cannotListen(host: string, port: number, error: unknown): OptionError {
  return new OptionError(
    "system",
    (option) =>
      `cannot listen on ${host}:${port}: ${(error as Error).message}. Choose another ${option("port")} or ${option("host")}.`,
  );
}

export function urlOf(protocol: "http" | "https", host: string, { port }: AddressInfo): string {
  return `${protocol}://${host.includes(":") ? `[${host}]` : host}:${port}`;
}
