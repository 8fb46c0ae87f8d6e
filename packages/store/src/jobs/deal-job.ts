import { loadStripe, type ReadFile, type Stripe } from "@splfr/core/internal";
import { openContent } from "../folders/cache.js";
import { holderFolder, keysPath } from "../folders/names.js";
import type { DealingFolder } from "../folders/open.js";
import type { ChunkFile } from "../formats/chunks.js";
import { sha256 } from "../formats/header.js";
import { type Holder, openKeys } from "../formats/keys.js";
import { readFromLibrary } from "../library/read.js";
import type { DealOrder, OrderPaths } from "./order.js";

export function dealJob(
  folder: string,
  order: DealOrder & OrderPaths,
  { manifest, library }: DealingFolder,
): (stripe: Stripe) => void {
  const { layout, scheme } = manifest;
  const users = Array.from({ length: scheme.users }, (_, user) => user);
  const packetsOf = (holder: Holder, round: number): ChunkFile =>
    openKeys(keysPath(holderFolder(order.out, holder), round), manifest, holder, round).packets;

  const rounds = order.rounds.map((round) => {
    const { secrets = [], packets } = openKeys(keysPath(folder, round), manifest, "dealer", round);
    const keys = users.map((user) => packetsOf(user, round));
    return { secrets, securityKeys: packets, pads: packetsOf("server", round), keys };
  });
  const secrets = users.map((user) => rounds.at(0)?.secrets[user] ?? new Uint32Array(0));
  const contents =
    order.kind === "place"
      ? users.map((k) => openContent(holderFolder(order.out, k), manifest, k, secrets[k]))
      : [];

  return (stripe) => {
    const digests: Buffer[] = [];
    const readAndHash: ReadFile = (file, into) => {
      readFromLibrary(library, file, into, stripe.offset);
      digests.push(sha256(into));
    };
    const loaded = loadStripe(
      layout,
      stripe,
      order.kind === "place" ? readAndHash : library.checkedReader(stripe),
    );
    if (order.kind === "place") library.digests.write(stripe, Buffer.concat(digests));
    contents.forEach((content, user) => content.write(stripe, loaded.content(user, secrets[user])));
    for (const round of rounds) {
      const { keys, pads } = loaded.keys(round.secrets, (into) => round.securityKeys.read(stripe, [into]));
      round.pads.write(stripe, pads);
      round.keys.forEach((file, user) => file.write(stripe, keys[user]));
    }
  };
}
