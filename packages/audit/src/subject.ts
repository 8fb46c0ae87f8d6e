import { type Field, guaranteesOf, type RandomSource, refuse } from "@splfr/core";
import { elementsOf } from "@splfr/core/internal";
import { decodesRightly, type Observation, observationOf, repeatableFields } from "./observation.js";
import { type Absence, type AuditedScheme, play, type PlayedRound, type Script } from "./play.js";
import type { Demands } from "./report.js";

/** All that decides a run, as digits: the files' elements, the demands, any noise, the random draws, and the served bytes' pads. */
export type World = Uint32Array;

export interface Conditions {
  readonly rounds: number;
  readonly reuseKeys: boolean;
  readonly signal?: AbortSignal;
  /** How the rounds differ from the plain ones, in which everybody asks and the served bytes' pads are zero. */
  readonly scenario?: Scenario;
}

export interface Scenario {
  /** Demands are given as indices of files, although the variant takes combinations. */
  readonly byIndex?: boolean;
  readonly absence?: Absence;
  readonly patchesKeys?: boolean;
  /** With blocks: the last round's demands, and whether the first two blocks are one file. */
  readonly lists?: { readonly demands: Script["lists"]; readonly hasLongFile: boolean };
}

/** Gives the value of the draw with this number, among those of its source. */
type Draw = (bound: number, index: number) => number;

/** The runs from the same draws that tell which fields of a broadcast vary by themselves, such as a random id. */
const REPEATS = 8;

export function range(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, n) => start + n);
}

/** A scheme as a function of its world. */
export class Subject {
  readonly field: Field;
  readonly users: number;
  readonly rounds: number;
  readonly singleFiles: boolean;
  /** The values that each digit of a world can take. */
  readonly bounds: readonly number[];
  readonly fileDigits: readonly number[];
  readonly demandDigits: readonly number[];
  readonly drawDigits: readonly number[];
  readonly padDigits: readonly number[];
  /** What a precode mixes into the files. Privacy keys multiply it as they do the files, so it is kept apart from the draws. */
  readonly noiseDigits: readonly number[];
  /** What is seen of a broadcast besides its signals and queries. */
  readonly otherFields: readonly string[];
  /** Whether every user has decoded its demand in all runs that checked. */
  correct = true;
  readonly #demandWidth: number;

  constructor(
    readonly scheme: AuditedScheme,
    readonly conditions: Conditions,
    /** The fields of a broadcast that do not vary by themselves, if that is known from the plain rounds. */
    knownFields?: readonly string[],
  ) {
    const { files, field, users, leastFileSymbols } = scheme;
    const { rounds, scenario } = conditions;
    this.field = field;
    this.users = users;
    this.rounds = rounds;
    this.singleFiles = scenario?.byIndex ?? !guaranteesOf(scheme.variant).combinations;
    this.#demandWidth = this.singleFiles ? 1 : files;
    const bounds: number[] = [];
    const addDigits = (added: readonly number[]): number[] => added.map((bound) => bounds.push(bound) - 1);
    this.fileDigits = addDigits(range(0, files * leastFileSymbols).map(() => field.order));
    this.demandDigits = addDigits(
      range(0, rounds * users * this.#demandWidth).map(() => (this.singleFiles ? files : field.order)),
    );

    // The first runs show how much the scheme draws.
    const [drawBounds, padBounds, noiseBounds]: number[][] = [[], [], []];
    const runs = range(0, knownFields ? 1 : REPEATS).map(() =>
      this.#play(
        new Uint32Array(bounds.length),
        recording(drawBounds),
        recording(padBounds),
        recording(noiseBounds),
      ),
    );
    // Noise comes first, so that a sample has the same in all scenarios, however much each draws.
    this.noiseDigits = addDigits(noiseBounds);
    this.drawDigits = addDigits(drawBounds);
    this.padDigits = addDigits(scenario ? padBounds : []);
    this.bounds = bounds;
    this.otherFields = (knownFields ?? repeatableFields(runs)).filter(
      (name) => !scenario || name !== "served",
    );
  }

  /** All that is drawn at random, but for the served bytes' pads. */
  get randomDigits(): number[] {
    return [...this.drawDigits, ...this.noiseDigits];
  }

  /** The user whose demand a digit belongs to. */
  ownerOf(demandDigit: number): number {
    return Math.floor((demandDigit - this.fileDigits.length) / this.#demandWidth) % this.users;
  }

  libraryOf(world: World): number[][] {
    const length = this.scheme.leastFileSymbols;
    return range(0, this.scheme.files).map((file) => [...world.subarray(file * length, (file + 1) * length)]);
  }

  demandsOf(world: World): Demands {
    return range(0, this.rounds).map((round) =>
      range(0, this.users).map((user) => {
        const start = this.fileDigits.length + (round * this.users + user) * this.#demandWidth;
        return this.singleFiles ? world[start] : [...world.subarray(start, start + this.#demandWidth)];
      }),
    );
  }

  /** Places and delivers for real. With `decode`, each user's result is checked too. */
  observe(world: World, decode = false): Observation {
    const drawing =
      (digits: readonly number[]): Draw =>
      (bound, index) => {
        if (this.bounds[digits[index]] === bound) return world[digits[index]];
        return refuse(
          "what the scheme draws depends on its files, demands or earlier draws. The auditor needs the same draws in every run.",
        );
      };
    const played = this.#play(
      world,
      drawing(this.drawDigits),
      this.conditions.scenario ? drawing(this.padDigits) : () => 0,
      drawing(this.noiseDigits),
    );
    if (decode) {
      const library = this.#filesOf(world);
      this.correct &&= played.every((round) => decodesRightly(this.field, library, round));
    }
    return observationOf(this.field, played, this.otherFields);
  }

  #filesOf(world: World): number[][] {
    const library = this.libraryOf(world);
    return this.conditions.scenario?.lists?.hasLongFile
      ? [library.slice(0, 2).flat(), ...library.slice(2)]
      : library;
  }

  #play(world: World, draw: Draw, drawPad: Draw, drawNoise: Draw): PlayedRound[] {
    const { reuseKeys, scenario, signal } = this.conditions;
    signal?.throwIfAborted();
    return play(this.scheme, {
      library: this.#filesOf(world).map((file) => bytesOf(this.field, file)),
      demands: this.demandsOf(world),
      absence: scenario?.absence,
      patchesKeys: scenario?.patchesKeys,
      lists: scenario?.lists?.demands,
      reuseKeys,
      sources: () => ({
        random: sourceOf(draw),
        servedRandom: sourceOf(drawPad),
        noiseRandom: sourceOf(drawNoise),
      }),
    });
  }
}

/** Draws zeros, and notes their bounds. */
function recording(bounds: number[]): Draw {
  return (bound, index) => {
    bounds[index] = bound;
    if (index > 2 ** 20)
      refuse("the scheme never stops drawing when it is given zeros. Draw with below(), not by rejection.");
    return 0;
  };
}

/** Over GF(2) a byte holds eight elements, each coded on its own. Only the lowest is used. */
function sourceOf(draw: Draw): RandomSource {
  let drawn = 0;
  return {
    below: (bound) => draw(bound, drawn++),
    fill(field, region) {
      const elements = elementsOf(field, region);
      for (let n = 0; n < elements.length; n++) elements[n] = draw(field.order, drawn++);
    },
  };
}

function bytesOf(field: Field, elements: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(elements.length * field.symbolBytes);
  elementsOf(field, bytes).set(elements);
  return bytes;
}
