import type { KernelChoice } from "@splfr/store";
import type { Publication } from "@splfr/store/internal";
import { formatLink, GROUP_PIECES, Groups, Outgoing, type Report, type Subject } from "../link/index.js";
import type { PublicationKind, PublicationStatus } from "../protocol.js";
import { Transmission, type TransmissionOptions } from "./transmission.js";

interface SharedLinkOptions extends TransmissionOptions {
  /** How long a patch and a stream wait for more users. */
  readonly delayMs: Record<PublicationKind, number>;
  /** How many users there are. A file is sent as soon as all of them wait for it. */
  readonly users: () => number;
  readonly kernel?: KernelChoice;
}

/** A user who has asked for a publication, and the pass that it was given, until that has ended. */
interface Waiter {
  readonly since: number;
  ended?: Promise<void>;
}

interface Offer {
  readonly transmission: Transmission;
  /** A broadcast has neither `waiters` nor `kind`: it is sent once, unasked. */
  readonly waiters?: Map<number, Waiter>;
  readonly kind?: PublicationKind;
  lastOffered: number;
}

/** Users who have gathered for a stream are waited for this long. */
const EXPECTED_MS = 10_000;
/** A user can have a publication sent once in this time. */
const HOUR_MS = 3_600_000;
const BROADCAST_KEPT_MS = 60_000;
/** In percent: what is added to a shortfall, and the most in all. `kept` is the share of it that the next broadcast keeps. */
const LEARNT_PARITY = { margin: 2, most: 25, kept: 0.98 };

/** All that a server has on the link, by the files' ids. */
export class SharedLink {
  readonly url: string;
  /** Bytes a second. */
  readonly rate: number;
  readonly #offers = new Map<string, Offer>();
  #neededParity = 0;
  #expected = new Set<number>();

  constructor(private readonly options: SharedLinkOptions) {
    this.url = formatLink(options.sender.link);
    this.rate = options.sender.rate;
  }

  transmissionOf(id: string): Transmission | undefined {
    return this.#offers.get(id)?.transmission;
  }

  async sendBroadcast(file: Publication, subject: Subject): Promise<void> {
    await this.#add(file, subject).transmission.planWhole(0).ended;
  }

  /**
   * Sends one of a continuous server's broadcasts, and gives the bytes of it that a datagram carries. A repair would hold
   * its reader up for a round trip, so it gets as much parity unasked as the last ones have turned out to need.
   */
  async sendContinuously(file: Publication): Promise<number> {
    const parity = Math.max(this.options.parity, Math.floor(this.#neededParity));
    this.#neededParity *= LEARNT_PARITY.kept;
    const onShortfall = (percent: number): void => {
      const needed = Math.min(LEARNT_PARITY.most, parity + percent + LEARNT_PARITY.margin);
      this.#neededParity = Math.max(this.#neededParity, needed);
    };
    const { transmission } = this.#add(file, { id: file.id }, { parity, onShortfall });
    await transmission.planWhole(0).ended;
    return transmission.groups.cut.pieceBytes;
  }

  /** Takes no more reports on a file. Resolves when no pass needs it any more. */
  async withdraw(id: string): Promise<void> {
    const transmission = this.transmissionOf(id);
    this.#offers.delete(id);
    await transmission?.ended;
  }

  /** Lets clients wait for a patch or a stream. */
  offer(file: Publication, kind: PublicationKind): Pick<PublicationStatus, "link" | "pieceBytes"> {
    const offer = this.#offers.get(file.id) ?? this.#add(file, { id: file.id }, { waiters: new Map(), kind });
    offer.lastOffered = Date.now();
    return { link: this.url, pieceBytes: offer.transmission.groups.cut.pieceBytes };
  }

  /** Has the stream sent as soon as these users all wait for it. */
  expectForStream(users: ReadonlySet<number>): void {
    this.#expected = new Set(users);
  }

  /** Resolves when the pass that answers a report has ended. Gives nothing if there will be none. */
  answer(id: string, report: Report): Promise<void> | undefined {
    const offer = this.#offers.get(id);
    if (!offer) return undefined;
    return report.passes === 0 ? this.#admit(offer, report.user) : offer.transmission.repair(report);
  }

  #admit({ transmission, waiters, kind }: Offer, user: number): Promise<void> | undefined {
    if (!waiters || !kind) return undefined;
    const wasExpected = kind === "stream" && this.#expected.delete(user);
    const earlier = waiters.get(user);
    if (earlier && (earlier.ended || Date.now() - earlier.since < HOUR_MS)) return earlier.ended;
    const pass = transmission.planWhole(wasExpected ? EXPECTED_MS : this.options.delayMs[kind]);
    const waiter: Waiter = { since: Date.now(), ended: pass.ended.then(() => (waiter.ended = undefined)) };
    waiters.set(user, waiter);
    const areAllHere = pass.users.add(user).size >= this.options.users();
    if (areAllHere || (wasExpected && this.#expected.size === 0)) pass.begin();
    return waiter.ended;
  }

  #add(
    { path, bytes, id }: Publication,
    subject: Subject,
    { waiters, kind, ...sending }: Pick<Offer, "waiters" | "kind"> & Partial<TransmissionOptions> = {},
  ): Offer {
    const { sender, kernel } = this.options;
    this.#forgetIdle();
    const groups = new Groups({ bytes, pieceBytes: sender.pieceBytesFor(bytes), groupPieces: GROUP_PIECES });
    const transmission = new Transmission(new Outgoing(path, subject, groups, kernel), {
      ...this.options,
      ...sending,
    });
    const offer = { transmission, lastOffered: Date.now(), waiters, kind };
    this.#offers.set(id, offer);
    return offer;
  }

  #forgetIdle(): void {
    for (const [id, { transmission, waiters, lastOffered }] of this.#offers) {
      const idleMs = Date.now() - Math.max(lastOffered, transmission.idleSince ?? Infinity);
      if (idleMs > (waiters ? HOUR_MS : BROADCAST_KEPT_MS)) this.#offers.delete(id);
    }
  }
}
