import { refuse } from "./errors.js";

const PIECE_LENGTH = 2 ** 16;

/** Decodes a file as editors and spreadsheets save it, to text with no byte-order mark and "\n" line ends. */
export function decodeText(input: Uint8Array | string, source: string, maxBytes: number): string {
  // A string has at least as many bytes as units, so a huge one is refused without being copied.
  const bytes = typeof input === "string" ? new TextEncoder().encode(input.slice(0, maxBytes + 1)) : input;
  if (bytes.length > maxBytes) {
    refuse(`${source} is over the limit of ${maxBytes / 2 ** 20} MiB. Check that it is the right file.`);
  }
  const text = typeof input === "string" ? input : decodeBytes(bytes, source);
  if (text.includes("\0")) refuse(`${source} is not UTF-8 or UTF-16 text. Save it as plain text in UTF-8.`);
  const plain = withPlainLineEnds(text);
  // Files that were joined carry a mark at the start of each part.
  return plain.includes("\ufeff") ? plain.replace(/^\ufeff+/gm, "") : plain;
}

/** It works in pieces, because one replacement with millions of matches takes ten times as long. */
function withPlainLineEnds(text: string): string {
  if (!/[\r\u0085\u2028\u2029]/.test(text)) return text;
  const pieces: string[] = [];
  for (let start = 0, end; start < text.length; start = end) {
    end = start + PIECE_LENGTH + (text[start + PIECE_LENGTH] === "\n" ? 1 : 0);
    pieces.push(
      text
        .slice(start, end)
        .split(/\r\n?|[\u0085\u2028\u2029]/)
        .join("\n"),
    );
  }
  return pieces.join("");
}

function decodeBytes(bytes: Uint8Array, source: string): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lossy = withPlainLineEnds(new TextDecoder(encoding).decode(bytes));
    const number = lineAt(lossy, lossy.indexOf("\ufffd"));
    return refuse(
      `${source}, line ${number}: the text is not valid ${encoding}, and its code page cannot be told. ` +
        "Save the file as UTF-8.",
    );
  }
}

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "UTF-16LE";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "UTF-16BE";
  // Without a mark, UTF-16 shows in the zero half of its ASCII characters: UTF-8 text has no zeros.
  const zeros = [0, 0];
  const start = bytes.subarray(0, 1024);
  start.forEach((byte, at) => (zeros[at % 2] += Number(byte === 0)));
  if (bytes.length % 2 === 1 || zeros[0] === zeros[1]) return "UTF-8";
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

function lineAt(text: string, position: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < position; at = text.indexOf("\n", at + 1)) line++;
  return line;
}
