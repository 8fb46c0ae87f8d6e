import { parseRate } from "@splfr/config/internal";
import { expect, test } from "vitest";

test.each([
  ...["8Mb/s", "8Mbps", "8Mbit", "8 Mbit/s", "8mbps", "8Mb", "8000kb/s", "0.008Gbps"].map((text) => [
    text,
    1e6,
  ]),
  ...["8MB/s", "8MBps", "8MB", "8M", "8mb", "8000000", "8M/s", "8 Mbytes/s"].map((text) => [text, 8e6]),
  ["8Mibit/s", 2 ** 20],
])("a rate of %s is %i bytes a second", (text, bytes) => {
  expect(parseRate(text)).toBe(bytes);
});
