import { join } from "node:path";
import { refuse } from "@splfr/core";
import { requireSharedColumns } from "@splfr/core/internal";
import { bytesUnder, createPrivateFile, createPrivateFolder } from "../disk/files.js";
import { type Notify, warnIfExposed } from "../disk/modes.js";
import { FolderOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { resolveOutput } from "../disk/paths.js";
import { cipherShare } from "../folders/cipher-keys.js";
import { createPartyFolder, writeToken } from "../folders/folder.js";
import { againIfOvertaken } from "../folders/overtaken.js";
import { ServerFolder } from "../folders/server.js";
import { drawCipherKey } from "../formats/keyring.js";
import { cachedShare } from "../formats/manifest.js";
import { CACHE_FILE, CIPHER_FILE, PARTY_FOLDERS, partyFolder } from "../formats/names.js";
import { drawToken, hashToken } from "../formats/token.js";
import type { WorkOptions } from "../jobs/runner.js";
import { requireCopy } from "../library/copy.js";
import { BlocksOnDisk } from "../partition/blocks.js";
import { checkPlacedUsers } from "./place.js";
import { refusePlacement } from "./refill.js";

/** What `addUser` takes besides the server's folder. `out` becomes the user's cache. */
export interface AddUserOptions extends OutputOptions, Pick<WorkOptions, "families" | "progress" | "signal"> {
  /** Hears warnings, such as that the cache lies on a file system that keeps no modes. */
  readonly notify?: Notify;
}

/** The user who has joined. */
export interface AddUserReport {
  readonly user: number;
  readonly column: number;
  /** The generation of its cache: how many updates the library has had. */
  readonly generation: number;
  readonly cacheBytes: number;
}

/** What a cache holds, and so all that `force` replaces. */
const CACHE_NAMES = {
  files: /^(cache|content|token|cipher-keys)$/,
  folders: /^(keys|ledger|generation-\d+)$/,
  last: CACHE_FILE,
};

/**
 * Lets a new user join: it writes a cache and a token, on the column of the array that has the fewest users.
 * The placement must be in blocks, with `activeOnly` and without dealt keys.
 *
 * @example
 * ```js
 * import { createScheme, inBlocks } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { addUser, openLibrary, place } from "@splfr/store";
 *
 * const library = await openLibrary("examples/library", { inBlocks: true });
 * const lengths = library.files.map(({ length }) => length);
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "fr", activeOnly: true };
 * const scheme = createScheme(inBlocks(options, lengths, 8192));
 * await place(library, scheme, { out: "placed", users: 3 }); // on columns 0, 1 and 0
 *
 * const { user, column } = await addUser("placed/server", { out: "newcomer" });
 * console.log(user, column); // 3 1
 * ```
 */
export function addUser(folder: string, options: AddUserOptions): Promise<AddUserReport> {
  return againIfOvertaken(folder, async () => {
    const server = ServerFolder.open(folder, { families: options.families });
    const { manifest, roster } = server;
    const { scheme, id, generation } = manifest;
    requireSharedColumns(scheme, "a new user shares the column of others");
    const library = requireCopy(server, "a column serves its users block by block");
    checkPlacedUsers(roster.memberCount + 1);
    const output = new FolderOutput(options, [folder], CACHE_NAMES);
    requireSpace(output.path, { bytes: library.bytes * cachedShare(manifest) });

    const report = await output.write(async (draft) => {
      const column = roster.emptiestColumn;
      createPartyFolder(draft);
      await new BlocksOnDisk(library.manifest).fillContent(draft, column, library.checkedReader(), options);
      const hashes = library.hashes();
      // The number is taken before any cache has it, or a crash could leave two users with one number and one seed.
      // A crash may leave a user without a cache instead, whom the operator can remove.
      let [user, token] = [0, ""];
      roster.record(() => {
        user = roster.columns.length;
        token = drawToken(id, user);
        return { user, joins: { column, token: hashToken(token).toString("hex") } };
      });
      writeToken(draft, token);
      createPrivateFile(join(draft, CACHE_FILE), server.encodeCache(user, column, hashes));
      return { user, column, generation: generation.number, cacheBytes: bytesUnder(draft) };
    });
    warnIfExposed(join(output.path, CACHE_FILE), options.out, options.notify);
    return report;
  });
}

/** What `removeUser` did. */
export interface RemoveUserReport {
  readonly user: number;
  /** How many users are left. */
  readonly users: number;
  /**
   * Whether the placement is encrypted. If so, all that the server sends from now on is under a key that the
   * user lacks.
   */
  readonly encrypted: boolean;
}

/**
 * Makes the server refuse a user's token and queries from now on. `user` counts from 0.
 *
 * If the placement is encrypted, the server also takes a new cipher key, and writes it to `out/user-k` for
 * each other user's {@link addKeys}. For a user who was removed before, it only writes `out` again.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place, removeUser } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed" });
 *
 * const { user, users } = await removeUser("placed/server", 1);
 * console.log(user, users); // 1 1
 * ```
 */
export function removeUser(
  folder: string,
  user: number,
  options: Partial<OutputOptions> & Pick<WorkOptions, "families"> = {},
): Promise<RemoveUserReport> {
  return againIfOvertaken(folder, async () => {
    const server = ServerFolder.open(folder, { families: options.families });
    const { roster, keyring, manifest } = server;
    const { out } = options;
    const known = roster.columns.length;
    if (!Number.isInteger(user) || user < 0 || user >= known)
      refuse(`${folder} has no user ${user + 1}. Name one from 1 to ${known}.`);
    const encrypted = keyring.isEncrypted;
    let output: FolderOutput | undefined;
    if (encrypted && out !== undefined) {
      refusePlacement(resolveOutput(out), out);
      output = new FolderOutput({ ...options, out }, [folder], PARTY_FOLDERS);
    }

    roster.record(() =>
      roster.removed.has(user) ? undefined : { user, cipherKey: encrypted ? drawCipherKey() : undefined },
    );
    const { members } = roster;
    await output?.write((draft) => {
      createPrivateFolder(draft);
      for (const party of manifest.scheme.blind ? (["dealer", ...members] as const) : members) {
        createPrivateFolder(partyFolder(draft, party));
        createPrivateFile(join(partyFolder(draft, party), CIPHER_FILE), cipherShare(server, party));
      }
    });
    return { user, users: members.length, encrypted };
  });
}
