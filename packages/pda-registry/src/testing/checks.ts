import { createScheme, GF, type Pda, refuse } from "@splfr/core";
import { range } from "../authoring/lists.js";
import { blame } from "../messages.js";

/** One thing to try. */
export interface Check {
  /** Names the plugin and the parameters. */
  readonly subject: string;
  /** Throws the first fault. */
  run(): void;
}

/** One array to try. */
export interface Case {
  /** Names the plugin and the parameters. */
  readonly subject: string;
  /** Builds through the registry, which checks the PDA conditions and the shape. */
  build(): Pda;
}

/** A build that picks one of two arrays at random escapes a case with a chance of 2^-REBUILDS. */
const REBUILDS = 4;

export function checkOfArray(item: Case): Check {
  return { subject: item.subject, run: () => checkCase(item) };
}

function checkCase(item: Case): void {
  const pda = item.build();
  if (range(REBUILDS).some(() => !sameArray(pda, item.build()))) {
    refuse(
      `${item.subject} is not deterministic: two builds differ. Make the array depend on its parameters only.`,
    );
  }
  try {
    playRound(pda);
  } catch (cause) {
    throw blame(`a round with ${item.subject}`, cause);
  }
}

export function sameArray(a: Pda, b: Pda): boolean {
  return a.K === b.K && same(a.cells, b.cells);
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** Users ask in turn for one of two files, or for their sum, which in GF(256) is their exclusive or. */
function playRound(pda: Pda): void {
  const [a, b] = [0, 1].map((file) => sampleFile(file, 2 * pda.F + 1, 256));
  const wanted = [a, b, a.map((byte, n) => byte ^ b[n])];
  const { server, caches } = createScheme({ pda, files: 2, field: GF(256), variant: "sp-lfr" }).place([a, b]);
  const broadcast = server.deliver(range(pda.K).map((user) => [0, 1, [1, 1]][user % 3]));
  const wrong = caches.findIndex((cache, user) => !same(cache.decode(broadcast), wanted[user % 3]));
  if (wrong >= 0) throw new Error(`user ${wrong + 1} decoded the wrong bytes`);
}

/** Bytes below `bound` that differ from file to file, and are the same every time. */
export function sampleFile(file: number, length: number, bound: number): Uint8Array {
  return Uint8Array.from({ length }, (_, n) => (Math.imul(n + 1 + (file << 20), 0x9e3779b1) >>> 24) % bound);
}

export function same(a: Int32Array | Uint8Array, b: Int32Array | Uint8Array): boolean {
  return a.length === b.length && a.every((value, n) => value === b[n]);
}
