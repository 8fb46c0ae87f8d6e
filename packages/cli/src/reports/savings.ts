/** What reports say of a broadcast beside separate downloads, and of what blocks give away. */
import type { Plan } from "@splfr/analysis";
import { type Field, guaranteesOf, type SchemeMode, type SchemeRule, type Variant } from "@splfr/core";
import { countBlocks, isBuiltIn, reasonAgainst } from "@splfr/core/internal";
import { bytes, counted, table, withCommas } from "../terminal/format.js";

/** The settings that a broadcast's size depends on. */
export interface Settings {
  readonly variant: Variant;
  readonly field: Field;
  readonly block?: number;
  readonly activeOnly?: boolean;
  readonly blind?: boolean;
  readonly ownKeys?: boolean;
  readonly rules: readonly SchemeRule[];
  /** Whether the block was chosen for the library. */
  readonly isAuto: boolean;
}

export function supports({ rules }: Settings, mode: SchemeMode): boolean {
  return rules.every((rule) => reasonAgainst(rule, mode) === undefined);
}

type ExpectedBytes = NonNullable<Plan["expected"]>;
type Sizes = Pick<ExpectedBytes, "broadcastBytes" | "separateBytes">;

function ratioOf({ broadcastBytes, separateBytes }: Sizes): string {
  return separateBytes === 0 ? "" : `${(broadcastBytes / separateBytes).toFixed(2)} × separate downloads`;
}

/** What to say if the broadcast is the larger: the flags that would help, and what each gives up. */
export function adviceOn(sizes: Sizes, settings: Settings): string[] {
  if (sizes.broadcastBytes <= sizes.separateBytes) return [];
  const remedies = remediesFor(settings);
  return [
    "The broadcast is larger than separate downloads.",
    ...(remedies.length > 0
      ? remedies
      : [
          "No flag helps: too few users ask at once, their caches are too small, or the files are too small to outweigh their padding and headers.",
        ]),
  ];
}

function remediesFor(settings: Settings): string[] {
  const { variant, field, block, activeOnly, isAuto } = settings;
  const remedies: string[] = [];
  if (block === undefined && supports(settings, "block")) {
    remedies.push(
      "--block auto stops padding every file to the longest. A broadcast then shows how many blocks the largest demand has.",
    );
  } else if (block !== undefined && !isAuto) {
    remedies.push(
      "--block auto chooses the block for these files. A smaller block shows a demand's length more exactly.",
    );
  }
  if (!activeOnly && supports(settings, "activeOnly"))
    remedies.push(
      "--active-only sends nothing for users who want nothing more. Everybody then sees who asks, and for how many blocks.",
    );
  if (settings.rules.some(({ colluders }) => colluders))
    remedies.push(
      "Separate downloads need caches that hold parts of the files in the clear. Without --scheme the broadcast is smaller, and users can read those parts.",
    );
  if (!supports(settings, "block") && !settings.rules.every(isBuiltIn))
    remedies.push(
      "This scheme pads every file to the longest, so it suits files of one length. More memory does not always lower its load: splfr tradeoff --scheme shows where it does.",
    );
  if (block === undefined || !guaranteesOf(variant).private) return remedies;
  if (field.order > 2)
    remedies.push(
      "--field 2 packs eight coefficients of a query into a byte. A combination is then a plain XOR of files.",
    );
  if (remedies.length === 0) {
    const open = variant.replace(/^p-/, "").replace("sp-", "s-");
    remedies.push(`--variant ${open} makes a query a few bytes long. Users then see each other's demands.`);
  }
  return remedies;
}

/** The lines of `place` and `plan`, which have no demands to measure. */
export function expectedLines(expected: ExpectedBytes, settings: Settings): string[] {
  const { filesEach, broadcastBytes, separateBytes, keyBytes } = expected;
  return [
    `If every user asks for ${filesEach === 1 ? "one file" : counted(filesEach, "file")} at random, expect about:`,
    ...table(
      [
        ["One broadcast", bytes(broadcastBytes), ratioOf(expected)],
        ["Separate downloads", bytes(separateBytes)],
        keysRow(keyBytes, settings),
      ],
      "lr",
    ),
    ...adviceOn(expected, settings),
    ...readingLines(expected, settings),
  ];
}

/** A server with the privacy vectors takes them off the queries, but not off a filler or an inactive user's zeros. */
function readingLines({ readBytes }: ExpectedBytes, { blind, ownKeys, activeOnly }: Settings): string[] {
  if (!readBytes) return [];
  const ofServer = blind || ownKeys ? "" : " unless all users ask for equally many blocks";
  const ofClient = activeOnly ? " unless it asks alone" : "";
  return [
    `For each broadcast, however small, the server reads its whole library (${bytes(readBytes.server)})${ofServer}, ` +
      `and a client its whole cache (about ${bytes(readBytes.client)})${ofClient}.`,
  ];
}

/** What is sent off-peak for keys. */
export function keysRow(keyBytes: number, { ownKeys }: Settings): [what: string, size: string, note: string] {
  if (ownKeys)
    return ["Stream, sent off-peak", bytes(keyBytes), "once for all users, however many keys they make"];
  return ["Keys, sent off-peak", bytes(keyBytes), keyBytes > 0 ? "for all users together" : ""];
}

/** What a private variant still shows of the demands in these modes, if anything. */
export function shownOfDemands({
  block,
  activeOnly,
}: Pick<Settings, "block" | "activeOnly">): string | undefined {
  if (block === undefined) return activeOnly ? "who asks" : undefined;
  return activeOnly
    ? "who asks, and for how many blocks"
    : "how many blocks the largest demand has, and to the server how many each has";
}

/** How many files a count of blocks gives away. `lines` also say to whom. */
export function identified(
  lengths: readonly number[],
  { block, activeOnly, variant }: Settings,
): { json: object; count?: string; lines: string[] } {
  if (block === undefined) return { json: {}, lines: [] };
  const files = identifiedFiles(lengths, block);
  const count = `The number of blocks identifies ${withCommas(files)} of the ${counted(lengths.length, "file")}.`;
  const seen =
    activeOnly || !guaranteesOf(variant).private
      ? "Everybody sees that number for each demand"
      : "The server sees that number for each demand, and everybody for the largest";
  return { json: { identifiedFiles: files }, count, lines: [`${count} ${seen}.`] };
}

/** How many files have a number of blocks that no other file has. */
function identifiedFiles(lengths: readonly number[], block: number): number {
  const filesWith = new Map<number, number>();
  for (const length of lengths) {
    const count = countBlocks([length], block);
    filesWith.set(count, (filesWith.get(count) ?? 0) + 1);
  }
  return [...filesWith.values()].filter((files) => files === 1).length;
}
