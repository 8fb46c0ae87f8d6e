/** From a demand for files to a demand for each slot, and back. */
import { refuse } from "../errors.js";
import { type Demand, demandVector, type FileList, isFileList } from "../scheme/demand.js";
import type { BlockLayout } from "../scheme/layout.js";
import { type Entry, notationOf } from "../scheme/notation.js";
import { equalVectors, unitIndex, type Vector } from "../scheme/vector.js";
import { numbersIn } from "../runs.js";

/** What a user asks for in each of some consecutive slots. */
export interface SlotDemands {
  readonly count: number;
  readonly isList: boolean;
  at(slot: number): Vector;
}

/** Checks a demand. A list takes the blocks of its files in turn, and slot j of a combination the j-th of each file. */
export function blockDemands(
  layout: BlockLayout,
  user: number,
  demand: NonNullable<Demand> | FileList,
): SlotDemands {
  const { scheme, blocks, files } = layout;
  const notation = notationOf(scheme);
  if (isFileList(demand)) {
    const listed = listedFiles(demand, user, files.length).flatMap((file) => [...blocks.blocksOf(file)]);
    return { count: listed.length, isList: true, at: (slot) => notation.vectorOf([[listed[slot], 1]]) };
  }
  const coefficients = demandVector({ ...scheme, files: files.length }, user, demand);
  const terms = [...coefficients.keys()]
    .filter((file) => coefficients[file] !== 0)
    .map((file) => ({ ofFile: blocks.blocksOf(file), coefficient: coefficients[file] }));
  return {
    count: terms.reduce((most, { ofFile }) => Math.max(most, ofFile.length), 1),
    isList: false,
    at: (slot) =>
      notation.vectorOf(
        terms
          .filter(({ ofFile }) => slot < ofFile.length)
          .map(({ ofFile, coefficient }): Entry => [ofFile[slot], coefficient])
          .sort(([a], [b]) => a - b),
      ),
  };
}

/** Each file once, in the library's order. */
export function listedFiles({ files }: FileList, user: number, count: number): number[] {
  if (files.length === 0) refuse(`user ${user + 1} asks for a list of no files. Name at least one.`);
  for (const file of files) {
    if (!Number.isInteger(file) || file < 0 || file >= count)
      refuse(`user ${user + 1} asks for file index ${file}. Use an index from 0 to ${count - 1}.`);
  }
  return [...new Set(files)].sort((a, b) => a - b);
}

/** The demand that the slots serve, unless they are not all of any. Blocks of several files in turn are a list. */
export function demandBehind(
  layout: BlockLayout,
  user: number,
  served: SlotDemands,
): NonNullable<Demand> | FileList | undefined {
  const { scheme, blocks, files } = layout;
  const notation = notationOf(scheme);
  const entriesIn = (slot: number): Entry[] => notation.entriesOf(served.at(slot)) ?? [];
  const coefficients = new Uint32Array(files.length);
  for (const [block, coefficient] of entriesIn(0)) coefficients[blocks.fileOf(block)] = coefficient;
  const file = unitIndex(coefficients);

  let demand: NonNullable<Demand> | FileList = file ?? [...coefficients];
  if (file !== undefined && (served.isList || served.count > blocks.blocksOf(file).length)) {
    const listed: number[] = [];
    for (let slot = 0; slot < served.count; slot += blocks.blocksOf(listed[listed.length - 1]).length)
      listed.push(blocks.fileOf(entriesIn(slot).at(0)?.[0] ?? 0));
    // A freed block is no file.
    if (listed.some((file) => file >= files.length)) return undefined;
    demand = { files: listed };
  }
  const whole = blockDemands(layout, user, demand);
  const isWhole =
    whole.count === served.count &&
    numbersIn({ first: 0, count: whole.count }).every((slot) =>
      equalVectors(whole.at(slot), served.at(slot)),
    );
  return isWhole ? demand : undefined;
}
