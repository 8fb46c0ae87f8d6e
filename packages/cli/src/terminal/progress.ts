import { isatty } from "node:tty";
import { terminal } from "./terminal.js";

const DELAY_MS = 400;
const REDRAW_MS = 100;
const WIDTH = 30;

type ShowProgress = (step: string, done: number, total: number) => void;

/** Runs work under a progress bar, which shows only on a terminal and only if the work takes a while. */
export async function withProgress<T>(work: (show: ShowProgress) => Promise<T>): Promise<T> {
  const isSeen = isatty(2) && process.env.TERM !== "dumb";
  let due = performance.now() + DELAY_MS;
  try {
    return await work((step, done, total) => {
      if (!isSeen || performance.now() < due) return;
      due = performance.now() + REDRAW_MS;
      const bar = "█".repeat(Math.round((WIDTH * done) / total)).padEnd(WIDTH, "░");
      terminal().showStatus(`${step.padEnd(8)}${bar} ${Math.floor((100 * done) / total)}%`);
    });
  } finally {
    terminal().showStatus("");
  }
}
