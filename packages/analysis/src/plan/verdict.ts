import type Fraction from "fraction.js";
import type { Plan } from "./types.js";

const LONGEST_FRACTION = 12;

interface Rival {
  readonly load: Fraction;
  readonly upperBound?: boolean;
}

/** Says in a sentence whether an array beats the last of a frontier's plans. A bound can lose, but cannot be beaten. */
export function verdictOn(
  array: Rival & {
    readonly name: string;
    readonly shape: { readonly K: bigint; readonly F: bigint };
    readonly memory: Fraction;
  },
  plans: readonly Plan[],
  limits: { readonly users: number; readonly memory: Fraction; readonly maxSubpacketization?: bigint },
): string {
  const { name, shape, load } = array;
  const best = plans[plans.length - 1];
  const apart = `${name} cannot be set against the best plan, as it`;
  if (shape.K !== BigInt(limits.users)) return `${apart} is for ${shape.K} users.`;
  if (array.memory.gt(limits.memory)) return `${apart} takes more memory.`;
  if (shape.F > (limits.maxSubpacketization ?? shape.F))
    return `${apart} has more than ${limits.maxSubpacketization} packets.`;

  const loads = `its load is ${loadText(array)} against ${loadText(best)}`;
  const beats = (rival: Rival): string => (rival.upperBound ? "may beat" : "beats");
  if (load.lt(best.load)) return `${name} ${beats(best)} the best plan: ${loads}.`;
  if (load.equals(best.load) && shape.F < best.subpacketization)
    return `${name} ${beats(best)} the best plan: ${loads}, with ${shape.F} packets against ${best.subpacketization}.`;
  if (load.equals(best.load) && shape.F === best.subpacketization && !array.upperBound && !best.upperBound)
    return `${name} does not beat the best plan, but ties with it: both have a load of ${loadText(best)}, and F = ${shape.F}.`;
  const lost = `${name} ${array.upperBound ? "is not known to" : "does not"} beat the best plan: ${loads}.`;
  const peer = plans.findLast(({ subpacketization }) => subpacketization <= shape.F);
  if (!peer || peer === best || peer.load.lt(load)) return lost;
  const among = `the plans of at most ${shape.F} packets`;
  if (peer.load.gt(load)) return `${lost} It ${beats(peer)} ${among}, whose least load is ${loadText(peer)}.`;
  return peer.upperBound ? lost : `${lost} It ties with the best of ${among}.`;
}

function loadText({ load, upperBound }: Rival): string {
  const exact = load.toFraction();
  return (
    (upperBound ? "at most " : "") +
    (exact.length <= LONGEST_FRACTION ? exact : `about ${load.round(6).toString()}`)
  );
}
