import { constants } from "node:os";
import { disk } from "../../packages/store/dist/disk/disk.js";

const real = { ...disk };

/** Shows each file operation of the store to `hook` first, which may throw. Gives the function that stops it. */
export function intercept(hook) {
  for (const name of Object.keys(real)) {
    disk[name] = (...args) => {
      try {
        hook(name, args);
      } catch (error) {
        // A failed close still closes, and a failed write may have written some.
        if (name === "close") real.close(...args);
        if (name === "write") real.write(args[0], args[1].subarray(0, args[1].length >> 1), args[2]);
        throw error;
      }
      // No power is cut here, so syncing would only cost time.
      return name === "sync" ? undefined : real[name](...args);
    };
  }
  return () => Object.assign(disk, real);
}

/** How often a command looks at the disk depends on timing, but how often it changes the disk does not. */
export const isChange = (name) =>
  ["write", "sync", "mkdir", "mkdirNew", "rename", "link", "remove"].includes(name);

export function systemError(code, syscall) {
  return Object.assign(new Error(code), { code, syscall, errno: -constants.errno[code] });
}
