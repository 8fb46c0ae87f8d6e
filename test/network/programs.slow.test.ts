/** Debian's own programs, unchanged, read through a gateway. Server and gateway are real processes on loopback. */
import { execFile, execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readResult } from "../support/blocks.js";
import { cli } from "../support/cli.js";
import { sandbox } from "../support/folders.js";
import { sharedLink } from "../support/lossy-relay.js";
import { aptTest, ffmpegTest, rcloneTest } from "../support/needs.js";
import { startServer, startService, until } from "../support/processes.js";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
/** No proxy of the environment stands between a program and the gateway. */
const run = (cwd, [command, ...args], env) =>
  promisify(execFile)(command, args, { cwd, env: { PATH: process.env.PATH, ...env }, timeout: 100_000 });

async function gatewayTo(at, flags = "") {
  const splfr = cli(at());
  await splfr.ok(
    "place library --pda man:users=4,t=1 --variant fr --block 16KiB --active-only --encrypt --out placed",
  );
  const server = await startServer(
    at(),
    `placed/server --continuous --rate 2MB/s --port 0 --link ${(await sharedLink()).url}`,
  );
  const gateway = await startService(
    at(),
    `gateway ${server.url} my-cache --token placed/user-2/token --port 0${flags}`,
  );
  async function sentBytes() {
    const metrics = await (await fetch(`${server.url}/v1/metrics`)).text();
    return Number(/what="udp"} (\d+)/.exec(metrics)[1]);
  }
  return { splfr, server, gateway, sentBytes };
}

/** Builds a package, and gives its paragraph of the index. */
function addPackage(at, name, version) {
  const root = at("packages", name + version);
  const control = `Package: ${name}\nVersion: ${version}\nArchitecture: all\nMaintainer: Test <test@localhost>\nDescription: test\n`;
  const file = `pool/${name}_${version}_all.deb`;
  for (const folder of [`${root}/DEBIAN`, at("library/debian/pool")])
    mkdirSync(folder, { recursive: true, mode: 0o755 });
  writeFileSync(`${root}/DEBIAN/control`, control);
  writeFileSync(`${root}/data`, randomBytes(70_000));
  execFileSync("dpkg-deb", ["--build", root, at("library/debian", file)], { stdio: "ignore" });
  const bytes = readFileSync(at("library/debian", file));
  return `${control}Filename: ./${file}\nSize: ${bytes.length}\nSHA256: ${sha256(bytes)}\n`;
}

function writeIndex(at, paragraphs) {
  const plain = Buffer.from(paragraphs.join("\n"));
  const indices = Object.entries({ Packages: plain, "Packages.gz": gzipSync(plain) });
  for (const [name, bytes] of indices) writeFileSync(at("library/debian", name), bytes);
  const lines = indices.map(([name, bytes]) => ` ${sha256(bytes)} ${bytes.length} ${name}\n`);
  writeFileSync(
    at("library/debian/Release"),
    `Date: ${new Date().toUTCString()}\nSHA256:\n${lines.join("")}`,
  );
}

aptTest("apt-get updates and downloads, before an update of the repository and after", async () => {
  const at = sandbox({ "root/var/lib/dpkg/status": "" });
  const names = Array.from({ length: 12 }, (_, n) => `lib${n}++`);
  const paragraphs = names.map((name) => addPackage(at, name, "1.0~rc1+b2"));
  writeIndex(at, paragraphs);
  const { splfr, gateway } = await gatewayTo(at);

  const folders = [
    "etc/apt/apt.conf.d",
    "etc/apt/preferences.d",
    "var/lib/apt/lists/partial",
    "var/cache/apt/archives/partial",
    "got",
  ];
  for (const folder of folders) mkdirSync(at("root", folder), { recursive: true });
  writeFileSync(at("root/etc/apt/sources.list"), `deb [trusted=yes] ${gateway.url}/debian ./\n`);
  // apt reads this file first, so the machine's own settings and sources are never read.
  const settings = {
    Dir: at("root"),
    "Dir::State::status": at("root/var/lib/dpkg/status"),
    "APT::Sandbox::User": "root",
  };
  writeFileSync(
    at("apt.conf"),
    Object.entries(settings)
      .map(([key, value]) => `${key} "${value}";\n`)
      .join(""),
  );
  const apt = (...args) => run(at("root/got"), ["apt-get", ...args], { APT_CONFIG: at("apt.conf") });

  await apt("update", "--error-on=any");
  await apt("download", ...names);
  writeIndex(at, [...paragraphs, addPackage(at, "newer", "2")]);
  await splfr.ok("update placed/server --out patch");
  await until(async () => (await fetch(`${gateway.url}/debian/pool/newer_2_all.deb`, { method: "HEAD" })).ok);
  await apt("update", "--error-on=any");
  await apt("download", "newer");

  const hashesIn = (folder) =>
    readdirSync(at(folder)).map((name) => [name, sha256(readFileSync(at(folder, name)))]);
  expect(hashesIn("root/got")).toHaveLength(13);
  expect(hashesIn("root/got")).toEqual(hashesIn("library/debian/pool"));
  expect(gateway.stderr).not.toMatch(/warning/);
});

