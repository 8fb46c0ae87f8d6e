/** Real servers and gateways for a benchmark, and the faults of a network between them. All is on loopback. */
import { execFile, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Agent, get } from "node:http";
import { connect, createServer } from "node:net";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { SPLFR } from "./support.js";

/** Runs work that starts things with `stack.service` and the like, and stops them all afterwards. */
export async function withServices(cwd, work) {
  const stops = [];
  try {
    return await work(new Services(cwd, stops));
  } finally {
    for (const stop of stops.reverse()) await stop();
  }
}

class Services {
  constructor(cwd, stops) {
    this.cwd = cwd;
    this.stops = stops;
  }

  /** Starts a command, and gives its first report. `reports` gets all of them, and `notes` what it writes to standard error. */
  async start(line) {
    const port = /^(serve|gateway) /.test(line) ? ["--port", "0"] : [];
    const child = spawn(process.execPath, [SPLFR, ...line.split(" "), ...port, "--json"], { cwd: this.cwd });
    const [notes, reports, exit] = [[], [], once(child, "close")];
    createInterface(child.stderr).on("line", (note) => notes.push(note));
    this.stops.push(() => child.kill() && exit);
    const lines = createInterface(child.stdout).on("line", (report) => reports.push(JSON.parse(report)));
    const [first] = await Promise.race([once(lines, "line"), exit]);
    if (typeof first !== "string") throw new Error(`splfr ${line} has ended: ${notes.join("\n")}`);
    const residentMiB = () =>
      /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1] / 1024;
    return { ...JSON.parse(first), notes, reports, residentMiB };
  }

  /** Runs a command to its end, beside others. */
  run(line) {
    return promisify(execFile)(process.execPath, [SPLFR, ...line.split(" ")], { cwd: this.cwd });
  }

  /** Has a server of this process listen, and gives its URL. */
  async listen(server) {
    const sockets = new Set();
    server.on("connection", (socket) => sockets.add(socket));
    await once(server.listen(0, "127.0.0.1"), "listening");
    this.stops.push(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
    return `http://127.0.0.1:${server.address().port}`;
  }

  /** A way to a server on which all bytes take `ms` in each direction. */
  delayed(url, ms) {
    function pass(from, to) {
      from.setNoDelay().on("data", (bytes) => setTimeout(() => to.write(bytes), ms));
      from.on("error", () => undefined).on("close", () => setTimeout(() => to.destroy(), ms));
    }
    return this.listen(
      createServer((near) => {
        const far = connect(new URL(url).port, "127.0.0.1");
        pass(near, far);
        pass(far, near);
      }),
    );
  }

  /** A link that passes each datagram on to several others, which each lose their own share. */
  async relay(links, { loss = 0, ms = 0, random }) {
    const socket = createSocket({ type: "udp4", recvBufferSize: 2 ** 22 });
    await once(socket.bind(0, "127.0.0.1"), "listening");
    let isOpen = true;
    this.stops.push(() => ((isOpen = false), socket.close()));
    const ports = links.map((link) => Number(new URL(link).port));
    function forward(datagram) {
      for (const port of ports) if (isOpen && random() >= loss) socket.send(datagram, port, "127.0.0.1");
    }
    socket.on("message", (datagram) => (ms > 0 ? setTimeout(forward, ms, datagram) : forward(datagram)));
    return `udp://127.0.0.1:${socket.address().port}`;
  }
}

/** A link on a free port. At the default address, every socket on this machine that is bound there hears it. */
export async function freeLink(at = "127.255.255.255") {
  const socket = createSocket("udp4");
  await once(socket.bind(0, at), "listening");
  const { address, port } = socket.address();
  await once(socket.close(), "close");
  return `udp://${address}:${port}`;
}

const agent = new Agent({ keepAlive: true, timeout: 2000 });

/** Gets a file, compares every byte, and gives the seconds that it took. */
export async function timedGet(url, expected) {
  const start = performance.now();
  const [response] = await once(get(url, { agent }).setTimeout(0), "response");
  const body = Buffer.concat(await response.toArray());
  const seconds = (performance.now() - start) / 1000;
  if (!body.equals(expected)) throw new Error(`${url} gave ${response.statusCode}: ${body.subarray(0, 300)}`);
  return seconds;
}

/** Gives a reader of a server's metrics as they are now. */
export async function metricsOf({ url }, token) {
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const lines = (await (await fetch(`${url}/v1/metrics`, { headers })).text()).split("\n");
  return (name) => Number(lines.find((line) => line.startsWith(`splfr_${name} `)).split(" ")[1]);
}
