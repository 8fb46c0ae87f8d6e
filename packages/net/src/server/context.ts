import type { Downloads, Encoder, Publications, RoundQueue } from "@splfr/store/internal";
import { FILE_ID } from "../protocol.js";
import type { Capacity } from "./capacity.js";
import type { Continuous } from "./continuous.js";
import type { Gathering } from "./gathering.js";
import type { Metrics } from "./metrics.js";
import type { Rounds } from "./rounds.js";
import type { SharedLink } from "./shared-link.js";

/** What the routes work with. */
export interface Context {
  readonly queue: RoundQueue;
  readonly downloads: Downloads;
  readonly publications: Publications;
  readonly encoder: Encoder;
  readonly rounds: Rounds;
  readonly continuous: Continuous | undefined;
  readonly gathering: Gathering;
  readonly capacity: Capacity;
  readonly metrics: Metrics;
  readonly link: SharedLink | undefined;
  /** Fires when the server is stopping. */
  readonly stopping: AbortSignal;
}

export const STRING = { type: "string" } as const;
export const INTEGER = { type: "integer" } as const;
export const ID = { type: "string", pattern: FILE_ID.source } as const;
export const NUMBER = { type: "integer", minimum: 1, maximum: 999_999_999 } as const;
export const PLACEMENT = { type: "string", pattern: "^[0-9a-f]{32}$" } as const;

export function objectOf(properties: Record<string, object>, required = Object.keys(properties)): object {
  return { type: "object", properties, required, additionalProperties: false };
}
