import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";

/** Where sweeps of tiny files go: in memory if possible, where syncs and removals are cheap. */
export const IN_MEMORY = existsSync("/dev/shm") ? "/dev/shm" : tmpdir();

/**
 * A folder that lasts as long as the test, filled with `files`. Gives a function that makes paths in it.
 * A concurrent test passes its context.
 */
export function sandbox(files = {}, parent = tmpdir(), context = { onTestFinished }) {
  const root = realpathSync(mkdtempSync(join(parent, "splfr-test-")));
  context.onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const at = (...names) => join(root, ...names);
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), bytes);
  }
  return at;
}

/** Names files `library/a`, `library/b` and so on. */
export function asLibrary(files) {
  return Object.fromEntries(files.map((bytes, n) => [`library/${String.fromCharCode(97 + n)}`, bytes]));
}

/** Every file under a folder with its bytes, to see that nothing changed. */
export function snapshot(folder) {
  const names = readdirSync(folder, { recursive: true }).sort();
  return Object.fromEntries(
    names.map((name) => [
      name,
      statSync(join(folder, name)).isFile() ? readFileSync(join(folder, name), "base64") : "folder",
    ]),
  );
}

/** Gives a function that puts a folder back as it is now. It touches only what changed, which a sweep needs for speed. */
export function remember(folder) {
  const before = snapshot(folder);
  return () => {
    const now = snapshot(folder);
    for (const name in now)
      if (now[name] !== before[name]) rmSync(join(folder, name), { recursive: true, force: true });
    for (const [name, bytes] of Object.entries(before)) {
      if (now[name] === bytes) continue;
      if (bytes === "folder") mkdirSync(join(folder, name));
      else writeFileSync(join(folder, name), bytes, "base64");
    }
  };
}
