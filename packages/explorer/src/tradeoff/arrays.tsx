import type { JSX } from "preact";
import { Downloads } from "../shell/downloads.js";
import type { ArrayTable, Picture } from "./messages.js";
import { ChartImage } from "./picture.js";

/** Each construction's best array, as a paper's table has them. */
export function Arrays({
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
