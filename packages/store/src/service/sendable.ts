import { refuse } from "@splfr/core";
import { formatOf, FORMATS } from "@splfr/core/internal";
import { readHeader, readPrefix, storedSize, withStored } from "../formats/header.js";
import { requireFile } from "../formats/source.js";

const FOR_EVERYBODY = ["broadcast", "patch", "stream"];

/** Refuses a file that is not meant for all users, such as keys, and warns of one that shows the library to any listener. */
export function checkSendable(path: string, notify?: (message: string) => void): void {
  requireFile(path, "a broadcast, a patch or a stream");
  storedSize(path);
  const format = formatOf(withStored(path, readPrefix))?.name;
  const isEncrypted = format === FORMATS.encrypted.name;
  const kind = isEncrypted ? readHeader(path, FORMATS.encrypted).fields.holds : format;
  if (kind === undefined || !FOR_EVERYBODY.includes(kind))
    refuse(
      `${path} is not a broadcast, a patch or a stream. Name a file that deliver, update or stream wrote.`,
    );
  if (!isEncrypted && kind !== "broadcast")
    notify?.(
      `warning: this ${kind} is not encrypted, so whoever hears the link can read the library's bytes in it.`,
    );
}
