/** A second reader of the stored formats. It follows docs/formats.md, and shares no code with the packages. */
import assert from "node:assert/strict";
import { createCipheriv, createHash, createHmac, createPublicKey, verify } from "node:crypto";
import { crc32, inflateSync } from "node:zlib";

export const sha256 = (...pieces) => createHash("sha256").update(Buffer.concat(pieces)).digest();
export const hmac = (seed, text) => createHmac("sha256", Buffer.from(seed, "hex")).update(text).digest();
export const range = (n) => [...Array(n).keys()];
export const widthOf = (count) => (count <= 256 ? 1 : count <= 65536 ? 2 : 4);
export const words = (bytes, width) =>
  range(bytes.length / width).map((n) => bytes.readUIntLE(n * width, width));
const split = (list, count) =>
  range(count).map((n) => list.slice((n * list.length) / count, ((n + 1) * list.length) / count));
const fraction = (text) => [...text.split("/").map(Number), 1];

export function cursor(bytes) {
  let at = 0;
  const take = (count) => {
    assert(at + count <= bytes.length);
    return bytes.subarray(at, (at += count));
  };
  return Object.assign(take, { rest: () => take(bytes.length - at) });
}

export function open(bytes, format, version = 1) {
  const take = cursor(bytes);
  assert.equal(String(take(24)), `splfr-${format} ${version}`.padEnd(23) + "\n");
  const [json, block] = words(take(8), 4).map(take);
  const digest = take(32);
  assert.deepEqual(digest, sha256(bytes.subarray(0, 32), json, block));
  const chunk = (stripe, length) => {
    const [number, data] = [Buffer.alloc(8), take(length)];
    number.writeUInt32LE(stripe);
    if (length > 0) assert.equal(take(4).readUInt32LE(), crc32(Buffer.concat([digest, number, data])));
    return data;
  };
  return { ...JSON.parse(json), block, digest, take, chunk };
}

/** Prime fields and those of characteristic 2. Over GF(2), an element here is a byte of eight symbols. */
export function arithmetic({ order, modulus }) {
  if (order % 2 === 1)
    return { add: (a, b) => (a + b) % order, mul: (a, b) => (a * b) % order, minus: order - 1 };
  const twice = (a) => (a * 2 >= order ? (a * 2) ^ modulus : a * 2);
  const mul = (c, a) => (c === 0 ? 0 : (c & 1 ? a : 0) ^ mul(c >> 1, twice(a)));
  return { add: (a, b) => a ^ b, mul, minus: 1 };
}

export function partsOf(scheme, arrays) {
  const take = cursor(inflateSync(arrays));
  const parts = scheme.parts.flatMap((part) => {
    const [a, b] = fraction(part.share);
    if (part.pda) {
      const columns = range(part.pda.K).map(() => {
        let last = -1;
        return range(part.pda.F)
          .map(() => take(4).readInt32LE())
          .map((step) => (step ? (last += step) : "*"));
      });
      return { ...part, share: [a, b], columns, F: part.pda.F };
    }
    const [m, n] = fraction(part.trivial.memory);
    const whole = n * scheme.files;
    return [
      { share: [a * m, b * whole], columns: range(part.trivial.users).map(() => ["*"]), F: 1 },
      { share: [a * (whole - m), b * whole], F: 1 },
    ];
  });
  return parts.filter(({ share }) => share[0] > 0);
}

/** `length` entries below `alphabet`, as version 2 packs them. */
export function takeVector(take, length, alphabet) {
  if (alphabet > 2) return words(take(length * widthOf(alphabet)), widthOf(alphabet));
  const bytes = take(Math.ceil(length / 8));
  return range(length).map((n) => (bytes[n >> 3] >> (n % 8)) & 1);
}

export function takeNumber(take) {
  const [byte] = take(1);
  return byte < 128 ? byte : byte - 128 + 128 * takeNumber(take);
}

