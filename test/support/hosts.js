/**
 * Test hosts on a bridge, each in a network namespace of its own, with no link out. A namespace is held by a process
 * that sleeps, so it ends by itself even if its test is killed.
 */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const GROUP = "239.255.73.74";
export const LINK = `udp://${GROUP}:7374`;
export const LINK_6 = "udp://[ff15::7374]:7374";
const SPLFR = fileURLToPath(new URL("../../packages/cli/bin/splfr.js", import.meta.url));
/** Debian keeps `ip` and `nft` off an ordinary PATH. No proxy can be reached from a test host. */
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, NO_PROXY: "*", no_proxy: "*" };

/** Rules for `lose`. */
export const atRandom = (percent) => `numgen random mod 100 < ${percent} drop`;
export const inBursts = (lost, every) => `numgen inc mod ${every} >= ${every - lost} drop`;

/** `count` hosts, from 10.73.0.1 on, that run commands in `cwd`. All ends with `close`, or after `seconds`. */
export async function hostsOnBridge(cwd, count, seconds = 120) {
  const started = [];
  function start(command, args) {
    const child = spawn(command, args, { cwd, env, timeout: 1000 * seconds, killSignal: "SIGKILL" });
    const running = {
      child,
      stdout: "",
      stderr: "",
      exit: once(child, "close").then(([code, signal]) => code ?? signal),
    };
    for (const stream of ["stdout", "stderr"])
      child[stream].on("data", (piece) => (running[stream] += piece));
    /** Waits until it has printed something. */
    running.says = async (words) => {
      let hasEnded = false;
      while (!words.test(running.stdout + running.stderr)) {
        if (hasEnded) throw new Error(`${command} ${args.join(" ")} ended: ${running.stderr}`);
        const pause = new Promise((resolve) => setTimeout(resolve, 10, false));
        hasEnded = await Promise.race([running.exit.then(() => true), pause]);
      }
      return running;
    };
    started.push(running);
    return running;
  }
  async function close() {
    for (const { child } of started) child.kill("SIGKILL");
    await Promise.all(started.map(({ exit }) => exit));
  }

  async function namespace() {
    const { child } = await start("unshare", ["--net", "sh", "-c", `echo made; exec sleep ${seconds}`]).says(
      /made/,
    );
    const inside = [`--net=/proc/${child.pid}/ns/net`];
    const feed = (input, ...command) => execFileSync("nsenter", [...inside, ...command], { input, env });
    return {
      pid: child.pid,
      ip: (...lines) => feed(lines.join("\n"), "ip", "-batch", "-"),
      start: (...command) => start("nsenter", [...inside, ...command]),
      splfr: (line, ...nodeFlags) =>
        start("nsenter", [...inside, process.execPath, ...nodeFlags, SPLFR, ...line.split(" ")]),
      /** Applies a rule of nftables to the UDP that comes in, in place of any earlier one. */
      lose: (rule) =>
        feed(
          `flush ruleset\ntable inet loss { chain in { type filter hook input priority 0; meta l4proto udp ${rule}; }; }`,
          "nft",
          "-f",
          "-",
        ),
      /** What its first interface has sent, with Ethernet's headers. */
      sentBytes: () =>
        Number(/eth0:(?:\s*\d+){8}\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/net/dev`, "utf8"))[1]),
    };
  }

  try {
    const bridge = await namespace();
    bridge.ip("link add br0 type bridge mcast_snooping 0", "link set br0 up");
    const hosts = [];
    for (let n = 1; n <= count; n++) {
      const host = { ...(await namespace()), address: `10.73.0.${n}` };
      bridge.ip(
        `link add port${n} type veth peer name eth0 netns ${host.pid}`,
        `link set port${n} master br0 up`,
      );
      host.ip(
        "link set lo up",
        `address add ${host.address}/24 dev eth0`,
        `address add fd73::${n}/64 dev eth0 nodad`,
        "link set eth0 up",
        `route add ${GROUP} dev eth0`,
      );
      /** Gives it a second interface, which leads nowhere and which its route to the group prefers. */
      host.addDeadEnd = () => {
        bridge.ip(`link add end${n} type veth peer name eth1 netns ${host.pid}`, `link set end${n} up`);
        host.ip(
          `address add 10.74.0.${n}/24 dev eth1`,
          "link set eth1 up",
          `route replace ${GROUP} dev eth1`,
        );
      };
      hosts.push(host);
    }
    return { hosts, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Waits for a command to succeed, and gives what it printed. */
export async function succeeded(running) {
  const status = await running.exit;
  if (status !== 0)
    throw new Error(`${running.child.spawnargs.join(" ")} ended with ${status}: ${running.stderr}`);
  return running;
}
