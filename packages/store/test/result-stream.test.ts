import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { deliver, makeKeys, query, stream } from "@splfr/store";
import { expect, test } from "vitest";
import { fleet, OWN_KEYS } from "../../../test/support/fleet.js";
import { CacheFolder } from "../dist/folders/cache.js";
import { withBroadcast } from "../dist/formats/broadcast.js";

/** It is given two paths and a receipt, and posts the pieces that it got and how their stream ended. */
const THREAD = `
  const { parentPort, workerData: { dist, folder, path, receipt } } = require("node:worker_threads");
  (async () => {
    const { resultPieces } = await import(dist + "commands/decode.js");
    const { CacheFolder } = await import(dist + "folders/cache.js");
    const { withBroadcast } = await import(dist + "formats/broadcast.js");
    const [cache, pieces] = [CacheFolder.open(folder), []];
    const error = await withBroadcast(path, cache, {}, async (broadcast) => {
      for await (const { of, offset, bytes } of resultPieces(cache, broadcast, receipt, {}))
        pieces.push({ file: of.file, offset, bytes: [...bytes] });
    }).catch(({ message }) => message);
    parentPort.postMessage({ pieces, error });
  })();`;

/** A broadcast that serves user 1 the files `a` and `z`, with the receipt that this thread has made of it. */
async function served(encrypt) {
  const { at, server, cache, model } = await fleet(OWN_KEYS, { encrypt, lengths: { a: 100, b: 9, z: 50 } });
  const [folder, path] = [cache(0), at("broadcast")];
  await stream(server, { out: at("stream") });
  await makeKeys(folder, at("stream"), { rounds: 5 });
  await query(folder, { demand: { files: [0, 2] }, out: at("query") });
  await deliver(server, { queries: [at("query")], out: path });
  const opened = CacheFolder.open(folder);
  const receipt = await withBroadcast(path, opened, {}, async (header) => opened.client.receive(header));
  async function decodeOnThread() {
    const workerData = { dist: new URL("../dist/", import.meta.url).href, folder, path, receipt };
    const [result] = await once(new Worker(THREAD, { eval: true, workerData, execArgv: [] }), "message");
    return result;
  }
  return { model, path, decodeOnThread };
}

test("another thread decodes by a receipt, and gives the result block by block", async () => {
  const { model, decodeOnThread } = await served(true);
  const block = (file, name, offset) => ({
    file,
    offset,
    bytes: [...model.get(name).subarray(offset, offset + 48)],
  });
  expect(await decodeOnThread()).toEqual({
    pieces: [block(0, "a", 0), block(0, "a", 48), block(0, "a", 96), block(2, "z", 0), block(2, "z", 48)],
    error: undefined,
  });
});

test("the stream of a result ends with an error if the broadcast's last signature is wrong", async () => {
  const { path, decodeOnThread } = await served(false);
  const bytes = readFileSync(path);
  bytes[bytes.length - 1] ^= 1;
  writeFileSync(path, bytes);
  expect((await decodeOnThread()).error).toMatch(/its signature is not the server's/);
});
