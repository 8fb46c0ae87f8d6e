/** A client's side of the shared link: it listens, and reports what it lacks until parity has made up for that. */
import { existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { SplfrError } from "@splfr/core";
import { commandMessageOf } from "@splfr/core/internal/messages";
import type { WorkOptions } from "@splfr/store";
import { type ClientCache, requireSpace, signedFileId, withScratch } from "@splfr/store/internal";
import {
  type Cut,
  datagramsOf,
  encodeReport,
  GROUP_PIECES,
  type Groups,
  interfaceFor,
  parseLink,
  type Range,
  Reception,
  type Subject,
  whySilent,
} from "../link/index.js";
import { type PassStatus, reportsPath } from "../protocol.js";
import type { Connection, ConnectionOptions } from "./connection.js";
import { download, otherFile, type WantedFile } from "./download.js";

/** How a client uses the shared link. */
export interface LinkOptions {
  /** Where to listen for datagrams in place of the link that the server announces, or `false` for HTTP alone. */
  readonly link?: string | false;
  /** The name or address of the interface to listen on. The system's routes choose unless it is given. */
  readonly interface?: string;
}

/** A file as the server announces it. Without `pieceBytes`, the server takes no reports on it. */
export interface Announced {
  readonly bytes: number;
  readonly id: string | undefined;
  readonly pieceBytes?: number;
}

const MOST_REPORTS = 64;
/** How often a client that waits for an answer looks whether it has enough already. */
const LOOK_MS = 250;

/** Refuses options that are wrong whatever the server says, before anything is spent. */
export function checkLinkOptions({ link, interface: name }: LinkOptions): void {
  if (link) interfaceFor(parseLink(link), name);
}

export function whyUnheard(error: unknown): string {
  return `using HTTP, since the link cannot be heard: ${commandMessageOf(error as Error)}`;
}

export class LinkClient {
  constructor(
    private readonly connection: Connection,
    private readonly cache: ClientCache,
    private readonly options: LinkOptions & ConnectionOptions & Pick<WorkOptions, "kernel">,
  ) {}

  /** Starts to take a file's datagrams, if there is a link and it can be heard. */
  async listen(
    announced: string | null,
    subject: Subject,
    file: { path: string; mostBytes: number },
  ): Promise<Reception | undefined> {
    const { link = announced, notify } = this.options;
    if (!link) return undefined;
    try {
      await rm(file.path, { force: true });
      return await Reception.start(parseLink(link), {
        ...file,
        wants: datagramsOf(subject),
        interface: this.options.interface,
      });
    } catch (error) {
      notify?.(whyUnheard(error));
      return undefined;
    }
  }

  /** Has a patch or a stream sent over the link, and leaves it in the folder as a finished download. Gives whether it did. */
  async takePublication(
    link: string,
    folder: string,
    file: WantedFile & Announced & { readonly id: string },
  ): Promise<boolean> {
    const { name, bytes, route, id } = file;
    // A download that has begun is resumed over HTTP.
    if (existsSync(join(folder, name))) return false;
    return withScratch(dirname(folder), async (scratch) => {
      const path = join(scratch, name);
      requireSpace(scratch, { bytes });
      const reception = await this.listen(link, { id }, { path, mostBytes: bytes });
      if (!reception) return false;
      try {
        const passes = await this.showingProgress(reception, file, this.#waitFor(reception, id));
        if (passes === undefined) return false;
        const missing = await this.complete(reception, file, passes);
        this.noteSilence(reception);
        if (reception.heard === 0) return false;
        await download(this.connection, { route, bytes }, path, missing);
      } finally {
        await reception.close();
      }
      // An older file of the server's would pass the check of its signature.
      if (signedFileId(path) !== id) throw otherFile(this.connection);
      await mkdir(folder, { recursive: true, mode: 0o700 });
      await rename(path, join(folder, name));
      return true;
    });
  }

  /** Waits until the server has sent a publication, and gives the number of that pass. Gives nothing if it will not. */
  async #waitFor(reception: Reception, id: string): Promise<number | undefined> {
    for (;;) {
      const answer = await this.#report(reception, id, 0, new Uint8Array(0));
      if (answer?.outcome === "pending") continue;
      return answer?.outcome === "sent" || reception.heard > 0 ? Math.max(1, answer?.passes ?? 1) : undefined;
    }
  }

  /** Tells how much of a file has come over the link, until it has been sent. */
  showingProgress<T>(
    { assembly }: Reception,
    { bytes, pieceBytes = 0 }: Announced,
    sent: Promise<T>,
  ): Promise<T> {
    const { onStep } = this.options;
    const timer =
      onStep &&
      setInterval(() => onStep("receive", Math.min(bytes, assembly.filled * pieceBytes), bytes), LOOK_MS);
    return sent.finally(() => clearInterval(timer));
  }

  /** Tells the user if nothing came of a file that was sent while this client listened. */
  noteSilence({ heard, link }: Reception): void {
    if (heard === 0) this.options.notify?.(`using HTTP, since ${whySilent(link)}`);
  }

  /** Once a file has been sent: gets parity for what was lost, closes the reception, and gives what is left for HTTP. */
  async complete(reception: Reception, file: Announced, passes = 1): Promise<Range[]> {
    const { assembly } = reception;
    const cut = this.#cutOf(file);
    if (cut) assembly.expect(cut);
    await reception.settle();
    const groups = assembly.expect(cut ?? assembly.cutFor(file.bytes));
    if (reception.heard > 0 && cut && file.id) await this.#repair(reception, file.id, groups, passes);
    await reception.stop();
    const missing = await assembly.mend(groups, this.options);
    await reception.close();
    return missing;
  }

  #cutOf({ bytes, pieceBytes }: Announced): Cut | undefined {
    if (pieceBytes === undefined) return undefined;
    if (!Number.isInteger(pieceBytes) || pieceBytes < 1 || pieceBytes >= 2 ** 16)
      throw this.connection.strange("the size of its datagrams");
    return { bytes, pieceBytes, groupPieces: GROUP_PIECES };
  }

  async #repair(reception: Reception, id: string, groups: Groups, passes: number): Promise<void> {
    const { assembly } = reception;
    let reports = 0;
    while (reports < MOST_REPORTS && !assembly.isEnough && !reception.failure) {
      const answer = await this.#report(reception, id, passes, assembly.lacks(groups));
      if (!answer || answer.outcome === "refused") return;
      if (answer.outcome === "pending") continue;
      passes = answer.passes;
      reports++;
      await reception.settle();
    }
  }

  /**
   * Sends a report, which the server answers when a pass has ended. Gives nothing if the client has enough before then,
   * since it need not wait for the others' parity. Gives nothing too if the report fails, since HTTP may still work.
   */
  async #report(
    { assembly }: Reception,
    id: string,
    passes: number,
    lacks: Uint8Array,
  ): Promise<PassStatus | undefined> {
    const { cache, connection } = this;
    const body = encodeReport(id, { user: cache.user, passes, lacks }, (bytes) => cache.reportTag(bytes));
    const withdrawal = new AbortController();
    const asking = connection.json<PassStatus>(reportsPath(cache.placement, id), {
      body,
      withdrawn: withdrawal.signal,
    });
    const timer = setInterval(() => assembly.isEnough && withdrawal.abort(), LOOK_MS);
    try {
      const answer = await asking;
      if (!["sent", "pending", "refused"].includes(answer.outcome) || answer.passes >>> 0 !== answer.passes)
        throw connection.strange("its answer to a report");
      return answer;
    } catch (error) {
      if (!withdrawal.signal.aborted && !(error instanceof SplfrError)) throw error;
      return undefined;
    } finally {
      clearInterval(timer);
    }
  }
}
