import { guaranteesOf, type Variant } from "@splfr/core";
import { arrayRule } from "@splfr/core/internal";
import { type CurveArray, pointsOn, settingFor } from "./arrays.js";
import type { Model, System } from "./curve.js";
import { envelope } from "./envelope.js";
import { sendEverything } from "./schemes.js";

/** The paper's scheme on a construction's arrays, unpruned. */
export function constructionScheme(
  { files, users }: System,
  variant: Variant,
  name: string,
  arrays: readonly CurveArray[],
): Omit<Model, "name" | "kind"> {
  const promises = guaranteesOf(variant);
  const points = pointsOn(arrays, arrayRule, settingFor(files, variant));
  if (!promises.secure) points.push(sendEverything(files));
  return {
    label: `${name} (${variant.toUpperCase()})`,
    secure: promises.secure,
    secrets: { symbols: promises.private ? files * users : 0 },
    ...envelope(points),
  };
}
