import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { get } from "node:https";
import { userInfo } from "node:os";
import { GF } from "@splfr/core";
import { expect } from "vitest";
import { filesOf } from "../support/data.js";
import { certify } from "../support/http.js";
import { NGINX, nginxTest } from "../support/needs.js";
import { until } from "../support/processes.js";
import { freePort, start } from "../support/redis.js";
import { served } from "../support/served.js";

const [, BLOCK] = /^```nginx\n([^]*?)^```$/m.exec(
  readFileSync(new URL("../../docs/network.md", import.meta.url), "utf8"),
);

/** Starts nginx with the block from the docs, in which only addresses and paths are changed. Gives its URL. */
async function startNginx(at, upstream) {
  const port = await freePort();
  const block = BLOCK.replace("listen 443", `listen 127.0.0.1:${port}`)
    .replaceAll("http://127.0.0.1:7373", upstream)
    .replaceAll(/\/(etc|var\/cache)\/[\w/]*splfr/g, at());
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (kind) => `${kind}_temp_path ${at(kind)};`,
  );
  // One process, so that it ends when it is killed.
  const settings = `daemon off; master_process off; user ${userInfo().username}; pid ${at("pid")}; events {}`;
  writeFileSync(at("nginx.conf"), `${settings} http { access_log off; ${temporary.join(" ")}\n${block} }`);
  const nginx = start(NGINX, ["-e", "stderr", "-c", at("nginx.conf")], at());
  await Promise.race([
    until(() => statSync(at("pid"), { throwIfNoEntry: false })),
    nginx.ended.then(() => Promise.reject(new Error(nginx.output))),
  ]);
  return `https://127.0.0.1:${port}`;
}

nginxTest("behind nginx, six clients get their files and the server sends the broadcast once", async () => {
  const files = filesOf(GF(256), [2_000_000, 1_500_001, 5]);
  const { at, url, token, metric, log, expectFetch } = await served({ users: 6, files, behindProxy: true });
  certify(at(), "IP:127.0.0.1");
  const [via, ca] = [await startNginx(at, url), readFileSync(at("cert.pem"))];
  await Promise.all(
    [1, 2, 3, 4, 5, 6].map((user) => expectFetch(`cache-${user}`, user % 3, { via, ca, token: token(user) })),
  );
  const { size } = statSync(at("placed/server/served/round-1/broadcast"));
  await expect.poll(() => metric('splfr_sent_bytes_total{what="http"}')).toBe(size);
  expect(log.filter((line) => line.includes("/broadcast"))).toHaveLength(1);

  // Each client counts under its own address, whatever it claims.
  const options = {
    ca,
    localAddress: "127.0.0.7",
    headers: { "x-forwarded-for": "127.0.0.9" },
    agent: false,
  };
  (await once(get(`${via}/v1/health`, options), "response"))[0].resume();
  await expect.poll(() => JSON.parse(log.at(-1))).toMatchObject({ route: "/v1/health", ip: "127.0.0.7" });
});
