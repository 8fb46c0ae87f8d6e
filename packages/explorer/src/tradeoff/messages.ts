import type { Config } from "@splfr/config";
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
