import { type Config, formatSpec } from "@splfr/config";
import type { JSX } from "preact";
import { count, decimal } from "../shell/format.js";
import { linkTo, useUrlState } from "../shell/url.js";
import { Copyable, Downloads, Figures, Problem } from "../shell/widgets.js";
import type { Answer, PlainPlan } from "./answer.js";
import { ChartImage } from "./picture.js";

/** The planner's frontier, and the config of the plan chosen from it. */
export function Plans({ plans: { value, problem } }: { plans: Answer["plans"] }): JSX.Element {
  const [packets, setPackets] = useUrlState("packets", "");
  if (!value) return <Problem>{problem}</Problem>;
  const plans = value.frontier.toReversed();
  const chosen = plans.find(({ subpacketization }) => subpacketization <= Number(packets)) ?? plans[0];
  return (
    <>
      <section class="card">
        <h2>The planner’s frontier</h2>
        <p class="hint">
          The least load needs files cut into many packets. Each plan here beats all that have fewer. Where it
          has two arrays, each serves a share of every file. Choose a plan to get its config.
        </p>
        <ChartImage {...value} file="frontier.svg" />
        <div class="plans">
          <table>
            <thead>
              <tr>
                <th>Packets</th>
                <th>Load</th>
                <th>Arrays</th>
              </tr>
            </thead>
            <tbody>
              {plans.map((plan, n) => (
                <tr key={plan.subpacketization}>
                  <td>
                    <label>
                      <input
                        type="radio"
                        name="plan"
                        checked={plan === chosen}
                        onChange={() => setPackets(n === 0 ? "" : String(plan.subpacketization))}
                      />{" "}
                      {count(plan.subpacketization)}
                    </label>
                  </td>
                  <td>{decimal(plan.load)}</td>
                  <td>
                    {(plan.config.parts ?? [plan.config]).map((part, n) => (
                      <Part key={n} {...part} />
                    ))}
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
        <Downloads files={{ "frontier.csv": csvOf(value.frontier) }} />
      </section>
      <Chosen {...chosen} />
    </>
  );
}

function csvOf(frontier: readonly PlainPlan[]): string {
  const rows = frontier.map(({ subpacketization, load, memory, config }) =>
    [subpacketization, load, memory, `"${JSON.stringify(config).replaceAll('"', '""')}"`].join(),
  );
  return `${["subpacketization,load,memory,config", ...rows].join("\n")}\n`;
}

function Part({ share, pda }: Pick<Config, "pda"> & { share?: string | number }): JSX.Element {
  const spec = typeof pda === "object" ? formatSpec(pda) : pda;
  return (
    <div>
      {share !== undefined && `${share} of `}
      {spec ? (
        <a href={linkTo({ view: "array", pda: spec, array: undefined })}>{spec}</a>
      ) : (
        "none: all that is not cached is sent"
      )}
    </div>
  );
}

function Chosen({ memory, load, uncodedLoad, subpacketization, config }: PlainPlan): JSX.Element {
  return (
    <section class="card" aria-label="Your plan">
      <h2>Your plan</h2>
      <Figures
        figures={{
          Memory: decimal(memory),
          Load: decimal(load),
          "Separate downloads": decimal(uncodedLoad),
          "Packets a file": count(subpacketization),
        }}
      />
      <p>
        Save this as <code>splfr.json</code>, then try it with{" "}
        <code>splfr run LIBRARY --config splfr.json</code>.
      </p>
      <Copyable text={JSON.stringify(config, null, 2)} what="config" />
    </section>
  );
}
