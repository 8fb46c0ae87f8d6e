import { createHash } from "node:crypto";
import { readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { createScheme, GF, Pda, STAR_CELL, VARIANTS } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { decode, deliver, openLibrary, place, rehearse, threadRunner } from "@splfr/store";
import { expect, onTestFinished, test, vi } from "vitest";
import { differenceOf, filesOf, wanted } from "../../../test/support/data.js";
import { asLibrary, IN_MEMORY, sandbox, snapshot } from "../../../test/support/folders.js";
import { SMALL } from "../../../test/support/placed.js";
import { until } from "../../../test/support/processes.js";
import { disk } from "../dist/disk/disk.js";

const MiB = 2 ** 20;

async function placeIn(at, options) {
  const library = await openLibrary(at("library"));
  return place(library, createScheme({ files: library.files.length, ...options }), { out: at("placed") });
}

test.each(VARIANTS)(
  "%s returns awkward files to the byte, with the library and the server gone",
  async (variant) => {
    const pda = man.build({ users: 8, t: 2 });
    const [one, short, exact, long, middle] = filesOf(GF(256), [1, pda.F - 1, pda.F, pda.F + 1, 100]);
    // In byte order of the names.
    const files = {
      Zeros: new Uint8Array(77),
      "a b/empty": new Uint8Array(0),
      "a-one": one,
      short,
      "zeros around": Buffer.concat([Buffer.alloc(50), middle, Buffer.alloc(50)]),
      ελληνικά: exact,
      "ｆｕｌｌ/日本語": long,
      "😀": middle,
    };
    const at = sandbox(
      Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`library/${name}`, bytes])),
    );
    await placeIn(at, { pda, variant });
    await deliver(at("placed/server"), { demands: [0, 1, 2, 3, 4, 5, 6, 7], out: at("broadcast") });
    rmSync(at("library"), { recursive: true });
    rmSync(at("placed/server"), { recursive: true });
    for (const [user, [name, bytes]] of Object.entries(files).entries()) {
      renameSync(at(`placed/user-${user + 1}`), at(`moved-${user}`));
      const { names, demand } = await decode(at(`moved-${user}`), at("broadcast"), {
        out: at(`out-${user}`),
      });
      expect(names[demand]).toBe(name);
      expect(differenceOf(readFileSync(at(`out-${user}`)), bytes)).toBe("none");
    }
  },
);

test.each([2, 3, 256, 65536, 2 ** 31 - 1])(
  "combinations of unequal files decode over GF(%i)",
  async (order) => {
    const field = GF(order);
    const files = filesOf(field, [1000, 0, 333, 17]);
    const at = sandbox(asLibrary(files));
    const demands = [[1, 1, order - 1, 0], [0, 1, 1, order - 1], [0, 0, 0, 0], 2];
    const scheme = createScheme({ pda: man.build({ users: 4, t: 2 }), files: 4, field });
    await rehearse(await openLibrary(at("library")), scheme, { demands, out: at("out") });
    demands.forEach((demand, user) => {
      expect(differenceOf(readFileSync(at(`out/user-${user + 1}.out`)), wanted(field, files, demand))).toBe(
        "none",
      );
    });
  },
);

test("a library of empty files goes through", async () => {
  const at = sandbox(asLibrary(["", ""]));
  const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2 });
  expect(
    (await rehearse(await openLibrary(at("library")), scheme, { demands: [0, [1, 1]] })).resultBytes,
  ).toEqual([0, 0]);
});

test.each([
  { users: 3, t: 1, variant: "sp-lfr", M: 5 / 3, R: 1 },
  { users: 3, t: 1, variant: "lfr", M: 1, R: 1 },
  { users: 12, t: 6, variant: "sp-lfr", M: 2, R: 6 / 7 },
])(
  "at 8 MiB, $variant with K = $users is within 1% + 64 KiB of M·B and R·B",
  async ({ users, t, variant, M, R }) => {
    const at = sandbox(asLibrary(filesOf(GF(256), [8 * MiB, 8 * MiB, 8 * MiB])));
    const scheme = createScheme({ pda: man.build({ users, t }), files: 3, variant });
    const demands = Array.from({ length: users }, (_, user) => (user < 3 ? user : null));
    const { cacheBytes, broadcastBytes } = await rehearse(await openLibrary(at("library")), scheme, {
      demands,
    });
    for (const [measured, files] of [
      [cacheBytes, M],
      [broadcastBytes, R],
    ]) {
      expect(measured).toBeGreaterThanOrEqual(files * 8 * MiB);
      expect(measured).toBeLessThanOrEqual(files * 8 * MiB * 1.01 + 65536);
    }
  },
);

test("padding is not stored", async () => {
  const at = sandbox(asLibrary(filesOf(GF(256), [3 * MiB, 10, 10, 10])));
  const { cacheBytes } = await placeIn(at, { pda: man.build({ users: 3, t: 1 }), variant: "lfr" });
  expect(cacheBytes).toBeLessThan(MiB + 4096);
});

