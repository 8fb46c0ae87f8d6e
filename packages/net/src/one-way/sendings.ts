import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { dirname } from "node:path";
import { requireSpace } from "@splfr/store/internal";
import { Assembly, type Datagram, type Groups } from "../link/index.js";

interface Sending {
  readonly path: string;
  readonly assembly: Assembly;
  groups?: Groups;
}

/**
 * The sendings of one file. Another MTU or much more parity cuts it into other pieces, which do not fit the first. So
 * two cuts are kept apart, and a third replaces the one that has been silent longer.
 */
export class Sendings {
  /** The one that was heard last comes first. */
  private constructor(private readonly sendings: Sending[]) {}

  static async create(path: string): Promise<Sendings> {
    const open = async (path: string): Promise<Sending> => ({
      path,
      assembly: await Assembly.create(path, Infinity),
    });
    const first = await open(`${path}-1`);
    const second = await open(`${path}-2`).catch(async (error: unknown) => {
      await first.assembly.close();
      throw error;
    });
    return new Sendings([first, second]);
  }

  get isEnough(): boolean {
    return this.sendings.some(({ assembly }) => assembly.isEnough);
  }

  add(datagram: Datagram): void {
    if (!("cut" in datagram) || this.isEnough) return;
    const { sendings } = this;
    const { cut } = datagram;
    if (!sendings[0].groups?.isCutAs(cut)) sendings.reverse();
    const [sending] = sendings;
    if (!sending.groups?.isCutAs(cut)) {
      if (!sending.groups) requireSpace(dirname(sending.path), { bytes: cut.bytes });
      sending.groups = sending.assembly.expect(cut);
    }
    sending.assembly.add(datagram);
  }

  /** The one of which the most has come, once any datagram has. */
  get fullest(): Required<Sending> | undefined {
    const share = ({ assembly, groups }: Required<Sending>): number => assembly.filled / groups.pieces;
    return this.sendings
      .flatMap(({ groups, ...sending }) => (groups ? [{ ...sending, groups }] : []))
      .sort((a, b) => share(b) - share(a))
      .at(0);
  }

  async close(): Promise<void> {
    await Promise.all(this.sendings.map(({ assembly }) => assembly.close()));
  }
}

export async function hashOf(path: string, signal?: AbortSignal): Promise<string> {
  const hash = createHash("sha256");
  for await (const piece of createReadStream(path, { signal, highWaterMark: 2 ** 20 }))
    hash.update(piece as Buffer);
  return hash.digest("hex");
}
