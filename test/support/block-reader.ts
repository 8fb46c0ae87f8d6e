/** The second reader, for placements in blocks that are not pruned. It follows docs/formats.md. */
import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { commonRows, sentSlots } from "./merged-reader.js";
import {
  arithmetic,
  cursor,
  open,
  partsOf,
  range,
  sha256,
  signatureChecker,
  slotsOf,
  takeNumber,
  takeVector,
  widthOf,
  words,
} from "./reader.js";

/** For each word of a block, in order, the part and the row of its packet. */
function dealWords(parts, word) {
  const turns = parts.flatMap(({ P }, part) =>
    range(P / word).map((turn) => ({ part, at: (turn * word) / P })),
  );
  return turns
    .sort((a, b) => a.at - b.at || a.part - b.part)
    .flatMap(({ part }) => range(parts[part].F).map((row) => [part, row]));
}

/** Takes the record of a block from a file that has one for each, after its header. */
export function takeRecord({ take, digest }, block, length) {
  const bytes = take(length);
  if (length > 0) assert.equal(take(4).readUInt32LE(), crc32(bytes, (crc32(digest) ^ block) >>> 0));
  return bytes;
}

/** The rounds in a file of keys, each with the bytes of its two sections. */
export function readRounds(bytes, secretsBytes, packetsBytes) {
  const { placement, holder, id, round: first, rounds, take } = open(bytes, "keys", 2);
  const all = range(rounds).map((n) => {
    const round = first + n;
    const section = (label, length) => {
      const [line, data] = [Buffer.from(`${placement} ${holder} ${id} ${round} ${label}`), take(length)];
      assert.equal(take(4).readUInt32LE(), crc32(Buffer.concat([line, data])));
      return data;
    };
    return {
      id,
      round,
      secrets: section("secrets", secretsBytes),
      packets: section("packets", packetsBytes),
    };
  });
  assert.equal(take.rest().length, 0);
  return all;
}

