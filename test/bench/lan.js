/** Real multicast between test hosts, with Debian's uftp beside it. It needs root, iproute2, nftables, openssl and uftp. */
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { atRandom, GROUP, hostsOnBridge, inBursts, LINK, succeeded } from "../support/hosts.js";
import { checkSame, inParts, MiB, splfr, writeLibrary } from "./support.js";

const SECONDS = 900;
const DEFAULT_RATE = 10e6;
const BROADCAST = "placed/server/served/round-1/broadcast";
const MEGABYTES_A_SECOND = [10, 20, 40, 60, 80, 120, 160, 240];

async function withHosts(folder, receivers, rule, work) {
  const {
    hosts: [server, ...clients],
    close,
  } = await hostsOnBridge(folder, receivers + 1, SECONDS);
  try {
    if (rule) for (const client of clients) client.lose(rule);
    return await work(server, clients);
  } finally {
    await close();
  }
}

/** Places two files for which R·B is `bytes`. For MAN with t = K − 1, R = 1/K, and grouping multiplies it by the copies. */
function place(folder, receivers, bytes) {
  const names = writeLibrary(join(folder, "library"), Array(2).fill((2 * bytes) / (receivers / 2)));
  splfr(folder, `place library --pda man:users=2,t=1+group:copies=${receivers / 2} --out placed`);
  const certificate =
    "req -x509 -newkey ed25519 -nodes -keyout key.pem -out cert.pem -subj /CN=splfr -addext subjectAltName=IP:10.73.0.1";
  execFileSync("openssl", certificate.split(" "), { cwd: folder, stdio: "ignore" });
  return names;
}

const peakMiB = ({ child }) =>
  Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024;

/** One round over TLS. All that the server's interface sends is counted, from the first request on. */
async function ourRound(folder, server, clients, names) {
  const flags = `--host ${server.address} --tls-cert cert.pem --tls-key key.pem --deadline 600 --link ${LINK}`;
  const service = await server.splfr(`serve placed/server ${flags}`).says(/Serving/);
  const before = server.sentBytes();
  const fetched = await Promise.all(
    clients.map((client, k) =>
      succeeded(
        client.splfr(
          `fetch https://${server.address}:7373 placed/user-${k + 1} --ca cert.pem --demand ${names[k % 2]} --out result-${k} --json`,
        ),
      ),
    ),
  );
  const sent = server.sentBytes() - before;
  service.child.kill();
  for (const k of clients.keys()) {
    checkSame(folder, `result-${k}`, `library/${names[k % 2]}`);
    rmSync(join(folder, `result-${k}`));
  }
  return { sent, httpBytes: fetched.reduce((bytes, { stdout }) => bytes + JSON.parse(stdout).httpBytes, 0) };
}

/** Sends the same file at the same rate, with buffers as large as ours. */
async function uftpRound(folder, server, clients, file, rate = DEFAULT_RATE) {
  const daemons = clients.map((client, k) => {
    mkdirSync(join(folder, `uftp-${k}`));
    return client.start(
      "uftpd",
      ...`-d -I eth0 -M ${GROUP} -B ${16 * MiB} -D ${join(folder, `uftp-${k}`)}`.split(" "),
    );
  });
  await setTimeout(2000);
  const [before, flags] = [
    server.sentBytes(),
    `-I eth0 -M ${GROUP} -P ${GROUP} -R ${(8 * rate) / 1000} -D got`,
  ];
  const { stderr } = await succeeded(server.start("uftp", ...flags.split(" "), file));
  const sent = server.sentBytes() - before;
  for (const [k, daemon] of daemons.entries()) {
    daemon.child.kill("SIGKILL");
    await daemon.exit;
    checkSame(folder, `uftp-${k}/got`, file);
    rmSync(join(folder, `uftp-${k}`), { recursive: true });
  }
  return { sent, log: stderr };
}

