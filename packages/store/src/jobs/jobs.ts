/** The jobs of a task. Each may run at any time, anywhere, and more than once. */
export interface Jobs {
  readonly count: number;
  run(index: number): void;
}
