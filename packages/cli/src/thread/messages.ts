import type { Call } from "../program/call.js";
import type { Stream } from "../terminal/terminal.js";

/** What the main thread tells the command's. */
export type ToCommand =
  | { readonly kind: "run"; readonly call: Call; readonly debug: boolean; readonly script: string }
  | { readonly kind: "written"; readonly id: number }
  | { readonly kind: "stop" };

/** What the command's thread tells the main one. */
export type FromCommand =
  | {
      readonly kind: "write";
      readonly id: number;
      readonly stream: Stream;
      readonly data: string | Uint8Array;
    }
  | { readonly kind: "status"; readonly line: string }
  /** The command is a service, which wants to be asked to stop. */
  | { readonly kind: "serving" }
  /** The scratch folders that are in use now. */
  | { readonly kind: "scratch"; readonly folders: readonly string[] };