const measure =
  (receivers, rule, target, bytes = 5 * MiB) =>
  (folder) => {
    const names = place(folder, receivers, bytes);
    return withHosts(folder, receivers, rule, async (server, clients) => {
      const ours = await ourRound(folder, server, clients, names);
      const uftp = await uftpRound(folder, server, clients, BROADCAST);
      const ratio = ours.sent / bytes;
      return {
        splfr: ratio,
        uftp: uftp.sent / bytes,
        overHttp: ours.httpBytes / bytes,
        ...(target && { target, met: ratio <= target }),
      };
    });
  };

/** Sends a file one way, and gives whether all had it, the rate that was reached, and the peaks of memory. */
async function oneWay(folder, server, clients, file, flags) {
  const receivers = await Promise.all(
    clients.map((client, k) =>
      client.splfr(`receive --link ${LINK} --out got-${k} --force --timeout 2`).says(/listening/),
    ),
  );
  const before = server.sentBytes();
  const sender = server.splfr(`send ${file} --link ${LINK} ${flags}`);
  const [peaks, moments] = [{ send: 0, receive: 0 }, []];
  const watch = setInterval(() => {
    const sent = server.sentBytes() - before;
    if (sent > MiB && sent !== moments.at(-1)?.sent) moments.push({ sent, at: performance.now() });
    for (const [name, running] of Object.entries({ send: sender, receive: receivers[0] })) {
      try {
        peaks[name] = peakMiB(running);
      } catch {
        // It has ended.
      }
    }
  }, 20);
  const exits = await Promise.all([succeeded(sender), ...receivers.map(({ exit }) => exit)]).finally(() =>
    clearInterval(watch),
  );
  const isWhole = exits.slice(1).every((status) => status === 0);
  if (isWhole) for (const k of clients.keys()) checkSame(folder, `got-${k}`, file);
  const [first, last] = [moments[0], moments.at(-2)];
  return { isWhole, reached: (last.sent - first.sent) / (last.at - first.at) / 1000, peakMiB: peaks };
}

function writeBroadcast(folder, bytes) {
  const names = place(folder, 2, bytes);
  writeFileSync(join(folder, "demands"), names.join("\n"));
  splfr(folder, `deliver placed/server --demands demands --out broadcast-${bytes}`);
  for (const made of ["placed", "library"]) rmSync(join(folder, made), { recursive: true });
  return `broadcast-${bytes}`;
}

/** In MB/s, as asked for and as reached: the last rate before the first at which one of two receivers loses a datagram. */
function highestRate(folder) {
  const file = writeBroadcast(folder, 200e6);
  return withHosts(folder, 2, undefined, async (server, clients) => {
    const tools = {
      async splfr(rate) {
        const { isWhole, reached } = await oneWay(
          folder,
          server,
          clients,
          file,
          `--parity 0 --rate ${rate}MB`,
        );
        return isWhole && reached;
      },
      async uftp(rate) {
        const { sent, log } = await uftpRound(folder, server, clients, file, rate * 1e6);
        const seconds = Number(/Total elapsed time: ([\d.]+)/.exec(log)[1]);
        return !/pass 2/.test(log) && sent / seconds / 1e6;
      },
    };
    const best = { bytes: statSync(join(folder, file)).size };
    for (const [name, losesNothing] of Object.entries(tools)) {
      for (const asked of MEGABYTES_A_SECOND) {
        const reached = await losesNothing(asked);
        if (!reached) break;
        best[name] = { asked, reached };
      }
    }
    return best;
  });
}

async function memory(folder) {
  const peaks = {};
  for (const megabytes of [100, 1000]) {
    const file = writeBroadcast(folder, megabytes * 1e6);
    peaks[`${megabytes} MB`] = await withHosts(folder, 1, atRandom(5), (server, clients) =>
      oneWay(folder, server, clients, file, "--parity 25 --rate 40MB"),
    );
  }
  return peaks;
}

export default () =>
  inParts({
    "10 at 0%": measure(10, undefined, 1.1),
    "10 at 5%": measure(10, atRandom(5), 1.22),
    "10 at 20%": measure(10, atRandom(20), 1.5),
    "40 at 5%": measure(40, atRandom(5), 1.25),
    bursts: measure(10, inBursts(50, 1000)),
    "1 GB": measure(2, atRandom(5), 1.22, 1e9),
    highestRate,
    memory,
  });
