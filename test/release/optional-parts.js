// The parts that a light install lacks: how each is refused, and that the advice to add it works.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { attempt, run, whileServing } from "./project.js";
import { drawPng, explore } from "./uses.js";

/** The cluster is refused before any connection, so nothing need listen here. */
const REDIS = "--redis redis://127.0.0.1:1";

/** Each part, with the commands that need it and a use that shows it at work. The last one's advice brings all. */
export const OPTIONAL_PARTS = [
  {
    name: "the explorer",
    commands: ["explore"],
    use: explore,
  },
  {
    name: "the server",
    commands: ["serve placed/server --port 0"],
    use: (project) => whileServing(project, "serve placed/server --port 0", (url) => fetch(url)),
  },
  {
    name: "the cluster",
    commands: [
      `deliver placed/server --demands demands.txt --out new ${REDIS}`,
      `place library --pda man:users=2,t=1 --out new ${REDIS}`,
      `refill placed/server --out new ${REDIS}`,
      `worker ${REDIS}`,
    ],
    // This is refused from within the cluster's own code.
    use: ({ at, bin }) =>
      assert.match(attempt(at(), [bin, "worker", "--redis", "nonsense"]).stderr, /redis:\/\//),
  },
  {
    name: "the part that draws charts",
    commands: [
      "tradeoff --files 4 --users 4 --out plot.svg",
      "plan --files 4 --users 4 --memory 2 --plot plot.svg --out new",
    ],
    use: ({ splfr }) => splfr("tradeoff --files 4 --users 4 --out plot.svg"),
  },
  {
    name: "the part that draws charts as PNG",
    commands: ["tradeoff --files 4 --users 4 --out plot.png"],
    use: drawPng,
  },
];

/** Sees the part refused, follows the advice to the letter, and uses the part. */
export async function addPart(light, { name, commands, use }) {
  const project = light.within(name.replaceAll(" ", "-"));
  for (const file of ["a", "b"]) project.write(`library/${file}`, file);
  project.write("demands.txt", "a\nb");
  project.splfr("place library --pda man:users=2,t=1 --out placed");
  const listing = () => readdirSync(project.at(), { recursive: true }).sort();
  const before = listing();

  const [message] = commands.map((line) => {
    const { status, stdout, stderr } = attempt(project.at(), [project.bin, ...line.split(" ")]);
    assert.deepEqual({ status, stdout }, { status: 2, stdout: "" }, `splfr ${line} said: ${stderr}`);
    assert.match(stderr, new RegExp(`^splfr: ${name} is not installed\\. .*\\n$`));
    return stderr;
  });
  assert.deepEqual(listing(), before, "a refused command spent a key or left a file.");

  const [, advice] = /run "(npm install [^"]+)"/.exec(message);
  run(light.at(), ["sh", "-c", advice]);
  await use(project);
}
