import {
  dealStripe,
  NO_VECTOR,
  type ReadFile,
  type Role,
  type RoundToDeal,
  type Stripe,
} from "@splfr/core/internal";
import { openContent } from "../folders/cache.js";
import { partyFolder, keysPath } from "../folders/names.js";
import type { DealingFolder } from "../folders/open.js";
import type { ChunkFile } from "../formats/chunks.js";
import { sha256 } from "../formats/header.js";
import { openKeys } from "../formats/keys.js";
import { readFromLibrary } from "../library/read.js";
import type { DealOrder, OrderPaths } from "./order.js";

export function dealJob(
  folder: string,
  order: DealOrder & OrderPaths,
  { manifest, library }: DealingFolder,
): (stripe: Stripe) => void {
  const { layout, scheme } = manifest;
  const users = Array.from({ length: scheme.users }, (_, user) => user);
  const packetsOf = (role: Role, round: number): ChunkFile =>
    openKeys(keysPath(partyFolder(order.out, role), round), manifest, role, round).packets;

  const rounds = order.rounds.map((round): RoundToDeal => {
    const { privacyVectors = [], packets } = openKeys(keysPath(folder, round), manifest, "dealer", round);
    const keys = users.map((user) => packetsOf(user, round));
    return { privacyVectors, securityKeys: packets, pads: packetsOf("server", round), keys };
  });
  if (order.kind === "refill")
    return (stripe) => dealStripe(layout, stripe, library.checkedReader(stripe), rounds);

  const contents = users.map((user) =>
    openContent(
      partyFolder(order.out, user),
      manifest,
      user,
      rounds.at(0)?.privacyVectors[user] ?? NO_VECTOR,
    ),
  );
  return (stripe) => {
    const digests: Buffer[] = [];
    const readAndHash: ReadFile = (file, into) => {
      readFromLibrary(library, file, into, stripe.offset);
      digests.push(sha256(into));
    };
    dealStripe(layout, stripe, readAndHash, rounds, contents);
    library.digests.write(stripe, Buffer.concat(digests));
  };
}
