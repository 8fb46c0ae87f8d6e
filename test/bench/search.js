import { inScratch, splfr } from "./support.js";

const TARGET_SECONDS = 30;
/** K, F, Z, and the S that another program's cyclic search found. */
const KNOWN = [
  [8, 8, 3, 16],
  [11, 11, 5, 22],
  [13, 13, 4, 39],
  [13, 13, 6, 26],
  [16, 16, 6, 48],
  [18, 18, 7, 54],
  [20, 10, 2, 70],
];

/** The whole command, with its default seed and effort. */
export default () =>
  inScratch((folder) =>
    Object.fromEntries(
      KNOWN.map(([K, F, Z, knownS]) => {
        const { seconds, stdout } = splfr(
          folder,
          `pda search --users ${K} --packets ${F} --stars ${Z} --json`,
        );
        const { S, lowerBound, builtIn } = JSON.parse(stdout);
        const reached = S <= knownS && seconds <= TARGET_SECONDS;
        return [`(${K}, ${F}, ${Z})`, { S, knownS, lowerBound, builtInLoad: builtIn.load, seconds, reached }];
      }),
    ),
  );
