/** Measures how long this process has listened in vain. Time in which it could not listen is not the other side's fault. */
export class Silence {
  #ms = 0;
  #lookedAt = performance.now();

  /** It is read every `stepMs` or sooner. A longer step means that this process was suspended, or busy. */
  constructor(private readonly stepMs: number) {}

  get ms(): number {
    const now = performance.now();
    this.#ms += Math.min(now - this.#lookedAt, this.stepMs);
    this.#lookedAt = now;
    return this.#ms;
  }

  end(): void {
    this.#ms = 0;
    this.#lookedAt = performance.now();
  }
}
