import { refuse, SplfrError } from "../errors.js";
import type { RandomSource } from "../field/random.js";
import type { Partition, ReadLibrary } from "../partition/partition.js";
import { type Request, Server, type ServerStorage } from "../protocol/server.js";
import { numbersIn } from "../runs.js";
import type { Wanted } from "../scheme/demand.js";
import type { Broadcast, Placement, Query, ServerKeys } from "../scheme/placement.js";
import type { UserQuery } from "../scheme/slots.js";
import type { MemoryCache } from "./cache.js";
import { readQuery, showSlots } from "./messages.js";
import { copyFrom, IndexedArray, type MemoryKeys, MemoryLedger, MemoryStorage } from "./storage.js";

/** The server in memory: the `Server`, with its library, and with queries and broadcasts as programs see them. */
export class MemoryServer extends MemoryStorage<ServerKeys> implements ServerStorage {
  readonly name = "the server";
  readonly role = "server";
  readonly server: Server;
  /** For each stripe that has any, the noise of each file. */
  readonly noise: Uint8Array[][] = [];
  readonly #usedNumbers = new Set<number>();

  constructor(
    partition: Partition,
    placement: string,
    private readonly files: readonly Uint8Array[],
    private readonly nullDemand: "empty" | "filler",
    random: RandomSource,
  ) {
    super(partition, placement);
    this.server = new Server(this, random);
  }

  readonly library: ReadLibrary = ({ file, offset, index }, into, noise) => {
    copyFrom(this.files[file], offset, into);
    noise?.set(this.noise[index][file]);
  };

  /** The server as programs see it. It tells the `caches` whose privacy vectors it has used. */
  open(caches: readonly MemoryCache[]): Placement["server"] {
    return {
      keys: this.shownKeys,
      deliver: (demands) => this.#deliver(demands, caches),
      answer: (queries) => this.#answer(queries),
    };
  }

  protected show({ privacyVectors, packets }: MemoryKeys): ServerKeys {
    return { secrets: privacyVectors, pads: packets.bytes };
  }

  #deliver(demands: readonly (Wanted | null)[], caches: readonly MemoryCache[]): Broadcast {
    const broadcast = this.#send(this.server.takeDemands(demands, this.nullDemand));
    const served = this.server.keys.ledger.queriesOf(broadcast.round)?.at(0).served;
    const rounds = numbersIn({ first: broadcast.round, count: broadcast.slots ?? 1 });
    for (const { role, maskedByServer } of caches)
      if (served?.[role]) for (const keyIndex of rounds) maskedByServer.add(keyIndex);
    return broadcast;
  }

  #answer(queries: readonly Query[]): Broadcast {
    const { round } = queries.at(0) ?? refuse("there are no queries to answer. Give at least one.");
    const byUser = new Map<number, UserQuery>();
    for (const query of queries) {
      const { placement, user } = query;
      const read = placement === this.placement ? readQuery(this.partition, query) : undefined;
      if (!read)
        throw new SplfrError(
          "damaged",
          `the query of user ${user + 1} is not for this placement. Leave it out.`,
        );
      if (query.round !== round || byUser.has(user))
        refuse("the queries must be for one round, and one for each user at most.");
      byUser.set(user, read);
    }
    return this.#send(this.server.takeQueries(round, [...byUser.values()]));
  }

  #send(request: Request): Broadcast {
    const { partition, placement, server } = this;
    const ledger = server.keys.deliveryLedger(() => new MemoryLedger(partition.scheme));
    let unused = 0;
    while (this.#usedNumbers.has(unused)) unused++;
    const answer = server.spend(request, {
      ledger,
      unused,
      check({ broadcastNumber }, state) {
        if (state !== "finished") return;
        throw new SplfrError(
          "spent",
          `round ${broadcastNumber + 1} was sent already, and keys are used once. Pass on the broadcast that it gave.`,
        );
      },
    });
    const chunks = partition.chunksOf(answer.slots);
    const [signals, encode] = [new IndexedArray(chunks), partition.encoder(answer)];
    for (let chunk = 0; chunk < chunks.count; chunk++) signals.write(chunk, encode(chunk, this.library));
    const { broadcastNumber: round, slots } = server.headerOf(answer);
    ledger.finish(round);
    this.#usedNumbers.add(round);
    const shown = showSlots(partition, slots, this.nullDemand === "filler");
    return { placement, round, answersQueries: !request.masks, ...shown, signals: signals.bytes };
  }
}
