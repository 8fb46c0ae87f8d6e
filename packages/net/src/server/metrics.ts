import { Counter, Gauge, Registry } from "prom-client";

export interface Metrics {
  readonly sent: Counter<"what">;
  readonly repaired: Counter;
  /** The true bytes of caches and refills. They follow the files' lengths, which only users may know. */
  readonly enrolment: Counter;
  readonly contentType: string;
  report(hasToken: boolean): Promise<string>;
}

export function createMetrics(roundsLeft: () => number | null): Metrics {
  const [forAll, forUsers] = [new Registry(), new Registry()];
  const registers = [forAll, forUsers];
  new Gauge({
    name: "splfr_rounds_left",
    help: "Rounds of unspent keys",
    registers,
    collect(): void {
      this.set(roundsLeft() ?? Infinity);
    },
  });
  const sent = new Counter({
    name: "splfr_sent_bytes_total",
    help:
      "Bytes sent: datagrams (udp), and over HTTP broadcasts (http), patches (patch), streams (stream), and caches and refills (enrolment), " +
      "each counted whole and as if all files were as long as the longest",
    labelNames: ["what"],
    registers,
  });
  for (const what of ["udp", "http", "enrolment"]) sent.inc({ what }, 0);
  const repaired = new Counter({
    name: "splfr_repaired_bytes_total",
    help: "Bytes of broadcasts sent over HTTP as ranges",
    registers,
  });
  const enrolment = new Counter({
    name: "splfr_enrolment_bytes_total",
    help: "Bytes of caches and refills sent",
    registers: [forUsers],
  });
  const report = (hasToken: boolean): Promise<string> => (hasToken ? forUsers : forAll).metrics();
  return { sent, repaired, enrolment, contentType: forAll.contentType, report };
}
