/** How one line is drawn. */
interface Stroke {
  readonly colour: string;
  readonly width: number;
  readonly dash: readonly number[];
}

export const THEMES = {
  light: { background: "#ffffff", text: "#1a1a1a", grid: "#e9e9e9", faint: "#777777" },
  dark: { background: "#16181c", text: "#ececec", grid: "#2e3238", faint: "#a0a0a0" },
};

export type Theme = (typeof THEMES)["light"];

/** Okabe and Ito's colours, which stay apart under colour blindness. */
const [SKY, ORANGE, GREEN, BLUE, VERMILION, PURPLE] = [
  "#56b4e9",
  "#e69f00",
  "#009e73",
  "#0072b2",
  "#d55e00",
  "#cc79a7",
];

const SOLID = [1, 0];

/** MAN's secure curve is a broad band, so that the dashed curves that run along it show on top of it. */
const BAND: Stroke = { colour: SKY, width: 7, dash: SOLID };
const PLAIN: Stroke = { colour: PURPLE, width: 2.5, dash: SOLID };

/** Paul Tol's muted colours and some of his vibrant ones, which show on both grounds. */
const CONSTRUCTION_COLOURS = [
  "#cc3311",
  "#117733",
  "#6655cc",
  "#aa4499",
  "#999933",
  "#44aa99",
  "#ee7733",
  "#0077bb",
  "#cc6677",
  "#997700",
];
/** For constructions that are not built in. */
const OTHER_COLOURS = ["#ee3377", "#33bbee", "#66aa22", "#aa5533", "#8899bb", "#bb66ee"];
const CONSTRUCTIONS = [
  "man",
  "yan",
  "hypergraph-subsets",
  "hypergraph-words",
  "bipartite",
  "orthogonal",
  "half-sum",
  "cartesian",
  "linear-code",
  "projective",
];
const DASHES = [
  [14, 3],
  [6, 2, 2, 2, 2, 2],
  [2, 2],
  [14, 3, 5, 3],
  [7, 5],
];

/**
 * The stroke depends only on the name, so that a construction looks the same in every chart. A scheme on a
 * construction, such as `mine/yan`, has that construction's colour.
 */
function strokeOf(name: string): Stroke {
  const construction = name.slice(name.lastIndexOf("/") + 1);
  const place = CONSTRUCTIONS.indexOf(construction);
  const colour =
    place >= 0 ? CONSTRUCTION_COLOURS[place] : OTHER_COLOURS[hashOf(construction) % OTHER_COLOURS.length];
  if (construction !== name) return { colour, width: 3.5, dash: DASHES[hashOf(name) % DASHES.length] };
  return { colour, width: 2, dash: DASHES[(place < 0 ? hashOf(name) : place) % DASHES.length] };
}

function hashOf(name: string): number {
  return Array.from(name).reduce((hash, letter) => (hash * 31 + letter.charCodeAt(0)) % 1_000_003, 0);
}

/** A curve looks the same in every chart. */
export function strokesFor(names: readonly string[], { text, faint }: Theme): Stroke[] {
  const fixed = new Map<string, Stroke>([
    ...["sp-lfr", "sp-fr", "s-lfr", "s-fr"].map((name) => [name, BAND] as const),
    ["lsub", { colour: BLUE, width: 2, dash: [9, 3, 2, 3] }],
    ["p-lfr", { colour: VERMILION, width: 3, dash: [9, 7] }],
    ["p-fr", { colour: text, width: 2, dash: [2, 4] }],
    ["virtual-users", { colour: GREEN, width: 2, dash: [5, 3] }],
    ["planner", { colour: BLUE, width: 2, dash: SOLID }],
    ["lfr", PLAIN],
    ["fr", PLAIN],
    ["pda-bound", { colour: ORANGE, width: 1.25, dash: SOLID }],
    ["cut-set-bound", { colour: faint, width: 1.5, dash: [12, 4] }],
    ["factor-two-bound", { colour: faint, width: 1.5, dash: SOLID }],
  ]);
  return names.map((name) => fixed.get(name) ?? strokeOf(name));
}