/** A table of slots. Each has, for every user that it names, `{ served, query }`. */
export function slotsOf(table, count, users, activeOnly, takeQuery) {
  const take = cursor(table);
  const slots = range(count).map(() => {
    const slot = [];
    for (const n of range(activeOnly ? takeNumber(take) : users))
      slot[activeOnly ? takeNumber(take) : n] = { served: take(1)[0], query: takeQuery(take) };
    return slot;
  });
  assert.equal(take.rest().length, 0);
  return slots;
}

/** Gives the function that takes a broadcast's next signature, and checks it. */
export function signatureChecker({ publicKey }, { take }) {
  const key = createPublicKey({ key: publicKey, format: "jwk" });
  return (label, digest) =>
    assert(verify(null, Buffer.concat([Buffer.from(`splfr-broadcast ${label}\n`), digest]), key, take(64)));
}

export function stripesOf({ files, packetBytes }, parts, w) {
  const symbols = Math.ceil(Math.max(...files.map(({ length }) => length)) / w);
  let [offset, a, b] = [0, 0, 1];
  return parts.flatMap(({ share, F }, part) => {
    [a, b] = [a * share[1] + share[0] * b, b * share[1]];
    const [end, stripes] = [w * Math.ceil((symbols * a) / b), []];
    for (let bytes; offset < end; offset += bytes) {
      bytes = Math.min(F * packetBytes[part], end - offset);
      stripes.push({ part, offset, bytes, P: w * Math.ceil(bytes / (w * F)) });
    }
    return stripes;
  });
}

/** By stripe, the noise of each file that reaches it. `count` is how many packets of noise a file has. */
export function readNoise(bytes, files, stripes, count) {
  const { digest, take } = open(bytes, "noise");
  const noise = stripes.map(({ offset, P }) =>
    files.map(({ length }) => {
      if (length <= offset) return undefined;
      const [position, packets] = [Buffer.alloc(8), take(count * P)];
      position.writeUInt32LE(packets.byteOffset - bytes.byteOffset);
      assert.equal(take(4).readUInt32LE(), crc32(Buffer.concat([digest, position, packets])));
      return packets;
    }),
  );
  assert.equal(take.rest().length, 0);
  return noise;
}

