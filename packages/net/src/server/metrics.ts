import { Counter, Gauge, Histogram, Registry } from "prom-client";

/** A query as the metrics count it. */
export interface Asked {
  /** When it came, by `performance.now()`. */
  readonly since: number;
  readonly slots: number;
}

/** What the metrics ask of the server. */
interface Sources {
  roundsLeft(): number | null;
  waiting(): number;
  separateBytes(slotCounts: readonly number[]): number;
}

export interface Metrics {
  readonly sent: Counter<"what">;
  readonly repaired: Counter;
  /** The true bytes of caches and refills. They follow the files' lengths, which only users may know. */
  readonly enrolment: Counter;
  readonly linkBusy: Counter;
  /** Notes that a broadcast goes out for some queries. */
  noteAnswered(queries: readonly Asked[]): void;
  readonly contentType: string;
  report(hasToken: boolean): Promise<string>;
}

export function createMetrics(sources: Sources): Metrics {
  const [forAll, forUsers] = [new Registry(), new Registry()];
  const registers = [forAll, forUsers];
  new Gauge({
    name: "splfr_rounds_left",
    help: "Rounds of unspent keys",
    registers,
    collect(): void {
      this.set(sources.roundsLeft() ?? Infinity);
    },
  });
  new Gauge({
    name: "splfr_queries_waiting",
    help: "Queries that are in no broadcast yet",
    registers,
    collect(): void {
      this.set(sources.waiting());
    },
  });
  const waits = new Histogram({
    name: "splfr_query_wait_seconds",
    help: "How long queries waited until their broadcast went out",
    buckets: [0.05, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64],
    registers,
  });
  const linkBusy = new Counter({
    name: "splfr_link_busy_seconds_total",
    help: "How long the datagrams have taken at the link's rate",
    registers,
  });
  const separate = new Counter({
    name: "splfr_separate_bytes_total",
    help: "Bytes that separate downloads of the same blocks would have taken, beside a plain cache of the same size",
    registers,
  });
  // This needs no token. A continuous server often serves one user alone, and anybody can then read that demand's size from it.
  function noteAnswered(queries: readonly Asked[]): void {
    for (const { since } of queries) waits.observe((performance.now() - since) / 1000);
    separate.inc(sources.separateBytes(queries.map(({ slots }) => slots)));
  }
  const sent = new Counter({
    name: "splfr_sent_bytes_total",
    help:
      "Bytes sent: datagrams (udp), and over HTTP broadcasts (http), patches (patch), streams (stream), and caches and refills (enrolment), " +
      "each counted whole and as if all files were as long as the longest",
    labelNames: ["what"],
    registers,
  });
  for (const what of ["udp", "http", "patch", "stream", "enrolment"]) sent.inc({ what }, 0);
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
  return { sent, repaired, enrolment, linkBusy, noteAnswered, contentType: forAll.contentType, report };
}
