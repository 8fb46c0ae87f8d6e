/** Asks the worker for the curves and plans. The worker takes only the messages' types from here. */
import type { Config } from "@splfr/config";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Outcome } from "../shell/outcome.js";

/** What the view asks its worker. Texts are as they were typed. */
export interface Question {
  readonly files: string;
  readonly users: string;
  readonly memory: string;
  readonly variant: string;
  /** Draws the other schemes of the paper too. */
  readonly compare: boolean;
  readonly width: number;
  readonly dark: boolean;
}

/** A plan as plain data: a Fraction would lose its methods on the way. */
export interface PlainPlan {
  readonly memory: number;
  readonly load: number;
  readonly uncodedLoad: number;
  readonly subpacketization: bigint;
  readonly config: Config;
}

export interface Picture {
  readonly svg: string;
  readonly description: string;
  /** The same chart for paper: light, at full width and with its title. */
  readonly printed: string;
}

/** Each construction's best array. */
export interface ArrayTable {
  readonly caption: string;
  readonly rows: readonly (readonly string[])[];
  readonly notes: readonly string[];
  /** The table in each format, by the name of its file. */
  readonly files: Readonly<Record<string, string>>;
}

/** The curves do not depend on the memory, so they may be there where no plan is. */
export interface Answer {
  readonly curves: Outcome<Picture & { readonly notes: readonly string[] }>;
  readonly plans: Outcome<Picture & { readonly frontier: readonly PlainPlan[] }>;
  readonly arrays?: ArrayTable & Picture;
}

const TYPING_MS = 150;
const MOST_SECONDS = 20;

/** The latest answer, which is to an earlier question while `busy`. */
export function useAnswer(question: Question): { answer?: Answer; busy: boolean } {
  const key = JSON.stringify(question);
  const [latest, setLatest] = useState<{ key: string; answer: Answer }>();
  const idle = useRef<Worker | undefined>(undefined);

  useEffect(() => {
    let working: Worker | undefined;
    let timer = setTimeout(ask, TYPING_MS);

    function ask(): void {
      working = idle.current ?? new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
      idle.current = undefined;
      working.onmessage = ({ data }: MessageEvent<Answer>) => {
        clearTimeout(timer);
        [idle.current, working] = [working, undefined];
        setLatest({ key, answer: data });
      };
      working.onerror = () =>
        fail("the planner did not run. Check that splfr explore is running, and reload the page.");
      working.postMessage(question);
      timer = setTimeout(
        () =>
          fail(`this takes over ${MOST_SECONDS} seconds. Use fewer users, or splfr tradeoff and splfr plan.`),
        MOST_SECONDS * 1000,
      );
    }

    function fail(problem: string): void {
      stop();
      setLatest({ key, answer: { curves: { problem }, plans: { problem } } });
    }

    // A search cannot be interrupted, so a worker with a stale question is replaced.
    function stop(): void {
      clearTimeout(timer);
      working?.terminate();
    }
    return stop;
  }, [key]);
  useEffect(() => () => idle.current?.terminate(), []);

  return { answer: latest?.answer, busy: latest?.key !== key };
}
