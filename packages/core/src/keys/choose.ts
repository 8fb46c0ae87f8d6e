import type { FullScheme } from "../scheme/scheme.js";
import type { Role } from "../scheme/slot-signals.js";
import { hasKeys } from "../scheme/variant.js";
import { DealtKeys, DealtStock } from "./dealt.js";
import { DealtSlotKeys, DealtSlotStock } from "./dealt-slots.js";
import { DerivedKeys, DerivedStock } from "./derived.js";
import { NoKeys, NoStock } from "./none.js";
import { OwnKeys, OwnStock, ServerOfOwnKeys, StockOfOwnKeysServer } from "./own.js";
import type { KeyPolicy } from "./policy.js";
import type { KeyStock } from "./stock.js";

export type KeyPolicyClass = typeof NoKeys | typeof DealtKeys | typeof DerivedKeys | typeof OwnKeys;

/** The one place that chooses a key policy: that of a scheme's users, unless the role is the server's. */
export function keyPolicyFor(scheme: FullScheme, role?: Role): KeyPolicyClass {
  if (scheme.ownKeys) return role === "server" ? ServerOfOwnKeys : OwnKeys;
  if (!hasKeys(scheme.variant)) return NoKeys;
  if (scheme.keyUpdate) return DerivedKeys;
  return scheme.block === undefined ? DealtKeys : DealtSlotKeys;
}

/** The stock that goes with a policy. Each subclass comes before the class that it extends. */
export function stockOf(keys: KeyPolicy): KeyStock {
  if (keys instanceof OwnKeys) return new OwnStock(keys);
  if (keys instanceof ServerOfOwnKeys) return new StockOfOwnKeysServer(keys);
  if (keys instanceof NoKeys) return new NoStock(keys);
  if (keys instanceof DerivedKeys) return new DerivedStock(keys);
  if (keys instanceof DealtSlotKeys) return new DealtSlotStock(keys);
  if (keys instanceof DealtKeys) return new DealtStock(keys);
  throw new TypeError("this key policy has no stock");
}
