// Compiles the optional addon, unless its own package has done so. Without it the WebAssembly kernel serves, so a failure is silent.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

const ADDON = "packages/kernel-native/addon";

if (!existsSync(`${ADDON}/build/Release/kernel.node`))
  spawnSync(`node-gyp rebuild -C ${ADDON}`, { shell: true, stdio: "ignore" });
