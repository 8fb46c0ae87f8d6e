import { readdirSync } from "node:fs";
import { crc32 } from "node:zlib";
import { mergeConfig, parseSpec, readConfig } from "@splfr/config";
import { parseMemory, parseSize, settingsOf } from "@splfr/config/internal";
import { readPda, readPlacement, writeArray } from "@splfr/config/arrays";
import { parseDemand, readDemands } from "@splfr/config/demands";
import { GF } from "@splfr/core";
import { createRegistry } from "@splfr/pda-registry";
import { parseToken } from "@splfr/store/internal";
import fc from "fast-check";
import { parseLink } from "../../packages/net/dist/link/address.js";
import { encodeDatagram, parseDatagram } from "../../packages/net/dist/link/datagram.js";
import { jsonOf, number } from "./inputs.js";
import { storedTargets } from "./stored.js";

const MOST_BUILT_CELLS = 5000n;

const registry = createRegistry();
for (const name of readdirSync(new URL("../../plugins", import.meta.url))) {
  registry.use((await import(`@splfr/${name}`)).default);
}

const ARRAYS = [
  ...["text", "csv", "json", "latex"].map((format) =>
    [...writeArray(registry.build(parseSpec("man:users=3,t=1")), format)].join(""),
  ),
  'An array of ours\n;User 1;User 2;Notes\nPacket 1;*;"{1,2}";first\nPacket 2;"{1,2}";*;\n',
  "# headings: both\n| | A | B |\n|---|---|---|\n| x | ★ | (1, 2) |\n| y | (1, 2) | ★ |\n",
  "* 1\n1 *\nThis table ends here\n",
  "Some words\n*\tred\nred\t*\n",
  '/* two users */ [["*", "a"], // one symbol\n["a", "*"],]',
  String.raw`\begin{tabular}[t]{c|c} \multicolumn{2}{c}{Our array} \\ \hline
    \cellcolor[gray]{0.9} $\ast$ & \textbf{1} \\[2pt] 1 & * % last
    \end{tabular}`,
  Buffer.from("\ufeff*,1\r\n1,*\r\n", "utf16le"),
];
/** As programs print them. Most have a star that must be guessed. */
const PRINTED_ARRAYS = [
  "P = np.array([[nan, 1., (1, 2)],  # mine\n  [1., nan, 3.],\n  [(1, 2), 3., nan]], dtype=object).T\n",
  "P = [0 1 2; 1 0 3; ...\n 2 3 0]';\n\n[0 1]\n[1 0]\n",
  ">> P\nans =\n Columns 1 through 2\n -1 1\n 1 -1\n 2 3\n Column 3\n 2\n 3\n -1\n",
  ",0,1\n0,,1.0\n1,1.0,\n",
  String.raw`\bordermatrix{ & 1 & 2 \cr a & \times & 1 \cr b & 2 & \times \cr}^\top`,
  String.raw`\begin{blockarray}{cc|c} \begin{block}{(cc)c} * & 1 & a \\ 1 & * & b \end{block} \end{blockarray}`,
];
/** What stands between « and » is repeated. Careless patterns take quadratic time on these. */
const STRETCHED_ARRAYS = String.raw`«/* »
\begin{array}« »
«\begin{array}[»
*&«\color[»\\
«[»
[«(»]
[[0,«' »]]
«f(»[
P« »x
«|-»x
* a«${"\u0301\u0323"}»`
  .split("\n")
  .concat("«foo,»\n*,«bar,»");
const cell = fc.constantFrom("*", "*", "1", "2", "3", "", "01", "a", "User 1", "{1,2}", '"', "total", "note");
const tables = (cells) =>
  fc
    .tuple(fc.integer({ min: 1, max: 4 }), fc.constantFrom(",", " ", "\t", ";", "|", " & "))
    .chain(([width, separator]) =>
      fc
        .array(fc.array(cells, { minLength: width, maxLength: width }), { maxLength: 5 })
        .map((rows) => rows.map((row) => row.join(separator)).join(separator === " & " ? "\\\\\n" : "\n")),
    );
const arrays = fc.oneof(tables(cell), fc.array(fc.array(cell)).map(JSON.stringify));

const stepOf = (entries) =>
  fc.constantFrom(...entries).chain(({ name, params }) => {
    const pairs = Object.keys(params.properties ?? {}).map((key) => number.map((value) => `${key}=${value}`));
    return fc.tuple(...pairs).map((list) => `${name}:${list.join(",")}`);
  });
const specs = fc
  .tuple(stepOf(registry.constructions()), fc.array(stepOf(registry.transforms()), { maxLength: 2 }))
  .map((steps) => steps.flat().join("+"));

const library = { names: ["a.bin", "b", "a+b", "3*b", "é -", "[1]"], field: GF(251) };
const demand = fc.oneof(fc.constantFrom(...library.names, "-", "", "user", "total"), number);

