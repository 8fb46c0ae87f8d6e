/** The second reader's part for envelopes, streams and patches. It follows docs/formats.md, and shares no code with the packages. */
import assert from "node:assert/strict";
import { createDecipheriv, createPublicKey, hkdfSync, verify } from "node:crypto";
import { hmac, open, range, sha256 } from "./reader.js";

/** What an encrypted file holds, and the key and nonce of each of its records. `cache` is a cache's header. */
export function decrypt(bytes, cache) {
  const { key: named, salt, take } = open(bytes, "encrypted");
  const head = bytes.subarray(0, bytes.length - take.rest().length);
  const secret =
    typeof named === "number"
      ? hmac(cache.seeds.user, "cipher")
      : Buffer.from(
          cache.cipherKeys.find((key) => hmac(key, "id").toString("hex", 0, 8) === named),
          "hex",
        );
  const key = Buffer.from(hkdfSync("sha256", secret, Buffer.from(salt, "hex"), head, 32));
  const [pieces, uses] = [[], []];
  for (let at = head.length; at < bytes.length;) {
    const [nonce, end] = [Buffer.alloc(12), at + 4 + bytes.readUInt32LE(at)];
    nonce.writeUInt32LE(at);
    const decipher = createDecipheriv("aes-256-gcm", key, nonce).setAuthTag(bytes.subarray(end, end + 16));
    pieces.push(decipher.update(bytes.subarray(at + 4, end)), decipher.final());
    uses.push(key.toString("hex") + nonce.toString("hex"));
    at = end + 16;
  }
  return { plain: Buffer.concat(pieces), uses };
}

const numbersOf = (runs) =>
  range(runs.length / 2).flatMap((n) => range(runs[2 * n + 1]).map((j) => runs[2 * n] + j));
const lengthsOf = (length, size) =>
  range(Math.max(1, Math.ceil(length / size))).map((j) => Math.min(size, length - j * size));

/** Checks both signatures of a stream or a patch, and gives its header and its blocks. */
function openSigned(bytes, kind, { publicKey }, lengthsFor, version = 1) {
  const header = open(bytes, kind, version);
  const key = createPublicKey({ key: publicKey, format: "jwk" });
  const check = (part, digest) =>
    assert(
      verify(null, Buffer.concat([Buffer.from(`splfr-${kind} ${part}\n`), digest]), key, header.take(64)),
    );
  check("header", header.digest);
  const blocks = lengthsFor(header).map(header.take);
  check("whole", sha256(header.digest, ...blocks.map((block) => sha256(block))));
  assert.equal(header.take.rest().length, 0);
  return { header, blocks };
}

/** The library that a stream holds: the bytes of each block, and the blocks of each file. */
export function readStream(bytes, cache) {
  const { files, remnants = [], scheme } = cache;
  const order = numbersOf(cache.order ?? [0, scheme.files]);
  const lengths = [];
  const cut = (length) =>
    lengthsOf(length, scheme.block).map((bytes) => ((lengths[order[0]] = bytes), order.shift()));
  const named = files.map(({ name, length }) => ({ name, blocks: cut(length) }));
  remnants.forEach(cut);
  return { files: named, blocks: openSigned(bytes, "stream", cache, () => lengths).blocks };
}

/** Such a library after a patch of differences in characteristic 2, or of new bytes if the scheme merges. */
export function readPatch(bytes, cache, library) {
  const lengths = library.blocks.map(({ length }) => length);
  const { merge } = cache.scheme;
  const before = (block) => (!merge && library.blocks[block]) || Buffer.alloc(0);
  function lengthsFor({ files, changed }) {
    for (const { length, blocks } of files)
      numbersOf(blocks).forEach((block, j) => (lengths[block] = lengthsOf(length, cache.scheme.block)[j]));
    return numbersOf(changed).map((block) => Math.max(lengths[block], before(block).length));
  }
  const { header, blocks: differences } = openSigned(bytes, "patch", cache, lengthsFor, merge ? 2 : 1);
  const blocks = [...library.blocks];
  numbersOf(header.changed).forEach((block, n) => {
    blocks[block] = differences[n]
      .map((byte, j) => byte ^ (before(block)[j] ?? 0))
      .subarray(0, lengths[block]);
  });
  const sent = header.files.map(({ name, blocks }) => ({ name, blocks: numbersOf(blocks) }));
  const files = [...library.files.filter((_, n) => !numbersOf(header.dropped).includes(n)), ...sent];
  files.sort((a, b) => Buffer.compare(Buffer.from(a.name), Buffer.from(b.name)));
  const freed = range(blocks.length).filter((block) => !files.some((file) => file.blocks.includes(block)));
  const hashOf = (numbers) => sha256(...numbers.map((block) => sha256(blocks[block])));
  assert.deepEqual(header.block, Buffer.concat([...sent.map((file) => file.blocks), freed].map(hashOf)));
  return { files, blocks };
}

/** The header of a patch of rows, and the rows of each changed block, given how long those are. */
export function readRows(bytes, cache, lengthOf) {
  const changedIn = ({ steps }) =>
    [...new Set(steps.flatMap(({ changed }) => numbersOf(changed)))].sort((a, b) => a - b);
  const { header, blocks } = openSigned(
    bytes,
    "patch",
    cache,
    (header) => changedIn(header).map(lengthOf),
    3,
  );
  return { ...header, rows: new Map(changedIn(header).map((block, n) => [block, blocks[n]])) };
}

export const filesOfLibrary = ({ files, blocks }) =>
  Object.fromEntries(
    files.map((file) => [file.name, Buffer.concat(file.blocks.map((block) => blocks[block]))]),
  );
