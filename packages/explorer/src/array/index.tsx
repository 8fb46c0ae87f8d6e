import { type ArrayFormat, writeArray } from "@splfr/config/arrays";
import type { Pda } from "@splfr/core";
import type { JSX } from "preact";
import { count, decimal } from "../shell/format.js";
import { linkTo, updateUrl, useUrlState, useUrlValue } from "../shell/url.js";
import { Downloads, Figures, Problem } from "../shell/widgets.js";
import { useChosenArray } from "./chosen.js";
import { Drawing } from "./drawing.js";
import { SpecForm } from "./form.js";
import "./array.css";

export function ArrayView(): JSX.Element {
  const text = useUrlValue("array");
  const { value: array, problem } = useChosenArray();
  const typing = text !== undefined;
  return (
    <>
      <div class="intro">
        <h1>One array describes a whole caching scheme</h1>
        <p>
          In a placement delivery array (PDA), each column is a user and each row is a packet of every file. A
          star is a packet that the user caches beforehand. A number, or symbol, is one signal of the
          broadcast, which serves all the cells with that number at once.
        </p>
      </div>
      <div class="split">
        <section class="card" aria-label="Choose an array">
          <div class="segmented">
            {/* A step in the history, so that Back restores what was typed. */}
            <button aria-pressed={!typing} onClick={() => location.assign(linkTo({ array: undefined }))}>
              Construct
            </button>
            <button aria-pressed={typing} onClick={() => updateUrl({ array: text ?? editable(array?.pda) })}>
              Paste or edit
            </button>
          </div>
          {typing ? <ArrayText text={text} /> : <SpecForm />}
        </section>
        <section class="card" aria-label="The array">
          {array?.pda && <Sizes pda={array.pda} />}
          {array?.warnings?.map((warning) => (
            <p key={warning} class="hint" role="status">
              {inPage(warning)}
            </p>
          ))}
          {array ? <Drawing key={text ?? array.name} array={array} /> : <Problem>{inPage(problem)}</Problem>}
          {array?.pda && <ArrayDownloads pda={array.pda} />}
        </section>
      </div>
    </>
  );
}

/** Without the comment that gives its sizes, which an edit would make false. */
function editable(pda: Pda | undefined): string {
  return pda ? [...writeArray(pda, "text")].join("").replace(/^#.*\n/, "") : "";
}

function ArrayText({ text }: { text: string }): JSX.Element {
  const [star, setStar] = useUrlState("star", "");
  const [transpose, setTranspose] = useUrlState("transpose", "no");
  return (
    <>
      <label class="field">
        <span>Your array</span>
        <textarea
          rows={8}
          wrap="off"
          spellcheck={false}
          value={text}
          onInput={({ currentTarget }) => updateUrl({ array: currentTarget.value })}
        />
        <small class="hint">
          A row on each line, with * for a star. CSV, JSON, LaTeX and what numpy or MATLAB print work too.
        </small>
      </label>
      <label class="param">
        <span>
          <b>Star</b> <small class="hint">if it is not * and is not guessed</small>
        </span>
        <input type="search" value={star} onInput={({ currentTarget }) => setStar(currentTarget.value)} />
      </label>
      <label class="row">
        <input
          type="checkbox"
          checked={transpose === "yes"}
          onChange={({ currentTarget }) => setTranspose(currentTarget.checked ? "yes" : "no")}
        />
        Its rows are users
      </label>
    </>
  );
}

/** The reader advises the command's flags, for which the page has fields. */
function inPage(message: string): string {
  return message
    .replace(/with --star/, "in the field Star")
    .replace("`star`", "the field Star")
    .replace(
      /([Aa])dd \+transpose after the file's name/,
      (_, a) => `${a === "A" ? "T" : "t"}ick “Its rows are users”`,
    );
}

function ArrayDownloads({ pda }: { pda: Pda }): JSX.Element {
  const written = (format: ArrayFormat): string => [...writeArray(pda, format)].join("");
  return (
    <Downloads
      files={{ "array.tex": written("latex"), "array.csv": written("csv"), "array.svg": written("svg") }}
    />
  );
}

function Sizes({ pda: { K, F, Z, S } }: { pda: Pda }): JSX.Element {
  return (
    <>
      <Figures
        figures={{
          "Users, K": count(K),
          "Packets a file, F": count(F),
          "Stars a user, Z": count(Z),
          "Signals, S": count(S),
        }}
      />
      <p>
        Each user caches {Z}/{F} of every file. Serving users one by one would take {count(K * (F - Z))}{" "}
        packets, and this broadcast takes <b>{count(S)}</b>. Its load, or length in files, is S/F ={" "}
        {decimal(S / F)}.
      </p>
    </>
  );
}
