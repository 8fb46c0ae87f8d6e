/** Which proxy the environment names for a server. */
import { BlockList, isIP } from "node:net";
import { refuse } from "@splfr/core";
import { isLoopback } from "../protocol.js";

/** Other spellings of this machine, which a proxy would take for itself. */
const THIS_MACHINE = ["localhost", "0.0.0.0", "::", "::ffff:127.0.0.0/104"];

export function proxyFor(server: URL, env: NodeJS.ProcessEnv = process.env): URL | undefined {
  const isTls = server.protocol === "https:";
  const variable = isTls ? "HTTPS_PROXY" : "HTTP_PROXY";
  const typed = (isTls ? env.https_proxy || env.HTTPS_PROXY : env.http_proxy || env.HTTP_PROXY)?.trim();
  if (!typed || isLoopback(server.hostname)) return undefined;

  const host = server.hostname.replace(/^\[|\]$|\.$/g, "");
  const port = server.port || (isTls ? "443" : "80");
  const listed = (env.no_proxy || env.NO_PROXY || "").toLowerCase().match(/[^\s,]+/g) ?? [];
  const exceptions = [...THIS_MACHINE, ...listed];
  if (exceptions.some((exception) => covers(exception, host, port))) return undefined;

  const proxy = URL.parse(typed.includes("://") ? typed : `http://${typed}`);
  if (proxy && /^https?:$/.test(proxy.protocol)) return proxy;
  return refuse(
    `${variable} is not the URL of an HTTP proxy. Write it like http://HOST:3128, or add ${host} to NO_PROXY.`,
  );
}

/** An exception is `*`, a domain with all its hosts, an address, or a range such as 10.0.0.0/8. It may name a port. */
function covers(exception: string, host: string, port: string): boolean {
  if (exception === "*") return true;
  const [, name = exception, onlyPort = port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(exception) ?? [];
  if (onlyPort !== port) return false;
  const bare = name.replace(/^\*?\.|\.$|[[\]]/g, "");
  return isIP(host) ? holdsAddress(bare, host) : host === bare || host.endsWith(`.${bare}`);
}

function holdsAddress(range: string, address: string): boolean {
  const familyOf = (ip: string): "ipv4" | "ipv6" => (isIP(ip) === 4 ? "ipv4" : "ipv6");
  const [network, prefix] = range.split("/");
  const width = isIP(network) === 4 ? 32 : 128;
  const bits = prefix === undefined ? width : Number.parseInt(prefix, 10);
  if (!isIP(network) || !(bits >= 0 && bits <= width)) return false;
  const list = new BlockList();
  list.addSubnet(network, bits, familyOf(network));
  return list.check(address, familyOf(address));
}
