import type { FullScheme } from "../scheme/scheme.js";
import type { Role } from "../scheme/slot-signals.js";
import { hasKeys } from "../scheme/variant.js";
import { DealtKeys } from "./dealt.js";
import { DealtSlotKeys } from "./dealt-slots.js";
import { DerivedKeys } from "./derived.js";
import { NoKeys } from "./none.js";
import { OwnKeys, ServerOfOwnKeys } from "./own.js";

export type KeyPolicyClass = typeof NoKeys | typeof DealtKeys | typeof DerivedKeys | typeof OwnKeys;

/** The one place that chooses a key policy: that of a scheme's users, unless the role is the server's. */
export function keyPolicyFor(scheme: FullScheme, role?: Role): KeyPolicyClass {
  if (scheme.ownKeys) return role === "server" ? ServerOfOwnKeys : OwnKeys;
  if (!hasKeys(scheme.variant)) return NoKeys;
  if (scheme.keyUpdate) return DerivedKeys;
  return scheme.block === undefined ? DealtKeys : DealtSlotKeys;
}
