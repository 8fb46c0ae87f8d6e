import {
  dealStripe,
  NO_VECTOR,
  type ReadFile,
  type Role,
  type RoundToDeal,
  type Stripe,
  type Stripes,
} from "@splfr/core/internal";
import { openContent } from "../folders/content.js";
import { partyFolder, keysPath } from "../folders/names.js";
import { sha256 } from "../formats/header.js";
import { openKeys } from "../formats/keys.js";
import type { Manifest } from "../formats/manifest.js";
import type { PlacedLibrary } from "../library/placed.js";
import type { Jobs } from "./jobs.js";
import type { DealOrder, OrderPaths } from "./order.js";

/** Deals whole files, a stripe in each job. */
export function dealJobs(
  folder: string,
  order: DealOrder & OrderPaths,
  manifest: Manifest,
  library: PlacedLibrary,
): Jobs {
  const { layout, scheme } = manifest;
  const users = Array.from({ length: scheme.users }, (_, user) => user);
  const packetsOf = (role: Role, round: number): Stripes =>
    openKeys(keysPath(partyFolder(order.out, role), round), manifest, role, round).at(round).packets;

  const rounds = order.rounds.map((round): RoundToDeal => {
    const { privacyVectors = [], packets } = openKeys(keysPath(folder, round), manifest, "dealer", round).at(
      round,
    );
    const keys = users.map((user) => packetsOf(user, round));
    return { privacyVectors, securityKeys: packets, pads: packetsOf("server", round), keys };
  });
  const eachStripe = (deal: (stripe: Stripe) => void): Jobs => ({
    count: layout.stripes,
    run: (index) => deal(layout.stripe(index)),
  });
  if (order.kind === "refill")
    return eachStripe((stripe) => dealStripe(layout, stripe, library.checkedReader(stripe), rounds));

  const contents = users.map((user) =>
    openContent(
      partyFolder(order.out, user),
      manifest,
      user,
      rounds.at(0)?.privacyVectors[user] ?? NO_VECTOR,
    ),
  );
  return eachStripe((stripe) => {
    const digests: Buffer[] = [];
    const read = library.reader(stripe);
    const readAndHash: ReadFile = (file, into, noise) => {
      read(file, into, noise);
      digests.push(sha256(into));
    };
    dealStripe(layout, stripe, readAndHash, rounds, contents);
    library.digests.write(stripe, Buffer.concat(digests));
  });
}
