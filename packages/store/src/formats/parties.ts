import type { KeyObject } from "node:crypto";
import type { Keyring } from "./keyring.js";
import type { Manifest } from "./manifest.js";

/** Who writes broadcasts, streams and patches. */
export interface Sender {
  readonly manifest: Manifest;
  readonly keyring: Keyring;
  readonly signingKey: KeyObject;
}

/** Who reads them. */
export interface Recipient {
  readonly folder: string;
  readonly manifest: Manifest;
  readonly keyring: Keyring;
  readonly publicKey: KeyObject;
}
