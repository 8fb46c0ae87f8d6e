import { decode, deliver, query } from "@splfr/store";
import { expect } from "vitest";
import { readResult } from "../../../test/support/blocks.js";

/** A stored sample gives the same queries and broadcast again, and decodes. */
export async function expectReplay({ at, read, demands, queries, library, resultOf }) {
  const out = at("out");
  await deliver(at("placed/server"), { queries, round: 0, library, out });
  expect(read("out")).toEqual(read("broadcast"));
  for (const [user, demand] of demands.entries()) {
    const cache = at(`placed/user-${user + 1}`);
    const decoding = () => decode(cache, at("broadcast"), { out: at(`result-${user}`) });
    if (demand === null) {
      await expect(decoding()).rejects.toThrow(/was not served/);
      continue;
    }
    await query(cache, { demand, round: 0, out, force: true });
    expect(read("out")).toEqual(read(`query-${user + 1}`));
    await decoding();
    expect(readResult(at(`result-${user}`))).toEqual(resultOf(demand));
  }
}
