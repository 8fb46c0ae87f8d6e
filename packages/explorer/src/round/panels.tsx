/** The three parties of a round: the server, the link and the users. */
import { guaranteesOf, type Pda } from "@splfr/core";
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { counted, listed, queriesCaption, signalsCaption } from "./captions.js";
import { CHOICES, nameOf } from "./demands.js";
import { Leaks } from "./leaks.js";
import { type PlayedRound, servedBy, type UserRound } from "./model.js";
import { PICTURES, SIDE } from "./pictures.js";
import { type Lines, rgbaOf } from "./pixels.js";

export function Library({ round }: { round: PlayedRound }): JSX.Element {
  return (
    <section class="card round-library">
      <h2>The server's files</h2>
      <div class="round-tiles">
        {PICTURES.map(({ name }, n) => (
          <Tile key={name} lines={round.library[n]} label={`A picture of a ${name}`}>
            {name}
          </Tile>
        ))}
      </div>
    </section>
  );
}

export function Caches({ round }: { round: PlayedRound }): JSX.Element {
  return (
    <section class="card">
      <h2>The users' caches</h2>
      {round.users.map(({ rows, cached, keys, privacyVector }, user) => (
        <div key={user} class="round-cache">
          <p>
            <b>User {user + 1}</b>{" "}
            <span class="hint">
              {listed("packet", rows)} of each picture, {counted(keys.length, "key")}
              {privacyVector.length > 0 && `, and the privacy vector ${privacyVector.join("")}`}
            </span>
          </p>
          <div class="round-tiles">
            {PICTURES.map(({ name }, n) => (
              <Tile
                key={name}
                lines={cached[n]}
                label={`The lines of the ${name} that user ${user + 1} caches`}
              />
            ))}
            {keys.map((lines, n) => (
              <Tile key={n} lines={lines} label={`Key ${n + 1} of user ${user + 1}`}>
                key
              </Tile>
            ))}
          </div>
        </div>
      ))}
    </section>
  );
}

export function Link({ pda, round }: { pda: Pda; round: PlayedRound }): JSX.Element {
  const { variant } = round.scheme;
  const promises = guaranteesOf(variant);
  const look = promises.secure ? "noise" : "pictures laid over one another";
  return (
    <section class="card round-link">
      <h2>One broadcast, as a wiretapper sees it</h2>
      <div class="round-tiles">
        {round.signals.map((lines, n) => (
          <Tile key={n} lines={lines} label={`Signal ${n + 1}: ${look}`}>
            for {listed("user", servedBy(pda, n))}
          </Tile>
        ))}
      </div>
      <p>{pda.S === 0 ? "No signal is needed: the caches hold everything." : signalsCaption(promises)}</p>
      <ul class="round-queries" aria-label="Queries">
        {round.users.map(({ query }, user) => (
          <li key={user}>
            <span>
              Query {user + 1}: <code>{query.join("")}</code>
            </span>
            <span class="hint">reads “{nameOf(query)}”</span>
          </li>
        ))}
      </ul>
      <p>{queriesCaption(promises)}</p>
      <Leaks pda={pda} variant={variant} />
    </section>
  );
}

interface UsersProps {
  readonly round: PlayedRound;
  readonly decoded: boolean;
  readonly demands: readonly string[];
  readonly onDemands: (demands: readonly string[]) => void;
}

export function Users({ round, decoded, demands, onDemands }: UsersProps): JSX.Element {
  return (
    <section class="card round-users">
      <h2>{decoded ? "What each user recovers" : "What each user has so far"}</h2>
      {round.users.map((mine, user) => (
        <div key={user} class="round-user">
          <Tile
            lines={decoded ? mine.recovered : mine.known}
            label={`What user ${user + 1} ${decoded ? "recovers" : "has so far"} of ${demands[user]}`}
          />
          <div>
            <label class="field">
              <span>User {user + 1} wants</span>
              <select
                value={demands[user]}
                onChange={({ currentTarget }) => onDemands(demands.with(user, currentTarget.value))}
              >
                {CHOICES.map((choice) => (
                  <option key={choice}>{choice}</option>
                ))}
              </select>
            </label>
            {decoded && <Verdict correct={mine.correct} />}
          </div>
        </div>
      ))}
    </section>
  );
}

function Verdict({ correct }: Pick<UserRound, "correct">): JSX.Element {
  return correct ? (
    <p class="round-sealed">✓ every byte matches</p>
  ) : (
    <p class="round-open">✗ the bytes differ</p>
  );
}

interface TileProps {
  readonly lines: Lines;
  /** The text alternative. */
  readonly label: string;
  /** The caption. */
  readonly children?: ComponentChildren;
}

/** Bytes as a square picture. One packet has fewer lines than a file, and is stretched. */
function Tile({ lines, label, children }: TileProps): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    canvas.current?.getContext("2d")?.putImageData(new ImageData(rgbaOf(lines), SIDE), 0, 0);
  }, [lines]);
  return (
    <figure class="round-tile">
      <canvas ref={canvas} width={SIDE} height={lines.length} role="img" aria-label={label} />
      {children && <figcaption>{children}</figcaption>}
    </figure>
  );
}
