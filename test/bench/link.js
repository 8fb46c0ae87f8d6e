import { join } from "node:path";
import { fetchDemand, serve } from "@splfr/net";
import { freeLink } from "./services.js";
import { checkSame, inScratch, MiB, splfr, writeLibrary } from "./support.js";

const FILES = 6;
const MOST_TO_THEORY = 1.1;

/** One round at the default rate and MTU, with the server and every client in this process. */
async function round(folder, { pda, users, fileBytes, load, uncached }) {
  const names = writeLibrary(join(folder, "library"), Array(FILES).fill(fileBytes));
  splfr(folder, `place library --pda ${pda} --out placed`);
  const service = await serve(join(folder, "placed/server"), {
    port: 0,
    deadline: 60,
    link: await freeLink(),
  });
  try {
    const start = performance.now();
    const results = await Promise.allSettled(
      Array.from({ length: users }, (_, k) =>
        fetchDemand(service.url, join(folder, `placed/user-${k + 1}`), {
          demand: k % FILES,
          out: join(folder, `result-${k}`),
          timeout: 10,
          notify: (message) => console.error(`user ${k + 1}: ${message}`),
        }),
      ),
    );
    const seconds = (performance.now() - start) / 1000;
    results.forEach(({ status, reason }, k) => {
      if (status === "rejected") throw reason;
      checkSame(folder, `result-${k}`, `library/${names[k % FILES]}`);
    });

    const metrics = await (await fetch(`${service.url}/v1/metrics`)).text();
    const [udp, http] = ["udp", "http"].map((what) =>
      Number(new RegExp(`what="${what}"} (\\d+)`).exec(metrics)[1]),
    );
    const [theory, separate] = [load * fileBytes, users * uncached * fileBytes];
    return {
      seconds,
      MiB: { udp: udp / MiB, http: http / MiB, theory: theory / MiB, separate: separate / MiB },
      ratios: { toTheory: (udp + http) / theory, toSeparate: (udp + http) / separate },
    };
  } finally {
    await service.close();
  }
}

/** What a shared link carries, against R·B and against a download of what each cache lacks. */
export default async () => {
  // For MAN, R = (K − t)/(t + 1) and a cache lacks 1 − t/K of each file. Grouping multiplies R by the copies.
  const six = await inScratch((folder) =>
    round(folder, { pda: "man:users=6,t=2", users: 6, fileBytes: 12 * MiB, load: 4 / 3, uncached: 4 / 6 }),
  );
  if (!(six.ratios.toTheory <= MOST_TO_THEORY))
    throw new Error(`the link carried more than ${MOST_TO_THEORY} R B: ${JSON.stringify(six)}`);
  const pda = "man:users=10,t=4+group:copies=20";
  const crowd = await inScratch((folder) =>
    round(folder, { pda, users: 200, fileBytes: MiB / 16, load: (20 * 6) / 5, uncached: 6 / 10 }),
  );
  return { "6 clients": six, "200 clients": crowd };
};
