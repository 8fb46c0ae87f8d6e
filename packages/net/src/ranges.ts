/** Ranges and conditions on a file that has a strong ETag, as RFC 9110 has them. The server and the gateway share these. */
import type { IncomingHttpHeaders } from "node:http";
import parseRange from "range-parser";

/** Whether a header's list of ETags has this one, weak or strong, or is `*`. */
export function hasMatch(header: string | undefined, etag: string): boolean {
  return header === "*" || (header?.includes(etag) ?? false);
}

/**
 * The first and last byte that a request asks for. It gives nothing where the whole file is the answer, as it may be to
 * a malformed range or to several.
 */
export function rangeOf(
  { range, "if-range": ifRange }: IncomingHttpHeaders,
  size: number,
  etag: string,
): { start: number; end: number } | "unsatisfiable" | undefined {
  if (!range?.startsWith("bytes=") || (ifRange ?? etag) !== etag) return undefined;
  // The last bytes of a shorter file are all of it, but the library takes that for no range at all.
  if (Number(/^bytes=-(\d+)$/.exec(range)?.[1]) > size)
    return size > 0 ? { start: 0, end: size - 1 } : undefined;
  const ranges = parseRange(size, range, { combine: true });
  if (ranges === -1) return "unsatisfiable";
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
}
