import type { Demand, FileList } from "@splfr/core";

/** One user's demand, found but not yet read: each may take N numbers, so they are counted first. */
export interface Entry {
  readonly line: number;
  readonly read: () => Demand | FileList;
}
