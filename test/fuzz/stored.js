import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createScheme, inBlocks } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { decode, deliver, inspect, openLibrary, place, query } from "@splfr/store";
import fc from "fast-check";
import { ServerFolder } from "../../packages/store/dist/folders/server.js";
import { jsonOf } from "./inputs.js";

const [LENGTHS_AT, JSON_AT, DIGEST_BYTES] = [24, 32, 32];
const FILES = { a: "the first file", b: "and a second, which is longer" };

const jsonIn = (file) => file.subarray(JSON_AT, JSON_AT + file.readUInt32LE(LENGTHS_AT));

/** A stored file with other JSON in its header, and the length and checksum to match. */
function resealed(file, json) {
  const blockAt = JSON_AT + jsonIn(file).length;
  const digestAt = blockAt + file.readUInt32LE(LENGTHS_AT + 4);
  const header = Buffer.concat([file.subarray(0, JSON_AT), json, file.subarray(blockAt, digestAt)]);
  header.writeUInt32LE(json.length, LENGTHS_AT);
  const digest = createHash("sha256").update(header).digest();
  return Buffer.concat([header, digest, file.subarray(digestAt + DIGEST_BYTES)]);
}

/** Places a tiny library in `folder`, and gives the targets that read what was stored. */
export async function storedTargets(folder) {
  const at = (name) => join(folder, name);
  mkdirSync(at("library"), { recursive: true });
  for (const [name, text] of Object.entries(FILES)) writeFileSync(at(`library/${name}`), text);
  const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2 });
  await place(await openLibrary(at("library")), scheme, { out: at("placed") });
  await query(at("placed/user-1"), { demand: 0, out: at("query") });
  await deliver(at("placed/server"), { queries: [at("query")], out: at("broadcast") });
  const server = ServerFolder.open(at("placed/server"));

  const lengths = Object.values(FILES).map(({ length }) => length);
  const blocks = createScheme(inBlocks({ pda: man.build({ users: 2, t: 1 }), activeOnly: true }, lengths, 8));
  await place(await openLibrary(at("library")), blocks, { out: at("blocks"), rounds: 6 });
  await query(at("blocks/user-1"), { demand: 0, out: at("slots-query") });
  await deliver(at("blocks/server"), { queries: [at("slots-query")], out: at("slots") });
  const blockServer = ServerFolder.open(at("blocks/server"));

  const decodeRightly = async (placed = "placed", broadcast = "broadcast") => {
    await decode(at(`${placed}/user-1`), at(broadcast), { out: at("result"), force: true });
    if (readFileSync(at("result"), "utf8") !== FILES.a) throw new Error("decode gave wrong bytes");
  };
  const readers = [
    ["query", "query", () => server.readQuery(at("query"))],
    ["broadcast", "broadcast", decodeRightly],
    ["inspected broadcast", "broadcast", () => inspect(at("broadcast"))],
    ["cache", "placed/user-1/cache", () => inspect(at("placed/user-1"))],
    ["server", "placed/server/server", () => inspect(at("placed/server"))],
    ["query in blocks", "slots-query", () => blockServer.readQuery(at("slots-query"))],
    ["broadcast in blocks", "slots", () => decodeRightly("blocks", "slots")],
    ["cache in blocks", "blocks/user-1/cache", () => decodeRightly("blocks", "slots")],
    ["ledger in blocks", "blocks/server/ledger/round-1/queries", () => inspect(at("blocks/server"))],
  ];
  return Object.fromEntries(
    readers.flatMap(([name, path, open]) => {
      const good = readFileSync(at(path));
      const read = async (bytes) => {
        writeFileSync(at(path), bytes);
        try {
          await open();
        } finally {
          writeFileSync(at(path), good);
        }
      };
      const fields = JSON.parse(jsonIn(good));
      const changes = jsonOf(Object.keys(fields), Object.values(fields)).object;
      const forged = {
        samples: [jsonIn(good)],
        generated: changes.map((changed) => JSON.stringify({ ...fields, ...changed })),
        read: (json) => read(resealed(good, json)),
      };
      return [
        [name, { samples: [good], generated: fc.uint8Array({ maxLength: 100 }), read }],
        [`${name} with its checksum recomputed`, forged],
      ];
    }),
  );
}
