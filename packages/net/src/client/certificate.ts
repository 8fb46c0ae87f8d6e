/** Whether a server has proved who it is, and what to tell the user if it has not. */
import type { ClientRequest } from "node:http";
import type { Socket } from "node:net";
import { type DetailedPeerCertificate, type PeerCertificate, TLSSocket } from "node:tls";
import type { NameOption } from "@splfr/core/internal";
import { codeOf } from "@splfr/store/internal";

export function isVerified(socket: Socket): boolean {
  return socket instanceof TLSSocket && socket.authorized;
}

/** A list that gets the server's chain of certificates. Node's error has no dates, and by then the socket has lost them. */
export function watchCertificates(request: ClientRequest): PeerCertificate[] {
  const chain: PeerCertificate[] = [];
  request.once("socket", (socket) => {
    if (!(socket instanceof TLSSocket) || socket.authorized) return;
    // Node checks the certificate in its own listener for this event.
    socket.prependOnceListener("secure", () => {
      let next: DetailedPeerCertificate | undefined = socket.getPeerCertificate(true);
      for (; next && !chain.includes(next); next = next.issuerCertificate) chain.push(next);
    });
  });
  return chain;
}

export function isOutOfDate(error: unknown): boolean {
  return ["CERT_NOT_YET_VALID", "CERT_HAS_EXPIRED"].includes(codeOf(error) ?? "");
}

export function whyOutOfDate(chain: readonly PeerCertificate[]): string {
  const now = new Date();
  const spans = chain.map(({ valid_from, valid_to }) => [new Date(valid_from), new Date(valid_to)]);
  const span = spans.find(([from, to]) => now < from || now > to) ?? spans.at(0);
  const inUtc = (date: Date): string => `${date.toJSON()?.slice(0, 19).replace("T", " ")} UTC`;
  const fault = span ? `is valid from ${inUtc(span[0])} to ${inUtc(span[1])}` : "is not valid now";
  return `its certificate ${fault}, and this machine's clock says ${inUtc(now)}`;
}

/** The next step, if a connection failed over its certificate. */
export function adviceOnCertificate(error: unknown, hasCa: boolean, option: NameOption): string | undefined {
  if (isOutOfDate(error)) return "Set the clock right, or ask the server's operator for a new certificate.";
  if (codeOf(error) === "ERR_TLS_CERT_ALTNAME_INVALID")
    return "Use a name that the certificate has in the server's URL.";
  if (!/certificate/i.test(String(error))) return undefined;
  return hasCa
    ? `Check that ${option("ca")} names the authority that signed it.`
    : `If it has an authority of its own, pass that with ${option("ca")}.`;
}
