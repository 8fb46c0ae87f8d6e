import { man } from "@splfr/pda-man";
import { expect, test } from "vitest";
import { browserTest } from "../../../test/support/browser.js";
import { playRound } from "../src/round/model.js";

const SUN_FISH_CAT = [
  [1, 0, 0, 0],
  [0, 1, 0, 0],
  [0, 0, 1, 0],
];
const hex = (line) => line && Buffer.from(line).toString("hex");

/** What a canvas shows, as a number for each pixel. */
const pixelsOf = (page, name) =>
  page
    .getByRole("img", { name })
    .evaluate((canvas) => [
      ...new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer),
    ]);

/** Sums of flat colours are flat: most pixels are like the one before. In noise, one in 2^24 is. */
async function flatness(page) {
  const pixels = await pixelsOf(page, /^Signal 1:/);
  return pixels.filter((pixel, n) => pixel === pixels[n - 1]).length / pixels.length;
}

const leaksOf = (page) => page.locator('dl[aria-busy="false"]').innerText();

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

browserTest("the switches turn ghosts to noise, and the auditor's leaks to zero", async (open) => {
  const page = await open({ view: "round", step: "deliver", security: "off", privacy: "off" });
  const [security, privacy] = [/Security/, /Privacy/].map((name) => page.getByRole("switch", { name }));
  // Three open signals give away at most three of the 4·3 bits of files; open queries, all 3·4 bits of demands.
  const filesLeak = /files\s+(3|2\.\d+) of 12 bits\s+a sample of/;
  expect(await flatness(page)).toBeGreaterThan(0.6);
  expect(await page.getByRole("list", { name: "Queries" }).locator("code").allInnerTexts()).toEqual([
    "1000",
    "0100",
    "0010",
  ]);
  expect(await leaksOf(page)).toMatch(filesLeak);
  expect(await leaksOf(page)).toMatch(/demands\s+12 of 12 bits/);

  await privacy.press("Space");
  expect(await flatness(page)).toBeGreaterThan(0.6);
  expect(await leaksOf(page)).toMatch(filesLeak);
  expect(await leaksOf(page)).toMatch(/demands\s+0 of 12 bits/);

  await security.press("Space");
  expect(await flatness(page)).toBeLessThan(0.01);
  expect(await leaksOf(page)).toMatch(/files\s+0 of 12 bits[^]*demands\s+0 of 12 bits[^]*packets of one bit/);

  await privacy.press("Space");
  expect(await flatness(page)).toBeLessThan(0.01);
  expect(await leaksOf(page)).toMatch(/files\s+0 of 12 bits[^]*demands\s+12 of 12 bits/);
});

browserTest("a round goes by keyboard on a narrow screen, and the URL brings it back", async (open) => {
  const page = await open(
    { view: "round", demands: "<b>,sun+cat" },
    { viewport: { width: 340, height: 700 }, colorScheme: "dark" },
  );
  const overflow = () => page.locator("html").evaluate((root) => root.scrollWidth - root.clientWidth);
  await page.getByRole("button", { name: "Place" }).focus();
  expect(await page.getByRole("img", { name: /^Key/ }).count()).toBe(6);
  expect(await overflow()).toBe(0);

  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  const before = await pixelsOf(page, /^Signal 1:/);
  await page.getByLabel("User 3 wants").press("ArrowDown");
  const sent = await pixelsOf(page, /^Signal 1:/);
  // The first signal is not for user 3, so only new keys can change it.
  expect(sent).not.toEqual(before);
  await page.getByRole("button", { name: "Decode" }).press("Enter");
  expect(await pixelsOf(page, /^Signal 1:/)).toEqual(sent);

  await page.waitForURL(/step=decode/);
  await page.reload();
  expect(await pixelsOf(page, "What user 1 recovers of sun")).toEqual(
    await pixelsOf(page, "A picture of a sun"),
  );
  expect(await pixelsOf(page, "What user 3 recovers of boat")).toEqual(
    await pixelsOf(page, "A picture of a boat"),
  );
  expect(await page.getByLabel("User 2 wants").inputValue()).toBe("sun + cat");
  expect(await page.getByText("every byte matches").count()).toBe(3);
  expect(await overflow()).toBe(0);
});

browserTest("an array that is too large for pictures, or no PDA, gets a message", async (open) => {
  for (const [state, message] of [
    [{ pda: "man:users=8,t=4" }, "too large for pictures: it has 8 users, 70 rows and 56 symbols"],
    [{ array: "* 1\n* 1" }, "not a PDA"],
  ]) {
    const page = await open({ view: "round", ...state });
    expect(await page.getByRole("alert").innerText()).toContain(message);
    expect(await page.locator("canvas").count()).toBe(0);
  }
});
