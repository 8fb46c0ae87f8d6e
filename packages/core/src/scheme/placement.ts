/** The public types of a scheme that runs in memory. `memory/` implements them. */
import type { RandomSource } from "../field/random.js";
import type { Demand, FileList } from "./demand.js";

/** What `place` takes besides the library. */
export interface PlaceOptions {
  /** How many rounds of keys to place: 1 unless given. */
  readonly rounds?: number;
  /** Where keys come from: the platform's CSPRNG unless given. Every guarantee rests on it. */
  readonly random?: RandomSource;
  /**
   * What a `null` demand gets: `"empty"` unless given, which decodes to no bytes. With `"filler"`, as on files, it
   * gets a random query and spends none of the user's keys, and that user's `decode` says that it was not served.
   * With blocks or active users only, it is always `"filler"`.
   */
  readonly nullDemand?: "empty" | "filler";
}

/** The auditor must choose every draw, and so also those that `random` does not give. */
export interface AuditedPlaceOptions extends PlaceOptions {
  /** Gives the pads of the served bytes. */
  readonly servedRandom?: RandomSource;
  /** Gives the noise of precoded files, in place of `random`. */
  readonly noiseRandom?: RandomSource;
  /** With own keys: they are made for an earlier generation, in which the first block differs and the last is missing, and patched. */
  readonly patchesKeys?: boolean;
}

/** A server, a cache for each user, and the dealer's ways to give them more keys. */
export interface Placement {
  readonly server: Server;
  /** One cache for each user, in the order of the array's columns. */
  readonly caches: readonly Cache[];
  /** Gives the server and every cache fresh keys for more rounds: 1 unless given. With own keys, each cache makes its own. */
  readonly refill: (rounds?: number) => void;
  /** Under the key update, derives everybody's next keys from the newest round's broadcast. */
  readonly updateKeys: (broadcast: Broadcast) => void;
}

/** What the server holds for one round. */
export interface ServerKeys {
  /** The users' privacy vectors. A blind server has none. */
  readonly secrets?: readonly Uint32Array[];
  /** One packet for each signal, stripe after stripe. */
  readonly pads: Uint8Array;
}

/** The server of a placement. Each broadcast spends a round of keys for good. */
export interface Server {
  /** The keys of each round. `lfr` and `fr` have none. */
  readonly keys: readonly ServerKeys[];
  /**
   * Serves one demand for each user in the first unspent round. By default `null` decodes to no bytes, or to a
   * random file under virtual users and pruned `p-fr`, which can hide nothing but files. With blocks, each slot spends a round.
   */
  deliver(demands: readonly (Demand | FileList)[]): Broadcast;
  /** Serves the users' queries for one round. Those who sent none get random fillers. */
  answer(queries: readonly Query[]): Broadcast;
}

/** What a user holds for one round. */
export interface UserKeys {
  /** Its privacy vector, or its shift among virtual users. It is empty unless the variant is private. With `colluders`, the pad for its query follows. */
  readonly secret: Uint32Array;
  /**
   * One key packet, V + p·W, for each row that the user does not cache: top to bottom, stripe after stripe.
   */
  readonly packets: Uint8Array;
}

/** One user's cache. */
export interface Cache {
  /** The user whose cache it is, from 0. */
  readonly user: number;
  /** The cached packets of the files, file after file within each stripe. */
  readonly content: Uint8Array;
  /** The keys of each round. `lfr` and `fr` have none. */
  readonly keys: readonly UserKeys[];
  /**
   * Masks a demand for {@link Server.answer}. A round's keys mask one demand only. For whole files, `round`
   * must be given if the cache has keys for several.
   */
  query(demand: NonNullable<Demand> | FileList, round?: number): Query;
  /**
   * Recovers the file or combination that this user asked for. For a list of files, use {@link decodeFiles}.
   */
  decode(broadcast: Broadcast): Uint8Array;
}

/** All that goes over the shared link in one round. */
export interface Broadcast {
  /** The identifier of the placement. It is drawn at random and says nothing of files, keys or demands. */
  readonly placement: string;
  /** The round that it belongs to, from 0. */
  readonly round: number;
  /** Whether the users sent queries. If not, the server masked their demands itself. */
  readonly answersQueries: boolean;
  /** With blocks: how many slots it has. Queries, served bytes and signals then come slot after slot. */
  readonly slots?: number;
  /**
   * The query of each user: its privacy vector plus its demand, q = p + d. With blocks and without privacy,
   * each query is a list of pairs of a block and its coefficient.
   */
  readonly queries: readonly Uint32Array[];
  /** With `nullDemand: "filler"`, a byte for each user that tells it, and nobody else, whether it was served. */
  readonly served?: Uint8Array;
  /** The signals' packets, stripe after stripe. Small files make one stripe. */
  readonly signals: Uint8Array;
}

/** A user's masked demand for one round. */
export interface Query {
  readonly placement: string;
  readonly round: number;
  readonly user: number;
  /** The query itself, in the form of {@link Broadcast.queries}. */
  readonly vector: Uint32Array;
  /** With blocks: the queries after `vector`, one for each further slot. */
  readonly more?: readonly Uint32Array[];
  /** With blocks: the slot of `vector`. It is 0 unless an earlier query for the round has spent some keys. */
  readonly firstSlot?: number;
  /** With blocks and without privacy: whether it asks for a list of files. */
  readonly isList?: boolean;
}
