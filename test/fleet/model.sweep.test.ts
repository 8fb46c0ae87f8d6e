import { expect, test } from "vitest";
import { live } from "./model.js";

const SEED = process.env.SPLFR_SEED ?? "years";

test.each(Array.from({ length: 12 }, (_, life) => life + 1))(
  "long life %i of a fleet keeps to a plain model",
  async (life) => {
    const { crash, result } = await live(`${SEED} ${life}`, 100);
    expect(Math.min(crash, result)).toBeGreaterThan(10);
  },
);
