import { isatty } from "node:tty";
import { terminal } from "./terminal.js";

const DELAY_MS = 400;
const REDRAW_MS = 100;
const WIDTH = 30;

type ShowProgress = (step: string, done: number, total: number) => void;

/**
 * Runs work under a progress bar, which shows only on a terminal and only if the work takes a while. A step without a
 * total shows the seconds that it has taken.
 */
export async function withProgress<T>(work: (show: ShowProgress) => Promise<T>): Promise<T> {
  if (!isatty(2) || process.env.TERM === "dumb") return work(() => undefined);
  let due = performance.now() + DELAY_MS;
  let last: { step: string; done: number; total: number; since: number } | undefined;
  function draw(): void {
    if (!last || performance.now() < due) return;
    const { step, done, total, since } = last;
    due = performance.now() + REDRAW_MS;
    if (total === 0)
      return terminal().showStatus(`${step}: ${Math.floor((performance.now() - since) / 1000)} s`);
    const bar = "█".repeat(Math.round((WIDTH * done) / total)).padEnd(WIDTH, "░");
    terminal().showStatus(`${step.padEnd(7)} ${bar} ${Math.floor((100 * done) / total)}%`);
  }
  // Work that waits makes no calls, and work that computes lets no timer run.
  const timer = setInterval(draw, REDRAW_MS).unref();
  try {
    return await work((step, done, total) => {
      last = { step, done, total, since: last?.step === step ? last.since : performance.now() };
      draw();
    });
  } finally {
    clearInterval(timer);
    terminal().showStatus("");
  }
}
