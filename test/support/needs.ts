import { spawnSync } from "node:child_process";
import { test } from "vitest";

/** A `test` that is skipped by name where something is lacking, except in CI, where it fails. */
function needing(what, isHere) {
  let skipping;
  return (name, body, timeout) => {
    skipping ??= !process.env.CI && !isHere();
    if (skipping) process.stderr.write(`Skipped, as it needs ${what}: ${name}\n`);
    test.skipIf(skipping)(name, body, timeout);
  };
}

const works = (command, ...args) => spawnSync(command, args).status === 0;

/** Debian keeps it off an ordinary user's PATH. */
export const NGINX = "/usr/sbin/nginx";

export const redisTest = needing("redis-server", () => works("redis-server", "--version"));
export const nginxTest = needing("nginx", () => works(NGINX, "-v"));
export const pythonTest = needing("python3", () => works("python3", "--version"));
export const systemdTest = needing("systemd-analyze", () => works("systemd-analyze", "--version"));
export const latexTest = needing("pdflatex", () => works("pdflatex", "--version"));
export const aptTest = needing("apt-get and dpkg-deb", () => works("apt-get", "--version"));
export const ffmpegTest = needing("ffmpeg", () => works("ffmpeg", "-version"));
export const rcloneTest = needing("rclone", () => works("rclone", "version"));
export const rootTest = needing("root", () => works("unshare", "--mount", "--pid", "--fork", "true"));
export const hostsTest = needing("root, iproute2 and nftables", () =>
  works("unshare", "--net", "sh", "-c", "PATH=$PATH:/usr/sbin:/sbin; ip link && nft list ruleset"),
);
