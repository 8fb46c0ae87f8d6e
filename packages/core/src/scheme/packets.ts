import type { Workspace } from "../kernel/kernel.js";
import { numbersBelow } from "../runs.js";
import type { Vector } from "./vector.js";

/** Fills a region completely. */
export type Fill = (into: Uint8Array) => void;

/** Packets that lie end to end in the workspace. */
export interface PacketBuffer {
  readonly bytes: Uint8Array;
  /** The address of a packet. */
  readonly at: (index: number) => number;
}

/**
 * The same rows of the scheme's files, as sums are taken of them. It may put the sums off, so as to read each file
 * once for many slots. Whatever needs their results is therefore handed to `afterwards`.
 */
export interface LibraryStripe {
  /** `outputs[j] += Σ_n vectors[j][n] · (packet `row` of file n)` */
  combine(outputs: readonly number[], vectors: readonly Vector[], row: number): void;
  afterwards(step: () => void): void;
}

/** Shifts each file's packets, because the kernels slow down when their sources lie a power of two apart. */
export const FILE_GAP = 64;

/** The arguments of the kernel's smallest call. */
const ONE_TERM = [new Uint32Array(1), new Uint32Array(1), new Uint32Array(1)] as const;
/** Room for the arguments of a larger one. */
let scratch = new Uint32Array(0);

/** The packets of one stripe, laid out in a kernel's workspace, and the arithmetic on them. */
export class Packets {
  #end: number;

  constructor(
    readonly workspace: Workspace,
    readonly packetBytes: number,
    start = 0,
  ) {
    this.#end = start;
  }

  /** The workspace that this many packets need, of which some are those of this many files. */
  static bytesFor(packets: number, files: number, packetBytes: number): number {
    return packets * packetBytes + files * FILE_GAP;
  }

  /** Takes the next `count` packets, and fills them or sets them to zero. */
  take(count: number, fill?: Fill): PacketBuffer {
    const start = this.#end;
    const { packetBytes } = this;
    this.#end += count * packetBytes;
    if (this.#end > this.workspace.bytes.length) throw new RangeError("the stripe outgrew its workspace");
    const bytes = this.workspace.bytes.subarray(start, this.#end);
    if (fill && count > 0) fill(bytes);
    else bytes.fill(0);
    return { bytes, at: (index) => start + index * packetBytes };
  }

  /** Takes `rows` packets for each file. `read` supplies the first `length(file)` bytes; the rest are padding. */
  takeFiles(
    files: readonly number[],
    rows: number,
    length: (file: number) => number,
    read: (file: number, into: Uint8Array) => void,
  ): LoadedFiles {
    const buffers = files.map((file) => {
      this.#end += FILE_GAP;
      return this.take(rows, (bytes) => {
        const real = length(file);
        read(file, bytes.subarray(0, real));
        bytes.fill(0, real);
      });
    });
    return new LoadedFiles(this, files, buffers);
  }

  /** Runs `work`, then frees the packets that it took. Their bytes last until the next are taken. */
  withBuffers<T>(work: () => T): T {
    const end = this.#end;
    try {
      return work();
    } finally {
      this.#end = end;
    }
  }

  copy(output: number, source: number, bytes = this.packetBytes): void {
    this.workspace.bytes.copyWithin(output, source, source + bytes);
  }

  /** `packet = factor · packet`, by way of one spare packet. */
  scale(packet: number, factor: number): void {
    this.withBuffers(() => {
      const product = this.take(1).at(0);
      this.add(product, factor, packet);
      this.copy(packet, product);
    });
  }

  /** `output += coefficient · source` */
  add(output: number, coefficient: number, source: number): void {
    const [outputs, sources, coefficients] = ONE_TERM;
    outputs[0] = output;
    sources[0] = source;
    coefficients[0] = coefficient;
    this.workspace.accumulate(outputs, sources, coefficients, this.packetBytes);
  }

  /** `output += Σ_n coefficients[n] · sources[n]` */
  addAll(output: number, coefficients: Vector, sources: Uint32Array): void {
    this.workspace.accumulate(Uint32Array.of(output), sources, coefficients, this.packetBytes);
  }

  /** `outputs[j] += Σ_n matrix[j][n] · sources[n]`. The matrix lies row after row. */
  addProducts(outputs: readonly number[], matrix: Uint32Array, sources: readonly number[]): void {
    if (outputs.length === 0) return;
    this.workspace.accumulate(Uint32Array.from(outputs), Uint32Array.from(sources), matrix, this.packetBytes);
  }

  /** The same for all packets of two buffers. */
  multiply(outputs: PacketBuffer, matrix: Uint32Array, sources: PacketBuffer): void {
    const addressesOf = ({ bytes, at }: PacketBuffer): number[] =>
      numbersBelow(bytes.length / this.packetBytes).map(at);
    this.addProducts(addressesOf(outputs), matrix, addressesOf(sources));
  }
}

/** Files that lie in the workspace, so that sums are taken at once. Those that are not listed count as zero. */
export class LoadedFiles implements LibraryStripe {
  constructor(
    private readonly packets: Packets,
    readonly files: readonly number[],
    readonly buffers: readonly PacketBuffer[],
  ) {}

  /** Reads each packet once for all outputs. */
  combine(outputs: readonly number[], vectors: readonly Vector[], row: number): void {
    const { packets, files, buffers } = this;
    const height = outputs.length;
    const width = files.length;
    if (height === 0 || width === 0) return;
    const size = height + width + height * width;
    if (scratch.length < size) scratch = new Uint32Array(size);
    const words = scratch;
    let next = 0;
    for (const output of outputs) words[next++] = output;
    for (const buffer of buffers) words[next++] = buffer.at(row);
    for (const vector of vectors) for (let n = 0; n < width; n++) words[next++] = vector[files[n]];
    packets.workspace.accumulate(
      words.subarray(0, height),
      words.subarray(height, height + width),
      words.subarray(height + width, size),
      packets.packetBytes,
    );
  }

  afterwards(step: () => void): void {
    step();
  }
}
