import { SplfrError } from "@splfr/core";
import { Round } from "@splfr/core/internal";
import type { Ledger } from "../folders/ledger.js";
import type { ServerFolder } from "../folders/server.js";
import type { Queries } from "../formats/vectors.js";
import { checkLengths } from "../library/read.js";
import { crossesAccepted, type Request, serveAlike } from "./request.js";

/** Refuses a delivery whose output cannot be written. `isNew` is false where a broken-off one is resumed. */
type CheckOutput = (signalBytes: number, isNew: boolean) => void;

/** Finds the round that may carry the request, and has it durably spent before any of its bytes exist. */
export async function spendRound(
  server: ServerFolder,
  ledger: Ledger,
  request: Request,
  named: number | undefined,
  checkOutput: CheckOutput,
): Promise<{ round: number; queries: Queries }> {
  const { layout } = server.manifest;
  const bound = named ?? request.round ?? (server.keyed ? undefined : 0);
  const unspent = server.unspentRounds();
  const unfinished = server
    .heldRounds()
    .filter((round) => !unspent.includes(round) && !ledger.isFinished(round));
  for (const round of bound === undefined ? [...unfinished, ...unspent] : [bound]) {
    const wanted = request.queriesFor(round);
    const before = ledger.queriesOf(round);
    if (before ? !serveAlike(before, wanted) : crossesAccepted(server, round, request, wanted)) continue;
    if (ledger.isFinished(round) && named === undefined) {
      if (bound === undefined) continue;
      throw new SplfrError(
        "spent",
        `round ${round + 1} was sent already. To send it again, add --round ${round + 1}.`,
      );
    }
    const exchange = new Round(layout, (before ?? wanted).vectors);
    const signalBytes = [...layout].reduce((bytes, stripe) => bytes + exchange.signalBytes(stripe), 0);
    checkOutput(signalBytes, !before || ledger.isFinished(round));
    checkLengths(server.library, exchange.sender(server.keys(round).secrets).files);
    const queries = await ledger.spend(round, wanted);
    if (serveAlike(queries, wanted)) return { round, queries };
  }
  throw new SplfrError("spent", whyNoRound(server, bound, unfinished));
}

function whyNoRound(server: ServerFolder, bound: number | undefined, unfinished: readonly number[]): string {
  const unspent = server.unspentRounds();
  const isAsked = (round: number): boolean => server.acceptedQueries(round).length > 0;
  const next = unspent.find((round) => !isAsked(round));
  const asked = unspent.find((round) => (bound ?? round) === round && isAsked(round));
  const advice = next === undefined ? server.adviceOnKeys() : `Use round ${next + 1}.`;
  if (asked !== undefined) {
    return (
      `serve has accepted queries for round ${asked + 1}, and keys are used once. ` +
      `Start serve again to answer them. ${advice}`
    );
  }
  const cause =
    bound === undefined
      ? `${server.folder} has no unspent keys`
      : `round ${bound + 1} is spent on other queries`;
  const resume = unfinished.length > 0 ? ` To finish round ${unfinished[0] + 1}, run its command again.` : "";
  return `${cause}, and keys are used once. ${advice}${resume}`;
}
