import { man } from "@splfr/pda-man";
import { expect, test } from "vitest";
import { playRound } from "../src/round/model.js";

const SUN_FISH_CAT = [
  [1, 0, 0, 0],
  [0, 1, 0, 0],
  [0, 0, 1, 0],
];
const hex = (line) => line && Buffer.from(line).toString("hex");

// 7 does not divide a picture's 120 lines; t = 0 caches nothing, and t = K sends nothing.
test.each([
  [3, 1],
  [7, 1],
  [3, 0],
  [3, 3],
])("%i users with t = %i cache their own lines and recover the rest", (users, t) => {
  const pda = man.build({ users, t });
  const round = playRound(
    pda,
    "sp-lfr",
    Array.from({ length: users }, (_, user) => SUN_FISH_CAT[user % 3]),
  );
  expect(round.signals).toHaveLength(pda.S);
  round.users.forEach(({ cached, known, recovered, keys, correct }, user) => {
    const share = (lines) =>
      lines.map((line, n) => (pda.at(n % pda.F, user) === "*" ? hex(line) : undefined));
    expect(cached.map((lines) => lines.map(hex))).toEqual(round.library.map(share));
    expect(known.map(hex)).toEqual(share(round.library[user % 3]));
    expect(recovered.map(hex)).toEqual(round.library[user % 3].map(hex));
    expect(keys).toHaveLength(pda.F - pda.Z);
    expect(correct).toBe(true);
  });
});

test("without keys, a signal lays the two users' missing lines over one another", () => {
  const { library, signals } = playRound(man.build({ users: 2, t: 1 }), "lfr", SUN_FISH_CAT.slice(0, 2));
  const [sun, fish] = library;
  expect(signals[0].map(hex)).toEqual(
    Array.from({ length: 60 }, (_, n) => hex(sun[2 * n + 1].map((byte, at) => byte ^ fish[2 * n][at]))),
  );
});