const CONFIGS = [
  { pda: { construction: "man", params: { users: 6, t: 2 } }, keys: { security: "random" }, rounds: 3 },
  { pda: "man:users=4,t=2+group:copies=3", field: { order: "2^8", modulus: "0x11b" }, variant: "SP-LFR" },
  { users: 4, memory: "5 / 2", field: "GF(9)", maxSubpacketization: "100", blind: true },
  { parts: [{ share: 0.5, pda: "man:users=2,t=1" }, "1/2=trivial:memory=0"], memory: 1.5 },
];

const ID = "ab".repeat(16);
const TOKEN = `splfr-token-1.${ID}.12.${"cd".repeat(28)}`;
const typed = (read) => (bytes) => read(bytes.toString());

/** The readers of what people type and what the link carries. Each has good `samples`, and `read` takes bytes. */
const TYPED = {
  array: {
    samples: [...ARRAYS, ...PRINTED_ARRAYS],
    generated: arrays,
    stretched: STRETCHED_ARRAYS,
    read: (bytes) => readPda(bytes, "array"),
  },
  placement: {
    samples: [...ARRAYS, "*,,\n,*,\n,,*\n", "* . .\n. * *\n"],
    generated: arrays,
    read: (bytes) => readPlacement(bytes, "placement"),
  },
  spec: {
    samples: [
      "man:users=4,t=2+group:copies=3",
      "yan:q=3,m=2,z=1+keep:users=5",
      "MAN: users=0x3, t=1+transpose",
    ],
    generated: specs,
    read: typed((text) => {
      const spec = parseSpec(text);
      // The last array may be small where an earlier one is not.
      const steps = [0, ...(spec.transforms ?? []).slice(0, 3).map((_, n) => n + 1)];
      const shapes = steps.map((n) => registry.shape({ ...spec, transforms: spec.transforms?.slice(0, n) }));
      if ([...shapes, registry.shape(spec)].every(({ K, F }) => K * F <= MOST_BUILT_CELLS))
        registry.build(spec);
    }),
  },
  part: {
    samples: ["1/3=man:users=4,t=1", "2 / 3=trivial:memory=1/2", '0.5=x:list=[1,{"a":"b"}]'],
    stretched: ["1« »x=man"],
    generated: fc.tuple(number, specs).map((sides) => sides.join("=")),
    read: typed((text) => mergeConfig({}, { parts: [text] })),
  },
  config: {
    samples: CONFIGS.map((config) => JSON.stringify(config, null, 1)),
    generated: jsonOf(
      [...CONFIGS.flatMap(Object.keys), "order", "modulus", "share", "construction", "transforms"],
      CONFIGS.flatMap(Object.values),
    ).object.map(JSON.stringify),
    read: (bytes) => settingsOf(readConfig(bytes, "config")),
  },
  memory: { samples: ["2.5", "5/2", "25 %", "300MB"], read: typed((text) => parseMemory(text, 4)) },
  size: { samples: ["4096", "1.5 GiB", "1/2kB"], read: typed(parseSize) },
  demand: {
    samples: ["a.bin", '3*a.bin - 0x1b*"a+b" + é -', "-"],
    generated: fc.array(fc.oneof(demand, fc.constantFrom(...'+-* "'))).map((pieces) => pieces.join("")),
    read: typed((text) => parseDemand(text, library)),
  },
  demands: {
    samples: [
      "# round one\na.bin # first\n3*a.bin + b\n-\n",
      '["a.bin", {"a.bin": 3, "b": "1"}, [0, 1, 2, 0, 0, 0]]',
      'user,a.bin,"b",notes\nUser 1,1,0,x\nUser 2,3.00,2E+00,\nUser 3,-,-,\n',
    ],
    generated: fc.oneof(tables(demand), jsonOf(library.names, library.names).list.map(JSON.stringify)),
    read: (bytes) => readDemands(bytes, { ...library, source: "demands", users: 3 }),
  },
  token: {
    samples: [`${TOKEN}${crc32(TOKEN).toString(16).padStart(8, "0")}\n`],
    read: typed((text) => parseToken(text, "token")),
  },
  link: { samples: ["udp://127.255.255.255:7374/"], read: typed(parseLink) },
  datagram: {
    samples: [
      { placement: ID, round: 4, offset: 1440 },
      { label: ID.slice(0, 24), cut: { bytes: 70, pieceBytes: 7, groupPieces: 128 }, row: 2, index: 0 },
    ].map((header) => encodeDatagram({ ...header, payload: Buffer.from("signals") })),
    generated: fc
      .uint8Array({ maxLength: 60, size: "max" })
      .map((rest) => [...Buffer.from("splfr\x01"), ...rest]),
    read(bytes) {
      const datagram = parseDatagram(bytes);
      if (datagram && !encodeDatagram(datagram).equals(bytes)) throw new Error("the datagram was misread");
    },
  },
};

/** Every target by name. The stored formats keep their files in `folder`. */
export async function targetsIn(folder) {
  return { ...TYPED, ...(await storedTargets(folder)) };
}

/** Gives "value" or "refusal". Any other error escapes, even one that was wrapped in a refusal. */
export async function outcomeOf({ read }, bytes) {
  try {
    await read(bytes);
    return "value";
  } catch (error) {
    for (let link = error; link; link = link.cause) if (link.name !== "SplfrError") throw link;
    return "refusal";
  }
}
