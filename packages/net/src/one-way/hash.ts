import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";

export async function hashOf(path: string, signal?: AbortSignal): Promise<string> {
  const hash = createHash("sha256");
  for await (const piece of createReadStream(path, { signal, highWaterMark: 2 ** 20 }))
    hash.update(piece as Buffer);
  return hash.digest("hex");
}
