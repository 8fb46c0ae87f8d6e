import { warn } from "./terminal/print.js";

/** Every command that touches such a placement says this. */
export function warnOfKeyUpdate({ keyUpdate }: { keyUpdate: boolean }): void {
  if (!keyUpdate) return;
  warn(
    "warning: the key update gives demands away to anybody who sees two rounds, and leaves the files only " +
      "as safe as a cipher. Use --rounds and refill where that matters.",
  );
}

/** What reports say of a scheme whose rounds have no limit, and of how long its privacy lasts. */
export function keyWords({ keyUpdate, ownKeys }: { keyUpdate: boolean; ownKeys?: boolean }): {
  whyUnlimited: string;
  privacyLimit: string;
} {
  return keyUpdate
    ? { whyUnlimited: "through the key update", privacyLimit: ", in its first round only" }
    : {
        whyUnlimited: ownKeys ? "as the users make their own keys" : "as there are no keys",
        privacyLimit: "",
      };
}
