import { SplfrError } from "@splfr/core";
import type { ClientCache } from "@splfr/store/internal";
import type { Status } from "../protocol.js";
import type { Connection } from "./connection.js";

/** The status of the server that a cache belongs to. */
export async function statusFor(
  connection: Connection,
  cache: Pick<ClientCache, "folder" | "placement">,
): Promise<Status> {
  const status = await connection.json<Status>("/v1/status");
  const isNumber = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) > 0;
  if (
    typeof status.placement !== "string" ||
    !(status.round === null || isNumber(status.round)) ||
    !isNumber(status.generation ?? 1)
  )
    throw connection.strange("its status");
  if (status.placement !== cache.placement) {
    throw new SplfrError(
      "damaged",
      `${connection.name} serves another placement than ${cache.folder}. Use files that belong together.`,
    );
  }
  return status;
}
