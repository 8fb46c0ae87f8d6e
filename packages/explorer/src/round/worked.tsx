import type { Pda, Variant } from "@splfr/core";
import { asLatex, asText, type Piece, sectionsOf } from "@splfr/papers/internal";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { ChosenArray } from "../array/chosen.js";
import { attempt } from "../shell/outcome.js";
import { useUrlState } from "../shell/url.js";
import { Downloads, Problem } from "../shell/widgets.js";
import { coefficientsOf } from "./demands.js";
import { schemeOf } from "./model.js";
import { PICTURES } from "./pictures.js";

interface Props {
  readonly array: ChosenArray & { readonly pda: Pda };
  readonly variant: Variant;
  readonly demands: readonly string[];
}

/** The same round in a paper's letters, as `splfr explain` prints it. */
export function Worked({ array, variant, demands }: Props): JSX.Element {
  const [named, setUser] = useUrlState("user", "1");
  const users = demands.map((_, n) => String(n + 1));
  const user = Math.max(0, users.indexOf(named));
  const { value: sections, problem } = useMemo(
    () =>
      attempt(() =>
        sectionsOf(schemeOf(array.pda, variant), {
          demands: demands.map(coefficientsOf),
          user,
          labels: array,
        }),
      ),
    [array.pda, variant, demands, user],
  );
  return (
    <section class="card worked" aria-label="The worked round">
      <h2>The same round, as a paper works it</h2>
      <p class="hint">The files are, in order: {PICTURES.map(({ name }) => name).join(", ")}.</p>
      {sections?.slice(1).map(({ title, sentences, equations }) => (
        <div key={title}>
          <h3>{title}</h3>
          <p>{sentences.map((sentence) => [...sentence, " "].map(typeset))}</p>
          {equations.map(({ left, right }, n) => (
            <p key={n} class="equation">
              {[...left, " = ", ...right.flat()].map(typeset)}
            </p>
          ))}
        </div>
      )) ?? <Problem>{problem}</Problem>}
      <label class="row">
        Show the decoding of user
        <select value={users[user]} onChange={({ currentTarget }) => setUser(currentTarget.value)}>
          {users.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </label>
      {sections && <Downloads files={{ "round.tex": asLatex(sections), "round.txt": asText(sections) }} />}
    </section>
  );
}

function typeset(piece: Piece): JSX.Element | string {
  if (typeof piece === "string") return piece;
  return (
    <var>
      {piece.letter}
      <sub>{piece.indices.join()}</sub>
    </var>
  );
}
