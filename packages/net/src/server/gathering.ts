/** Nobody waits longer than this, so that a request ends before its client gives up on it. */
const MOST_MS = 20_000;

interface Open {
  readonly users: Set<number>;
  readonly closed: Promise<void>;
  readonly quiet: NodeJS.Timeout;
  readonly close: () => void;
}

/** The users who want a cache at about the same time. They wait until no other has come for a while. */
export class Gathering {
  #open: Open | undefined;

  constructor(
    private readonly quietMs: number,
    private readonly allUsers: () => number,
  ) {}

  /** Gives all who have gathered. */
  async join(user: number): Promise<ReadonlySet<number>> {
    const open = (this.#open ??= this.#start());
    if (!open.users.has(user)) open.quiet.refresh();
    if (open.users.add(user).size >= this.allUsers()) open.close();
    await open.closed;
    return open.users;
  }

  /** Lets those who wait go on. */
  stop(): void {
    this.#open?.close();
  }

  #start(): Open {
    let resolve = (): void => undefined;
    const closed = new Promise<void>((done) => (resolve = done));
    const close = (): void => {
      [quiet, most].forEach(clearTimeout);
      this.#open = undefined;
      resolve();
    };
    const [quiet, most] = [setTimeout(close, this.quietMs), setTimeout(close, MOST_MS)];
    return { users: new Set(), closed, quiet, close };
  }
}