test("the broadcast of an all-zero library is noise with no name, length or hash, unless it has no keys", async () => {
  const lengths = { "secret-plans.bin": 1_234_567, "payroll.bin": 765_431 };
  const files = Object.fromEntries(
    Object.entries(lengths).map(([name, length]) => [`library/${name}`, Buffer.alloc(length)]),
  );
  const broadcastOf = async (variant, demands) => {
    const at = sandbox(files);
    await placeIn(at, { pda: man.build({ users: 3, t: 1 }), variant });
    await deliver(at("placed/server"), { demands, out: at("broadcast") });
    return readFileSync(at("broadcast"));
  };
  const broadcast = await broadcastOf("sp-lfr", [0, 1, 0]);
  expect(gzipSync(broadcast).length).toBeGreaterThan(broadcast.length);
  expect(gzipSync(await broadcastOf("lfr", [0, 1, 0])).length).toBeLessThan(broadcast.length / 100);
  expect((await broadcastOf("sp-lfr", [null, [200, 100], 1])).length).toBe(broadcast.length);

  const sha256 = (bytes) => createHash("sha256").update(bytes).digest();
  for (const [name, length] of Object.entries(lengths)) {
    const binary = Buffer.from(Uint32Array.of(length).buffer);
    const hashes = [sha256(Buffer.alloc(length)), sha256(sha256(Buffer.alloc(length)))];
    const traces = [name, String(length), ...hashes, ...hashes.map((hash) => hash.toString("hex"))];
    expect(traces.filter((trace) => broadcast.includes(trace))).toEqual([]);
    // Four given bytes turn up in a megabyte of noise by chance, so they are looked for in the header.
    expect(broadcast.subarray(0, 512).includes(binary)).toBe(false);
  }
});

test("a placement is readable by its owner only", async () => {
  const at = sandbox(asLibrary(["one", "two"]));
  await placeIn(at, { pda: man.build({ users: 2, t: 1 }) });
  await deliver(at("placed/server"), { demands: [0, 1], out: at("broadcast") });
  const open = Object.keys(snapshot(at("placed"))).filter(
    (name) => statSync(at("placed", name)).mode & 0o077,
  );
  expect(open).toEqual([]);
});

test("keys are used once: a round is sent again only by name, for the same demands, as the same bytes", async () => {
  const at = sandbox(asLibrary(["one", "two"]));
  await placeIn(at, { pda: man.build({ users: 2, t: 1 }) });
  const send = (demands, out, round) => deliver(at("placed/server"), { demands, out: at(out), round });
  await send([0, null], "first");
  await expect(send([0, null], "second")).rejects.toMatchObject({ kind: "spent" });
  await expect(send([1, null], "second", 0)).rejects.toMatchObject({ kind: "spent" });
  await expect(send([0, 1], "second", 0)).rejects.toMatchObject({ kind: "spent" });
  await send([0, null], "second", 0);
  expect(readFileSync(at("second"))).toEqual(readFileSync(at("first")));
  await expect(decode(at("placed/user-2"), at("first"), { out: at("result") })).rejects.toThrow(
    /user 2 was not served/,
  );
});

test("a round that broke off is resumed by the same demands, and by no others", async () => {
  const at = sandbox(asLibrary(["one", "two"]));
  await placeIn(at, { pda: man.build({ users: 2, t: 1 }) });
  const server = at("placed/server");
  await expect(
    deliver(server, { demands: [0, 1], out: () => Promise.reject(new Error("link down")) }),
  ).rejects.toThrow("link down");
  await expect(deliver(server, { demands: [1, 1], out: at("broadcast") })).rejects.toThrow(
    /To finish round 1/,
  );
  await deliver(server, { demands: [0, 1], out: at("broadcast") });
  await decode(at("placed/user-2"), at("broadcast"), { out: at("result") });
  expect(readFileSync(at("result"), "utf8")).toBe("two");
});

const allCached = (users) => Pda.from({ K: users, F: 1, cells: new Int32Array(users).fill(STAR_CELL) });

test("placing many large caches holds few descriptors", async () => {
  const at = sandbox({ ...SMALL, "lib/a.bin": Buffer.alloc(9_000_000) }, IN_MEMORY);
  let [open, most, calls] = [0, 0, 0];
  const { flush } = disk;
  const counted = vi.spyOn(disk, "flush").mockImplementation((path) => {
    calls++;
    most = Math.max(most, ++open);
    return flush(path).finally(() => open--);
  });
  onTestFinished(() => counted.mockRestore());
  const inline = threadRunner({ threads: 1 });
  // The work goes on until every cache has been sent to the disk once.
  const runner = { run: (task, done) => inline.run(task, done).then(() => until(() => calls >= 12)) };
  const scheme = createScheme({ pda: allCached(12), files: 2 });
  await place(await openLibrary(at("lib")), scheme, { out: at("p"), runner });
  expect(most).toBeLessThanOrEqual(4);
});
