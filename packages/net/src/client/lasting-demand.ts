import { refuse } from "@splfr/core";
import { isFileList, type SlotDemands, type Wanted } from "@splfr/core/internal";
import type { ClientCache } from "@splfr/store/internal";
import { Refusal } from "./answers.js";

/** An update has changed a file, so what is left of it would not fit what has been read. */
export class FileChanged extends Refusal {
  constructor(name: string) {
    super("changed", 503, `${name} has changed in the library while it was being read. Read it again.`);
  }
}

/** A demand that takes many queries. It keeps its meaning in later generations, as long as its files keep their bytes. */
export class LastingDemand {
  #slots: SlotDemands | undefined;

  constructor(
    private cache: ClientCache,
    private demand: Wanted,
    private readonly outlastsUpdates = true,
  ) {}

  /** Its slots in the generation of a cache, whose blocks may have other numbers than before. */
  slotsIn(cache: ClientCache): SlotDemands {
    if (cache !== this.cache) this.#moveTo(cache);
    return (this.#slots ??= cache.client.prepare(this.demand).slotDemands);
  }

  #moveTo(next: ClientCache): void {
    const { cache, demand } = this;
    for (const file of filesOf(demand)) {
      const { name } = cache.placed.files[file];
      const moved = next.indexOf(name);
      if (!this.outlastsUpdates || moved === undefined || next.versionOf(moved) !== cache.versionOf(file))
        throw new FileChanged(name);
    }
    [this.cache, this.demand, this.#slots] = [next, byTheSameNames(demand, cache, next), undefined];
  }
}

function filesOf(demand: Wanted): readonly number[] {
  if (typeof demand === "number") return [demand];
  return isFileList(demand) ? demand.files : [...demand.keys()].filter((file) => demand[file] !== 0);
}

/** A patch moves the files' indices, and a demand must keep to the files that it meant. */
export function byTheSameNames(demand: Wanted, before: ClientCache, now: ClientCache): Wanted {
  if (before === now) return demand;
  const { files } = before.placed;
  function moved(file: number): number {
    const { name } =
      files[file] ??
      refuse(`the library had no file with the index ${file}. Use an index from 0 to ${files.length - 1}.`);
    return now.indexOf(name) ?? refuse(`${name} has been removed from the library. Ask for another file.`);
  }
  if (typeof demand === "number") return moved(demand);
  if (isFileList(demand)) return { files: demand.files.map(moved) };
  const coefficients = now.placed.files.map(() => 0);
  demand.forEach((coefficient, file) => {
    if (coefficient !== 0) coefficients[moved(file)] = coefficient;
  });
  return coefficients;
}
