/** The two ways in which a client that stays gets blocks: in a server's rounds, or from a continuous server. */
import { join } from "node:path";
import type { PendingSlots } from "@splfr/core/internal";
import type { DecodedBlocks } from "@splfr/store/internal";
import type { CatchUpOptions } from "./catch-up.js";
import type { Connection } from "./connection.js";
import type { Current } from "./live-cache.js";
import { Participant } from "./participant.js";
import type { Traffic } from "./receiver.js";

export interface Exchange {
  /** How many queries may be out at once. */
  readonly mostQueries: number;
  /** How long to wait for more wishes before a query is made. */
  readonly gatherMs: number;
  /** The most blocks that one query should ask for. */
  queryBlocks(current: Current): number;
  /** Spends keys on some slots, and gives their blocks. `withdrawn` fires if nobody wants those any more. */
  ask(current: Current, pending: PendingSlots, withdrawn: AbortSignal): Promise<DecodedBlocks & Traffic>;
}

/** Each round costs a deadline, so a query asks for much. */
const ROUND_BYTES = 2 ** 24;

/** A round takes one query from each user, and does not give it back. */
export class RoundExchange implements Exchange {
  readonly mostQueries = 1;
  readonly gatherMs = 20;

  constructor(
    private readonly connection: Connection,
    private readonly options: CatchUpOptions,
  ) {}

  queryBlocks({ cache, status }: Current): number {
    const wanted = Math.min(cache.mostQuerySlots, Math.ceil(ROUND_BYTES / cache.blockBytes));
    // If the server has no keys left, asking for one block brings the reason.
    return Math.min(wanted, Math.max(1, status.roundsLeft ?? Infinity));
  }

  ask({ cache }: Current, pending: PendingSlots): Promise<DecodedBlocks & Traffic> {
    return cache.withVisit(async (visit) => {
      const path = join(visit.folder, "broadcast");
      const options = { ...this.options, path, visit, outwaitsEarlierRun: true };
      const { broadcastNumber, traffic } = await new Participant(
        this.connection,
        cache,
        pending,
        options,
      ).obtain();
      const decoded = await cache.decodeBlocks([path], pending, { waitingFor: broadcastNumber });
      cache.settle({ ...decoded, spent: pending.sent?.ownRounds });
      return { ...decoded, ...traffic };
    });
  }
}