/** Opens a cache of whole files. `read` gives the bytes of a file in it. Under the key update, decode the broadcasts in order. */
export function openCache(read, version = 1) {
  const cache = open(read("cache"), "cache", version);
  const { scheme, files, user, seeds } = cache;
  const {
    files: N,
    field: { order },
  } = scheme;
  const [secure, hidden] = [scheme.variant.startsWith("s"), scheme.variant.includes("p-")];
  const { add, mul, minus } = arithmetic(scheme.field);
  const w = widthOf(order);
  const parts = partsOf(scheme, cache.block.subarray(32 * N));
  const stripes = stripesOf(cache, parts, w);
  const width = widthOf(Math.max(...parts.map((part) => (part.virtualUsers ? N : order))));
  const byPart = (entries) => parts.map((part) => entries.splice(0, part.virtualUsers ? 1 : N));
  const unit = (file) => range(N).map((n) => +(n === (file + N) % N));
  /** Σ c·vector over the terms [c, vector]. A short vector has zeros at its end. */
  const sum = (length, terms) =>
    range(length).map((n) => terms.reduce((total, [c, vector]) => add(total, mul(c, vector[n] ?? 0)), 0));
  const dot = (length, coefficients, vectors) =>
    sum(
      length,
      coefficients.map((c, n) => [c, vectors[n]]),
    );

  function draw(seed, text, count) {
    const cipher = createCipheriv("aes-256-ctr", hmac(seed, text), Buffer.alloc(16));
    const drawn = [];
    while (drawn.length < count) {
      const [word] = words(cipher.update(Buffer.alloc(w)), w);
      if (word < Math.floor(256 ** w / order) * order) drawn.push(word % order);
    }
    return drawn;
  }

  /** The leaders, and each other column's coordinates, by trying every combination. */
  function leadersOf(queries) {
    const leaders = [];
    const coordinates = queries.map((query, column) => {
      for (let n = 0; n < order ** leaders.length; n++) {
        const c = leaders.map((_, l) => Math.floor(n / order ** l) % order);
        if (
          String(
            dot(
              N,
              c,
              leaders.map((l) => queries[l]),
            ),
          ) === String(query)
        )
          return c;
      }
      leaders.push(column);
    });
    return { leaders, coordinates };
  }

  /** Reads a stripe's signals, and gives the function that finds any symbol's. */
  function signalsOf({ columns, prune }, S, queries, length, packets, active) {
    const columnsOf = (s) => range(columns.length).filter((j) => columns[j].includes(s));
    const { leaders, coordinates } = prune
      ? leadersOf(queries)
      : { leaders: active ?? range(columns.length) };
    const sent = range(S).filter((s) => columnsOf(s).some((j) => leaders.includes(j)));
    const signals = packets(sent.length);
    return (s) => {
      if (sent.includes(s)) return signals[sent.indexOf(s)];
      let lists = [[1, []]];
      for (const u of columnsOf(s)) {
        const choices = [[1, u], ...coordinates[u].map((c, l) => [mul(minus, c), leaders[l]])];
        lists = lists.flatMap(([weight, list]) =>
          choices
            .filter(([, j]) => !list.includes(j))
            .map(([c, j]) => [
              mul(mul(weight, c), list.filter((i) => i > j).length % 2 ? minus : 1),
              [...list, j],
            ]),
        );
      }
      const signalOf = (list) => signals[sent.findIndex((t) => list.every((j) => columns[j].includes(t)))];
      return sum(
        length,
        lists.slice(1).map(([weight, list]) => [mul(minus, weight), signalOf(list)]),
      );
    };
  }

  function keysOf(round) {
    if (!secure && !hidden) return { id: "", veil: 0, secret: [] };
    const { id, block, chunk } = open(read(`keys/round-${round + 1}`), "keys");
    const packets = (x, count) => split(words(chunk(x, count * stripes[x].P), w), count);
    return { id, veil: block[0], secret: words(block.subarray(1), width), packets };
  }

  let updated;
  function decode(bytes) {
    const broadcast = open(bytes, "broadcast", version);
    const { users: K, round, take } = broadcast;
    const signed = signatureChecker(cache, broadcast);
    signed("header", broadcast.digest);
    const keys = updated ?? keysOf(round);
    const named = version === 1 ? broadcast.keys : (broadcast.keys[0]?.id ?? "");
    assert.deepEqual([broadcast.placement, named], [cache.placement, keys.id]);
    const [slot] =
      version === 1
        ? []
        : slotsOf(broadcast.block, 1, K, true, (from) => takeVector(from, parts.length * N, order));
    const active = slot && range(K).filter((j) => slot[j]);
    if (slot ? !slot[user] : (broadcast.block[user] ^ keys.veil) === 0) return null;

    const all = slot
      ? range(K).map((j) => slot[j]?.query ?? Array(parts.length * N).fill(0))
      : split(words(broadcast.block.subarray(K), width), K);
    const [secrets, asked] = [byPart([...keys.secret]), all.map((query) => byPart([...query]))];
    const [p, q] = [secrets[0], asked[user][0]];
    const demand = parts[0].virtualUsers
      ? unit(p[0] - q[0])
      : sum(N, [
          [1, q],
          [minus, p],
        ]);
    const c = scheme.keyUpdate && hidden ? draw(seeds.coefficient, `coefficient ${round + 1}`, 1)[0] : 0;
    const content = open(read("content"), "content");
    const [digests, nextKeys] = [[broadcast.digest], []];

    const pieces = stripes.map(({ part, offset, bytes, P }, x) => {
      const { columns, F, prune, virtualUsers } = parts[part];
      const length = P / w;
      const packets = (count) => {
        const signals = take(count * P);
        digests.push(take(32));
        assert.deepEqual(digests.at(-1), sha256(signals));
        return split(words(signals, w), count);
      };
      if (!columns) return dot(length, demand, packets(N));

      const queries = asked.flatMap((query) =>
        virtualUsers ? range(N).map((j) => unit(j - query[part][0])) : [query[part]],
      );
      const own = columns[virtualUsers ? user * N + secrets[part][0] : user];
      const [stars, cells] = [true, false].map((star) => range(F).filter((i) => (own[i] === "*") === star));
      const sizes = files.map((file) =>
        stars.map((i) =>
          virtualUsers && file.length > offset
            ? P
            : Math.max(0, Math.min(P, Math.min(bytes, file.length - offset) - i * P)),
        ),
      );
      const cached = cursor(
        content.chunk(
          x,
          sizes.flat().reduce((a, b) => a + b, 0),
        ),
      );
      const rows = sizes.map((ofFile) => ofFile.map((size) => words(Buffer.concat([cached(size)], P), w)));
      const apply = (vector, i) =>
        dot(
          length,
          vector,
          rows.map((ofFile) => ofFile[stars.indexOf(i)]),
        );

      const S = new Set(columns.flat()).size - Math.min(1, stars.length);
      const signal = signalsOf(parts[part], S, queries, length, packets, active);
      const held = (!virtualUsers && keys.packets?.(x, cells.length)) || cells.map(() => []);
      const sign = (i, column) =>
        prune && columns.slice(0, columns.indexOf(column)).filter((left) => left[i] === "*").length % 2
          ? minus
          : 1;
      const result = own.map((s, i) => {
        if (s === "*") return apply(demand, i);
        const others = columns.flatMap((column, j) => {
          const row = column === own ? -1 : column.indexOf(s);
          return row < 0 ? [] : [[mul(minus, sign(row, column)), apply(queries[j], row)]];
        });
        return dot(
          length,
          [sign(i, own)],
          [sum(length, [[1, signal(s)], [minus, held[cells.indexOf(i)]], ...others])],
        );
      });
      if (scheme.keyUpdate) {
        const fresh = split(secure ? draw(seeds.security, `security ${round + 1} ${x}`, S * length) : [], S);
        nextKeys.push(
          cells.map((i, n) => dot(length, [1, 1, mul(sign(i, own), c)], [held[n], fresh[own[i]], result[i]])),
        );
      }
      return result.flat().slice(0, bytes / w);
    });
    signed("whole", sha256(...digests));
    assert.equal(take.rest().length + content.take.rest().length, 0);

    if (scheme.keyUpdate) {
      updated = {
        id: sha256(Buffer.from(keys.id), broadcast.block.subarray(K)).toString("hex", 0, 8),
        veil: hidden ? hmac(seeds.user, `veil ${round + 1}`)[0] : 0,
        secret: dot(keys.secret.length, [1, c, mul(minus, c)], [keys.secret, all[user], keys.secret]),
        packets: (x) => nextKeys[x],
      };
    }
    const whole = Buffer.alloc(pieces.flat().length * w);
    pieces.flat().forEach((symbol, n) => whole.writeUIntLE(symbol, n * w, w));
    const file = range(N).find((n) => String(unit(n)) === String(demand));
    if (file === undefined)
      return whole.subarray(
        0,
        w * Math.ceil(Math.max(...files.map(({ length }, n) => (demand[n] ? length : 0))) / w),
      );
    const result = whole.subarray(0, files[file].length);
    assert.deepEqual(sha256(...digestsOf(result).flat()), cache.block.subarray(32 * file, 32 * file + 32));
    return result;
  }

  /** For each stripe, the file's digest if it reaches that far. */
  const digestsOf = (file) =>
    stripes.map(({ offset, bytes }) =>
      file.length > offset ? [sha256(file.subarray(offset, offset + bytes))] : [],
    );
  return { ...cache, decode, digestsOf };
}
