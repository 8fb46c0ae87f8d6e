import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const SPLFR = fileURLToPath(new URL("../packages/cli/bin/splfr.js", import.meta.url));
const cwd = fileURLToPath(new URL("images", import.meta.url));

for (const flags of [
  "--files 30 --users 10 --out load-30-10.png",
  "--files 20 --users 20 --out load-20-20.png",
  "--files 10 --users 30 --out load-10-30.png",
  "--files 24 --users 24 --at 6 --variant fr --construction all --out arrays-24-24.png",
  "--files 10 --users 30 --curves sp-lfr,lsub --plot subpacketization --out packets-10-30.png",
]) {
  execFileSync(process.execPath, [SPLFR, "tradeoff", "--force", ...flags.split(" ")], {
    cwd,
    stdio: "inherit",
  });
}
