import { join } from "node:path";
import { disk } from "../disk/disk.js";
import { createFile, PRIVATE_FILE, PRIVATE_FOLDER } from "../disk/files.js";
import { KEYS_FOLDER, LEDGER_FOLDER, TOKEN_FILE } from "./names.js";

export function createPartyFolder(folder: string): void {
  for (const name of [KEYS_FOLDER, LEDGER_FOLDER]) disk.mkdir(join(folder, name), PRIVATE_FOLDER);
}

export function writeToken(cache: string, token: string): void {
  createFile(join(cache, TOKEN_FILE), Buffer.from(`${token}\n`), PRIVATE_FILE);
}