ffmpegTest("ffmpeg plays an HLS title to its end, and seeks in an MP4", async () => {
  const at = sandbox({ "library/films/notes.txt": "Two test patterns." });
  const ffmpeg = (line) => run(at(), ["ffmpeg", "-nostdin", "-v", "error", "-xerror", ...line.split(" ")]);
  // Noise keeps the film large, and its index lies at the end.
  await ffmpeg(
    "-f lavfi -i testsrc=size=320x240:rate=25:duration=40,noise=alls=40:allf=t -c:v mpeg4 -q:v 2 -g 25 library/films/a.mp4",
  );
  await ffmpeg(
    "-t 12 -i library/films/a.mp4 -c:v libx264 -preset ultrafast -g 25 -hls_time 2 -hls_playlist_type vod library/films/b.m3u8",
  );
  const { gateway, sentBytes } = await gatewayTo(at);
  async function expectSameFrames(before, name, count) {
    const frames = async (root) =>
      (await ffmpeg(`${before}-i ${root}/films/${name} -f framemd5 -`)).stdout.match(/^0,.*/gm);
    const expected = await frames("library");
    expect(expected).toHaveLength(count);
    expect(await frames(gateway.url)).toEqual(expected);
  }

  await expectSameFrames("-ss 30 -t 1 ", "a.mp4", 25);
  // All of the film would have put three quarters of its length on the link.
  expect(await sentBytes()).toBeLessThan(0.6 * readFileSync(at("library/films/a.mp4")).length);
  await expectSameFrames("", "b.m3u8", 12 * 25);
  expect(gateway.stderr).toBe("");
});

rcloneTest("rclone copies a folder, and a second copy costs the link nothing", async () => {
  const at = sandbox({
    "library/site/a b&c.txt": "an odd name",
    "library/site/empty": "",
    "library/site/deep/er/é.bin": randomBytes(100_000),
    "library/other": "not wanted",
  });
  const { gateway, sentBytes } = await gatewayTo(at, " --keep 1MB");
  const sent = [];
  for (const copy of ["first", "second"]) {
    await run(at(), ["rclone", "copy", "--http-url", gateway.url, ":http:site", copy], { HOME: at() });
    expect(readResult(at(copy))).toEqual(readResult(at("library/site")));
    sent.push(await sentBytes());
  }
  expect(sent[0]).toBeGreaterThan(75_000);
  expect(sent[1]).toBe(sent[0]);
});

test("ls lists a folder with true hashes, and the services refuse what they cannot do", async () => {
  const at = sandbox({
    "library/docs/a.txt": "first",
    "library/docs-old": "second",
    "library/z": randomBytes(40_000),
  });
  const { splfr, server, gateway } = await gatewayTo(at);
  const ls = `ls ${server.url} my-cache`;
  expect((await splfr.ok(ls)).stdout).toBe("     6  docs-old\n     5  docs/a.txt\n40,000  z\n");
  for (const path of ["docs", "./docs/", "docs/a.txt"])
    expect(await splfr.json(`${ls} ${path}`)).toEqual({
      files: [{ name: "docs/a.txt", bytes: 5, sha256: sha256("first") }],
    });
  await splfr.fails(`${ls} doc`, 2, /no file or folder doc\./);

  await splfr.fails(
    `gateway ${server.url} my-cache --port ${new URL(gateway.url).port}`,
    5,
    /Choose another --port/,
  );
  await splfr.fails(`gateway ${server.url} my-cache --keys-for 1MB`, 2, /placed without --own-keys/);
  await splfr.fails(`gateway ${server.url} my-cache --allow-host http://a`, 2, /not a host's name/);
  await splfr.fails(
    `gateway ${server.url} my-cache --token placed/user-1/token`,
    3,
    /not the cache that the token is for/,
  );
  await splfr.ok("place library --pda man:users=2,t=1 --block 4KiB --out dealt");
  await splfr.fails("serve dealt/server --continuous", 2, /dealt keys.*Leave out --continuous/);
  await splfr.ok("place library --pda man:users=2,t=1 --out whole");
  await splfr.fails(`gateway ${server.url} whole/user-1`, 2, /without blocks.*--block auto/);

  for (const service of [gateway, server]) {
    service.child.kill("SIGTERM");
    expect(await service.exit).toBe(0);
  }
  for (const folder of ["my-cache", "placed/server"])
    expect(readdirSync(at(folder)).join()).not.toContain(".splfr");
});
