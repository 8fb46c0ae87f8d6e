// What a user does with `npm install --omit=optional @splfr/cli`.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createSocket } from "node:dgram";
import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { tool } from "./tarballs.js";
import { ROOT } from "./workspaces.js";

/** The bytes in the installed files, and those that they and their folders take on this disk. */
export function sizeOf({ at }) {
  const entries = readdirSync(at("node_modules"), { recursive: true }).map((name) =>
    lstatSync(at("node_modules", name)),
  );
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
  return {
    apparent: sum(entries.filter((entry) => entry.isFile()).map(({ size }) => size)),
    onDisk: sum(entries.map(({ blocks }) => blocks * 512)),
  };
}

export function planWithoutPictures({ at, splfr }) {
  splfr("tradeoff --files 4 --users 4 --out curves.csv");
  splfr("plan --files 4 --users 4 --memory 2 --out planned.json");
  for (const name of ["curves.csv", "planned.json"]) assert.ok(readFileSync(at(name)).length > 0);
}

/** A user makes its own keys, takes a patch, asks, and decodes a broadcast that came over UDP on loopback. */
export async function keepUpWithUpdates(project) {
  const { at, write, splfr } = project;
  const changed = randomBytes(9_000);
  for (const name of ["a", "b"]) write(`library/${name}`, randomBytes(9_000));
  splfr("place library --pda man:users=2,t=1 --block 4KiB --variant p-lfr --own-keys --out placed");
  splfr("stream placed/server --out stream");
  splfr("make-keys placed/user-1 stream --keys-for 50kB --threads 2");
  write("library/a", changed);
  splfr("update placed/server --out patch");
  splfr("apply placed/user-1 patch --threads 2");
  splfr("query placed/user-1 --demand a --out query");
  splfr("deliver placed/server --queries query --out broadcast");
  await sendOverLink(project, "broadcast", "received");
  splfr("decode placed/user-1 received --out result");
  assert.ok(readFileSync(at("result")).equals(changed), "the user did not get the changed file.");
}

async function sendOverLink({ start }, file, out) {
  const link = `udp://127.0.0.1:${await freePort()}`;
  const receiver = start(`receive --link ${link} --out ${out} --wait 60`);
  // The receiver does not say when it listens.
  while (receiver.exitCode === null && receiver.signalCode === null)
    await once(start(`send ${file} --link ${link} --parity 20`), "close");
  assert.equal(receiver.exitCode, 0, "splfr receive failed.");
}

async function freePort() {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  const { port } = socket.address();
  socket.close();
  return port;
}

export function compileClient({ at, write }) {
  write("client.ts", 'export * from "@splfr/net";');
  const compilerOptions = {
    module: "nodenext",
    strict: true,
    noEmit: true,
    types: ["node"],
    typeRoots: [`${ROOT}/node_modules/@types`],
  };
  write("tsconfig.json", JSON.stringify({ compilerOptions, files: ["client.ts"] }));
  tool("tsc", "--project", at());
}
