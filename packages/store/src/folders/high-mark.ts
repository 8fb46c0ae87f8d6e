import { dirname, join } from "node:path";
import { createMark, createPrivateFolder, syncFolder } from "../disk/files.js";
import { discard } from "../disk/scratch.js";
import { roundName, roundsIn } from "../formats/names.js";

/** A round's number on disk that only ever rises, however many processes raise it. It is the highest of a folder's empty marks. */
export class HighMark {
  constructor(private readonly folder: string) {}

  /** It is −1 at first. */
  get round(): number {
    return roundsIn(this.folder).at(-1) ?? -1;
  }

  covers(round: number): boolean {
    return round >= 0 && round <= this.round;
  }

  /** It is durable once this returns. */
  raise(round: number): void {
    createPrivateFolder(this.folder);
    createMark(join(this.folder, roundName(round)));
    syncFolder(dirname(this.folder));
    // The one before the highest stays, so that a listing that is under way finds at least that.
    for (const old of roundsIn(this.folder).slice(0, -2)) discard(join(this.folder, roundName(old)));
  }
}