/** Opens a cache. `read` gives the bytes of a file in it, and `keyFiles` the names of its files of keys. */
export function openBlockCache(read, keyFiles, version = 2) {
  const cache = open(read("cache"), "cache", version);
  const { scheme, files, user, batch } = cache;
  const { files: N, block: size, variant, activeOnly, field } = scheme;
  const [secure, hidden] = [variant.startsWith("s"), variant.includes("p-")];
  const { add, mul, minus } = arithmetic(field);
  const w = widthOf(field.order);
  const parts = partsOf(scheme, cache.block.subarray(32 * files.length)).map((part, n) => {
    const rowsWhere = (star) => range(part.F).filter((i) => (part.columns[user][i] === "*") === star);
    return { ...part, P: cache.packetBytes[n], stars: rowsWhere(true), cells: rowsWhere(false) };
  });
  const word = [8, 4, w].find((bytes) => parts.every(({ P }) => P % bytes === 0));
  const dealt = dealWords(parts, word);
  const blocks = files.flatMap(({ length }, file) =>
    range(Math.max(1, Math.ceil(length / size))).map((j) => ({
      file,
      j,
      length: Math.min(size, length - j * size),
    })),
  );
  assert.equal(blocks.length, N);
  const sum = (length, terms) =>
    range(length).map((n) => terms.reduce((total, [c, vector]) => add(total, mul(c, vector[n] ?? 0)), 0));

  const content = open(read("content"), "content", 2);
  /** By block, part and row. */
  const cached = blocks.map(({ length }, block) => {
    const filled = dealt.slice(0, Math.ceil(length / word));
    const bytesOf = (part, row) =>
      word * filled.filter((place) => place[0] === part && place[1] === row).length;
    const total = parts
      .flatMap(({ stars }, part) => stars.map((row) => bytesOf(part, row)))
      .reduce((a, b) => a + b, 0);
    const take = cursor(takeRecord(content, block, total));
    return parts.map(({ stars }, part) =>
      Object.fromEntries(stars.map((row) => [row, words(take(bytesOf(part, row)), w)])),
    );
  });
  assert.equal(content.take.rest().length, 0);

  /** By round. */
  const keys = {};
  const secretsBytes = 1 + (hidden ? (field.order === 2 ? Math.ceil(N / 8) : N * w) : 0);
  const packetsBytes = parts.reduce((bytes, { P, cells }) => bytes + P * cells.length, 0);
  for (const name of keyFiles) {
    for (const { id, round, ...sections } of readRounds(read(`keys/${name}`), secretsBytes, packetsBytes)) {
      const [secrets, packets] = [cursor(sections.secrets), cursor(sections.packets)];
      keys[round] = {
        id,
        pad: secrets(1)[0],
        p: hidden ? takeVector(secrets, N, field.order) : [],
        packets: parts.map(({ P, cells }) => cells.map(() => words(packets(P), w))),
      };
    }
  }

  function takeQuery(take) {
    if (hidden) return takeVector(take, N, field.order);
    const query = Array(N).fill(0);
    const number = takeNumber(take);
    if (variant.endsWith("lfr")) range(number).forEach(() => (query[takeNumber(take)] = takeNumber(take)));
    else if (number > 0) query[number - 1] = 1;
    return query;
  }

  /** The user's demand in a slot and that block's bytes, or nothing if it is not served there. */
  function decodeSlot(slot, round, take) {
    const signals = parts.map(({ columns, P }) => {
      const symbols = new Set(
        columns.flatMap((column, j) => (slot[j] ? column : [])).filter((s) => s !== "*"),
      );
      return Object.fromEntries([...symbols].sort((a, b) => a - b).map((s) => [s, words(take(P), w)]));
    });
    if (!slot[user]) return undefined;
    const own = secure || hidden ? keys[round] : { pad: 0, p: [], packets: parts.map(() => []) };
    const served = slot[user].served ^ own.pad;
    if (served === 0) return undefined;
    const demand = sum(N, [
      [1, slot[user].query],
      [minus, own.p],
    ]);
    const rows = parts.map(({ columns, P, cells }, part) => {
      const apply = (vector, row) =>
        sum(
          P / w,
          vector.map((c, block) => [c, cached[block][part][row]]),
        );
      return columns[user].map((s, row) => {
        if (s === "*") return apply(demand, row);
        const others = columns.flatMap((column, j) =>
          j !== user && slot[j] && column.includes(s)
            ? [[minus, apply(slot[j].query, column.indexOf(s))]]
            : [],
        );
        return sum(P / w, [
          [1, signals[part][s]],
          [minus, own.packets[part][cells.indexOf(row)] ?? []],
          ...others,
        ]);
      });
    });
    return { demand, bytes: blockOf(rows) };
  }

  function blockOf(rows) {
    const symbols = dealt.flatMap(([part, row]) => rows[part][row].splice(0, word / w));
    const bytes = Buffer.alloc(symbols.length * w);
    symbols.forEach((symbol, n) => bytes.writeUIntLE(symbol, n * w, w));
    return bytes.subarray(0, size);
  }

  function decodeCommon(demand, take) {
    const cachedRow = (part, row) =>
      sum(
        parts[part].P / w,
        demand.map((c, block) => [c, cached[block][part][row]]),
      );
    const rows = parts.map((part, n) =>
      commonRows(
        field,
        part,
        (row) => cachedRow(n, row),
        () => words(take(part.P), w),
      ),
    );
    return { demand, bytes: blockOf(rows) };
  }

  /** Gives `null`, the bytes of a combination, or the bytes of each file by its name. */
  function decode(bytes) {
    const broadcast = open(bytes, "broadcast", 2);
    const { round, take } = broadcast;
    const signed = signatureChecker(cache, broadcast);
    signed("header", broadcast.digest);
    const asked = slotsOf(broadcast.block, broadcast.slots, broadcast.users, activeOnly, takeQuery);
    const slots = scheme.merge ? sentSlots(asked, parts, field) : asked;
    for (const named of broadcast.keys) assert.equal(keys[named.round].id, named.id);
    const [digests, decoded] = [[broadcast.digest], []];
    for (let first = 0; first < slots.length; first += batch) {
      const taken = [];
      const noting = (count) => taken[taken.push(take(count)) - 1];
      slots
        .slice(first, first + batch)
        .forEach((slot, n) =>
          decoded.push(
            slot.common ? decodeCommon(slot.common, noting) : decodeSlot(slot, round + first + n, noting),
          ),
        );
      digests.push(take(32));
      assert.deepEqual(digests.at(-1), sha256(...taken));
    }
    signed("whole", sha256(...digests));
    assert.equal(take.rest().length, 0);

    const withDemand = ({ query }) => decoded.find((piece) => String(piece?.demand) === String(query));
    const own = scheme.merge
      ? asked.flatMap((slot) => (slot[user]?.served ? withDemand(slot[user]) : []))
      : decoded.filter(Boolean);
    if (own.length === 0) return null;
    const termsOf = ({ demand }) => range(N).filter((block) => demand[block] !== 0);
    const terms = termsOf(own[0]);
    if (terms.length !== 1 || own[0].demand[terms[0]] !== 1) {
      const longest = Math.max(0, ...terms.map((block) => files[blocks[block].file].length));
      return Buffer.concat(own.map((piece) => piece.bytes)).subarray(0, w * Math.ceil(longest / w));
    }
    const pieces = files.map(() => []);
    for (const piece of own) {
      const { file, length } = blocks[termsOf(piece)[0]];
      pieces[file].push(piece.bytes.subarray(0, length));
    }
    const got = range(files.length).filter((file) => pieces[file].length > 0);
    for (const file of got)
      assert.deepEqual(
        sha256(...pieces[file].map((piece) => sha256(piece))),
        cache.block.subarray(32 * file, 32 * file + 32),
      );
    return Object.fromEntries(got.map((file) => [files[file].name, Buffer.concat(pieces[file])]));
  }

  return { ...cache, blocks, decode };
}
