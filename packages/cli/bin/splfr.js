#!/usr/bin/env node
// In plain old JavaScript, so that every Node gets as far as the message.
var version = process.versions.node.split(".").map(Number);
if (version[0] > 22 || (version[0] === 22 && version[1] >= 12) || (version[0] === 20 && version[1] >= 19)) {
  require("../dist/program/start.cjs").main(process.argv.slice(2));
} else {
  process.stderr.write(
    "splfr: this is Node " +
      process.versions.node +
      ", and splfr needs Node 20 from 20.19, or 22.12 or later. Upgrade Node.\n",
  );
  process.exitCode = 2;
}
