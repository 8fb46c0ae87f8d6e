import { open } from "node:fs/promises";
import { refuseOption } from "@splfr/core/internal";
import type { KernelChoice } from "@splfr/store";
import { type Datagram, labelOf, type Subject } from "./datagram.js";
import { type Groups, groupsIn, type Span } from "./groups.js";
import { SpanCoder } from "./parity.js";

/** The datagrams of a span. Each is valid only until the next is taken. */
type Batch = Iterable<Datagram>;

export function checkParity(percent: number, most: number): void {
  if (!(percent >= 0 && percent <= most))
    refuseOption(
      (option) => `there cannot be ${percent}% of parity. Give a ${option("parity")} from 0 to ${most}.`,
    );
}

/** The datagrams of a file, a span at a time. It counts each group's rows of parity, so that each row is fresh. */
export class Outgoing {
  readonly #label: string;
  readonly #rows: Uint8Array;

  constructor(
    private readonly path: string,
    private readonly subject: Subject,
    readonly groups: Groups,
    private readonly kernel?: KernelChoice,
  ) {
    this.#label = labelOf(subject);
    this.#rows = new Uint8Array(groups.count);
  }

  rowsSent(group: number): number {
    return this.#rows[group];
  }

  /** Each span's pieces, and then its share of parity. The rows start again from the first. */
  whole(percent: number): AsyncGenerator<Batch> {
    this.#rows.fill(0);
    const rowsFor = (group: number): number => Math.ceil((this.groups.sizeOf(group) * percent) / 100);
    return this.#batches(this.groups.spans(), (coder, span) => [
      this.#pieces(coder, span),
      this.#parity(coder, span, rowsFor),
    ]);
  }

  /** As many further rows for each group as are wanted. */
  parity(wanted: Uint8Array): AsyncGenerator<Batch> {
    const spans = [...this.groups.spans()].filter((span) =>
      groupsIn(span).some((group) => wanted[group] > 0),
    );
    return this.#batches(spans, (coder, span) => [this.#parity(coder, span, (group) => wanted[group])]);
  }

  async *#batches(
    spans: Iterable<Span>,
    of: (coder: SpanCoder, span: Span) => Batch[],
  ): AsyncGenerator<Batch> {
    const coder = new SpanCoder(this.groups, this.kernel);
    const file = await open(this.path);
    try {
      for (const span of spans) {
        await coder.load(file, span);
        yield* of(coder, span);
      }
    } finally {
      await file.close();
    }
  }

  *#pieces(coder: SpanCoder, { firstPiece, pieces }: Span): Batch {
    const { subject } = this;
    const { cut } = this.groups;
    for (let index = firstPiece; index < firstPiece + pieces; index++) {
      const offset = index * cut.pieceBytes;
      const payload = coder.piece(index).subarray(0, cut.bytes - offset);
      yield "round" in subject
        ? { ...subject, offset, payload }
        : { label: this.#label, cut, row: 0, index, payload };
    }
  }

  /** A row for each group in turn, so that a burst takes little from any one. */
  *#parity(coder: SpanCoder, span: Span, rowsFor: (group: number) => number): Batch {
    const { cut } = this.groups;
    const wanted = groupsIn(span).map(rowsFor);
    for (let sent = 0; sent < Math.max(...wanted); sent++) {
      for (const index of groupsIn(span).filter((_, n) => sent < wanted[n])) {
        const row = ++this.#rows[index];
        yield { label: this.#label, cut, row, index, payload: coder.parity(index, row) };
      }
    }
  }
}
