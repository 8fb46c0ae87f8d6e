import { createPrivateKey, createPublicKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { SplfrError } from "@splfr/core";
import {
  type FieldsOf,
  FORMATS,
  type KeyPolicy,
  type Ledger,
  type ReadLibrary,
  Server,
  type Storage,
} from "@splfr/core/internal";
import { mismatched, unlessTheDiskFails } from "../disk/failures.js";
import { createPrivateFile, statIfAny } from "../disk/files.js";
import { replaceFile } from "../disk/scratch.js";
import { pause } from "../disk/steps.js";
import { unwrapped } from "../formats/envelope.js";
import {
  decodeRecord,
  digestAt,
  encodeHeader,
  type Header,
  readRecord,
  requirePlacement,
} from "../formats/header.js";
import { Keyring, seedOfDealer, seedsOfUser } from "../formats/keyring.js";
import {
  decodeManifest,
  type Manifest,
  manifestFields,
  manifestVersion,
  type OpenOptions,
} from "../formats/manifest.js";
import { DIGESTS_FILE, ORIGIN_FILE, SERVER_FILE, STAMPS_FILE } from "../formats/names.js";
import { type AuthenticQuery, decodeQuery, type Query, roundsOfQuery } from "../formats/query.js";
import type { Recipient, Sender } from "../formats/signatures.js";
import { isEncryptedFile, WrappedFile } from "../formats/wrapped-file.js";
import type { Stamps } from "../library/changes.js";
import type { LibraryWatch } from "../library/placed.js";
import type { ServedLibrary } from "../partition/on-disk.js";
import { cacheFields, encodeCache } from "./cache.js";
import { clearGenerationsBefore, generationDirOf, requireKind } from "./folder.js";
import { NextRoundDraft, PartyFolder, type Placed } from "./party.js";
import { Roster } from "./roster.js";
import { ServedRounds } from "./served.js";

type ServerFields = FieldsOf<typeof FORMATS.server, 2>;

type Origin = Omit<FieldsOf<typeof FORMATS.origin>, "placement">;

/** How to open a server's folder. */
export interface ServerOptions extends OpenOptions {
  /** Where the library is, if it has moved since it was placed. A placement in blocks reads its own copy. */
  readonly library?: string;
}

/** An authentic query or token of a user who has been removed. */
export class RemovedUser extends SplfrError {
  constructor(name: string, user: number) {
    super(
      "damaged",
      `${name} is from user ${user + 1}, who was removed. Leave it out, or give that user a new cache with add-user.`,
    );
  }
}

export class ServerFolder extends PartyFolder<"server"> implements Sender, Recipient {
  readonly server: Server;
  readonly keys: KeyPolicy;
  readonly library: ServedLibrary;
  readonly roster: Roster;
  readonly keyring: Keyring;
  readonly served: ServedRounds;
  readonly queue: Storage["queue"];

  private constructor(
    folder: string,
    manifest: Manifest,
    private readonly fields: ServerFields,
    private readonly cells: Buffer,
    private readonly options: ServerOptions,
  ) {
    super(folder, generationDirOf(folder, manifest.generation.number), manifest, "server", fields.seeds);
    this.library = this.onDisk.openLibrary(options.library ?? fields.library, this.generationDir);
    this.roster = new Roster(folder, manifest, fields.users ?? manifest.scheme.users);
    this.served = new ServedRounds(folder, this.roster);
    const { cipherKeys, seeds } = fields;
    this.keyring = new Keyring(
      folder,
      manifest.id,
      () => (cipherKeys ? [...cipherKeys, ...this.roster.cipherKeys] : []),
      (party) => (party === "dealer" ? seedOfDealer(seeds) : seedsOfUser(seeds, party).user),
    );
    this.queue = {
      isEmpty: (number) => this.served.queries(number).length === 0,
      queriesOf: (number) => {
        const folder = this.forRound(number);
        return folder ? this.served.queries(number).map((path) => folder.readQuery(path)) : [];
      },
      lastPublished: () => this.served.lastPublished(),
    };
    this.server = new Server(this);
    this.keys = this.server.keys;
  }

  static create(folder: string, manifest: Manifest, fields: ServerFields, cells: Buffer): ServerFolder {
    writeServer(folder, fields, cells);
    return new ServerFolder(folder, manifest, fields, cells, {});
  }

  /** Opens its newest generation, unless another is named. */
  static open(folder: string, options: ServerOptions = {}, generation?: number): ServerFolder {
    requireKind(folder, "server");
    const generationDir = generationDirOf(folder, generation);
    const path = join(generationDir, SERVER_FILE);
    const { fields, block } = readRecord(path, FORMATS.server);
    const manifest = decodeManifest(path, fields, block, options);
    if (generationDir !== generationDirOf(folder, manifest.generation.number))
      mismatched(path, "is of another generation than its folder");
    return new ServerFolder(folder, manifest, fields, block, options);
  }

  /** This folder at its newest generation. It is opened again if an update has run since. */
  newest(): ServerFolder {
    return generationDirOf(this.folder) === this.generationDir
      ? this
      : ServerFolder.open(this.folder, this.options);
  }

  /** This folder at the generation in which `serve` accepted a broadcast's queries, unless that has been removed. */
  forRound(broadcastNumber: number): ServerFolder | undefined {
    const generation = this.served.generationOf(broadcastNumber) ?? this.manifest.generation.number;
    if (!statIfAny(join(generationDirOf(this.folder, generation), DIGESTS_FILE))) return undefined;
    return generation === this.manifest.generation.number
      ? this
      : ServerFolder.open(this.folder, this.options, generation);
  }

  get signingKey(): KeyObject {
    return createPrivateKey({ key: this.fields.signingKey, format: "jwk" });
  }

  get publicKey(): KeyObject {
    return createPublicKey(this.signingKey);
  }

  get columns(): readonly number[] {
    return this.roster.columns;
  }

  override get placed(): Placed {
    return { ...super.placed, users: this.columns.length };
  }

  /** Where the library was last listed, and with which patterns. */
  get origin(): Origin {
    const { library, exclude = [] } = this.fields;
    const path = join(this.folder, ORIGIN_FILE);
    if (!statIfAny(path)) return { library, exclude };
    const { fields } = readRecord(path, FORMATS.origin);
    requirePlacement(path, fields, this.manifest.id);
    return { library: fields.library, exclude: fields.exclude };
  }

  /** The origin has a file of its own, since it may change without a new generation. */
  noteOrigin(origin: Origin): void {
    if (isDeepStrictEqual(origin, this.origin)) return;
    const record = encodeHeader(FORMATS.origin, 1, { placement: this.manifest.id, ...origin });
    replaceFile(join(this.folder, ORIGIN_FILE), record);
  }

  /** What the last quick update saw. If that is lost or damaged, the next reads every file. */
  get stamps(): Stamps {
    const record = unlessTheDiskFails(() => readRecord(join(this.folder, STAMPS_FILE), FORMATS.stamps));
    return new Map(record?.fields.stamps.map((stamp, n) => [stamp, digestAt(record.block, n)]));
  }

  noteStamps(stamps: Stamps): void {
    const fields = { placement: this.manifest.id, stamps: [...stamps.keys()] };
    replaceFile(
      join(this.folder, STAMPS_FILE),
      encodeHeader(FORMATS.stamps, 1, fields, Buffer.concat([...stamps.values()])),
    );
  }

  /** Writes its manifest for a later generation. */
  writeManifest(generationDir: string, next: Manifest): void {
    writeServer(generationDir, { ...this.fields, ...manifestFields(next) }, this.cells);
  }

  /** The file `cache` of a user, for this generation. */
  encodeCache(user: number, column: number, hashes: Buffer): Buffer {
    const cipherKeys = this.fields.cipherKeys && this.keyring.cipherKeys();
    const manifest = { ...manifestFields(this.manifest), cipherKeys };
    return encodeCache(cacheFields(manifest, this.fields, user, column), hashes, this.cells);
  }

  /** Removes what earlier generations have left, but for what a round that `serve` has yet to answer needs. */
  tidy(): void {
    const { number } = this.manifest.generation;
    if (number === 0) return;
    unlessTheDiskFails(() => {
      const needed = this.served.pending().map((pending) => this.served.generationOf(pending) ?? number);
      clearGenerationsBefore(this.folder, number, needed);
      if (needed.every((generation) => generation >= number)) this.removeRetiredKeys();
    });
  }

  /** Removes the published broadcasts that are chosen, with their queries, and forgets the old rounds that are then over. */
  expire(isChosen: (broadcastNumber: number) => boolean): number {
    const expired = this.served.expire(isChosen);
    const kept = new Set(this.served.rounds());
    this.forgetRounds(
      ({ first }) => this.keys.ledger.isFinished(first) && !kept.has(first),
      this.keys.unspentRounds().at(0),
    );
    return expired;
  }

  watchLibrary(): LibraryWatch | undefined {
    return this.library.watch(this.fields.modified);
  }

  /** A scheme without keys spends nothing, so its queries are recorded for the length of the task only. */
  deliveryLedger(taskDir: string): Ledger {
    return this.keys.deliveryLedger(() => this.ledgerIn(taskDir));
  }

  /** Derives its next round of keys, if the key policy has one due. The round before the last is then erased. */
  async renewKeys(signal?: AbortSignal): Promise<void> {
    const next = new NextRoundDraft(this);
    try {
      const readerOf = (stripe: number): ReadLibrary => this.library.checkedReader(stripe);
      const stripes = this.stock.renewPads(readerOf, next.start)[Symbol.iterator]();
      while (!stripes.next().done) await pause(signal);
      const newest = next.install();
      if (newest !== undefined) this.eraseKeys((keyIndex) => keyIndex < newest - 1);
    } finally {
      next.close();
    }
  }

  /** Reads and authenticates a user's query. */
  readQuery(path: string): AuthenticQuery {
    const header = isEncryptedFile(path)
      ? new WrappedFile(path, this.keyring.opener("query")).use((file) => file.record(FORMATS.query))
      : readRecord(path, FORMATS.query);
    return this.#checkQuery(path, header);
  }

  /** The same for its bytes. */
  decodeQuery(name: string, bytes: Buffer): AuthenticQuery {
    const plain = Buffer.concat([...unwrapped(name, [bytes], this.keyring.opener("query"))]);
    return this.#checkQuery(name, decodeRecord(name, FORMATS.query, plain));
  }

  /** Whether a query was masked with the keys that this server holds for its rounds, as far as it holds any. */
  hasKeysOf(query: Query): boolean {
    return !this.keyFiles.differFrom(query.keys, roundsOfQuery(query));
  }

  #checkQuery(name: string, header: Header<typeof FORMATS.query>): AuthenticQuery {
    return decodeQuery(name, header, this.manifest, this.seeds, (user) => {
      if (this.roster.removed.has(user)) throw new RemovedUser(name, user);
      if (user >= this.columns.length)
        mismatched(name, `is from user ${user + 1}, whom the server does not know`);
    });
  }
}

function writeServer(generationDir: string, fields: ServerFields, cells: Buffer): void {
  const record = encodeHeader(FORMATS.server, manifestVersion(fields), fields, cells);
  createPrivateFile(join(generationDir, SERVER_FILE), record);
}
