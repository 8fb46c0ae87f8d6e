import { guaranteesOf, type Variant, VARIANTS } from "@splfr/core";
import type { JSX } from "preact";
import { useUrlState } from "../shell/url.js";
import { Downloads, Problem } from "../shell/widgets.js";
import { type ArrayTable, type Picture, useAnswer } from "./answer.js";
import { ChartImage, useChartLook } from "./picture.js";
import { Plans } from "./plans.js";
import "./tradeoff.css";

export function TradeoffView(): JSX.Element {
  const [files, setFiles] = useUrlState("N", "20");
  const [users, setUsers] = useUrlState("K", "12");
  const [memory, setMemory] = useUrlState("M", "30%");
  const [variant, setVariant] = useUrlState("variant", "sp-lfr");
  const [compare, setCompare] = useUrlState("compare", "no");
  const { answer, busy } = useAnswer({
    files,
    users,
    memory,
    variant,
    compare: compare === "yes",
    ...useChartLook(),
  });
  const curves = answer?.curves.value;
  return (
    <>
      <div class="intro">
        <h1>Larger caches, shorter broadcast</h1>
        <p>
          Memory is the size of each user’s cache, and load is the length of the broadcast, both counted in
          files. Give your sizes, and the planner searches every construction for the least load.
        </p>
      </div>
      <div class="split">
        <section class="card sizes" aria-label="Sizes">
          <label class="field">
            <span>Files, N</span>
            <input
              type="number"
              min={2}
              value={files}
              onInput={(event) => setFiles(event.currentTarget.value)}
            />
          </label>
          <label class="field">
            <span>Users, K</span>
            <input
              type="number"
              min={1}
              value={users}
              onInput={(event) => setUsers(event.currentTarget.value)}
            />
          </label>
          <label class="field">
            <span>Memory, M</span>
            <input value={memory} onInput={(event) => setMemory(event.currentTarget.value)} />
            <small class="hint">In files, like 2.5 or 5/2, or as a share of all, like 25%.</small>
          </label>
          <label class="field">
            <span>Variant</span>
            <select value={variant} onChange={(event) => setVariant(event.currentTarget.value)}>
              {VARIANTS.map((name) => (
                <option key={name} value={name}>
                  {describe(name)}
                </option>
              ))}
            </select>
            <small class="hint">
              Secure hides the files from a wiretapper, and private hides who asks for what. With lfr, users
              may ask for sums of files.
            </small>
          </label>
          <label class="row">
            <input
              type="checkbox"
              checked={compare === "yes"}
              onChange={(event) => setCompare(event.currentTarget.checked ? "yes" : "no")}
            />
            Compare with other schemes
          </label>
          <p class="hint" role="status">
            {busy && "Working…"}
          </p>
        </section>
        <div class="stack results" aria-busy={busy}>
          <section class="card">
            <h2>Load against memory</h2>
            {answer?.curves.problem && <Problem>{answer.curves.problem}</Problem>}
            {curves && (
              <>
                <ChartImage {...curves} file="load.svg" />
                <p class="hint">
                  Lower is better. A bound is a load that the schemes it covers cannot beat.{" "}
                  {answer.plans.value && "The dot is the planner’s best for your memory."}{" "}
                  {curves.notes.join(" ")}
                </p>
              </>
            )}
          </section>
          {curves && <Plans plans={answer.plans} />}
          {answer?.arrays && <Arrays {...answer.arrays} />}
        </div>
      </div>
    </>
  );
}

function describe(variant: Variant): string {
  const promises = guaranteesOf(variant);
  const kept = (["secure", "private"] as const).filter((promise) => promises[promise]);
  return `${variant}: ${kept.join(" and ") || "no keys"}`;
}

/** Each construction's best array, as a paper's table has them. */
function Arrays({
  caption,
  rows: [headings, ...rows],
  notes,
  files,
  ...picture
}: ArrayTable & Picture): JSX.Element {
  return (
    <section class="card" aria-label="The constructions">
      <h2>The constructions, side by side</h2>
      <p class="hint">{caption}</p>
      <div class="plans">
        <table>
          <thead>
            <tr>
              {headings.map((heading) => (
                <th key={heading}>{heading}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((cells) => (
              <tr key={cells[0]}>
                {cells.map((cell, n) => (
                  <td key={n}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <Downloads files={files} />
      <ChartImage {...picture} file="arrays.svg" />
      <p class="hint">{notes.join(" ")}</p>
    </section>
  );
}
