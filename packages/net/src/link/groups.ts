/** How a file is cut for the link. */
export interface Cut {
  readonly bytes: number;
  /** What a datagram carries. The file's last piece may be shorter. */
  readonly pieceBytes: number;
  /** The most pieces in a group. */
  readonly groupPieces: number;
}

/** A stretch of pieces that are dealt out to its groups in turn, so that a burst takes few from each. */
export interface Span {
  readonly firstPiece: number;
  readonly pieces: number;
  readonly firstGroup: number;
  readonly groups: number;
}

/** Larger groups even out chance losses better, and leave room for less parity. */
export const GROUP_PIECES = 128;
/** The limit on a group's pieces and its rows of parity together. */
export const MOST_IN_GROUP = 255;
const MOST_GROUPS_A_SPAN = 32;
const MOST_SPAN_BYTES = 2 ** 23;

/** The pieces, spans and groups of a file. */
export class Groups {
  readonly pieces: number;
  readonly count: number;
  /** The most rows of parity that a group can have. */
  readonly mostRows: number;
  readonly #groupsASpan: number;
  readonly #spans: number;

  constructor(readonly cut: Cut) {
    const { bytes, pieceBytes, groupPieces } = cut;
    this.pieces = Math.ceil(bytes / pieceBytes);
    this.mostRows = MOST_IN_GROUP - groupPieces;
    const all = Math.ceil(this.pieces / groupPieces);
    const fitting = Math.floor(MOST_SPAN_BYTES / (groupPieces * pieceBytes));
    this.#spans = Math.ceil(all / Math.max(1, Math.min(MOST_GROUPS_A_SPAN, fitting)));
    this.#groupsASpan = all && Math.ceil(all / this.#spans);
    this.count = this.#spans * this.#groupsASpan;
  }

  /** Spans are equal to within a piece, so that no group is much smaller, and so weaker, than the others. */
  spanOf(group: number): Span {
    const groups = this.#groupsASpan;
    const span = Math.floor(group / groups);
    const [least, longer] = [Math.floor(this.pieces / this.#spans), this.pieces % this.#spans];
    return {
      firstPiece: span * least + Math.min(span, longer),
      pieces: least + Number(span < longer),
      firstGroup: span * groups,
      groups,
    };
  }

  *spans(): Generator<Span> {
    for (let group = 0; group < this.count; group += this.#groupsASpan) yield this.spanOf(group);
  }

  sizeOf(group: number): number {
    const { pieces, firstGroup, groups } = this.spanOf(group);
    return Math.ceil((pieces - (group - firstGroup)) / groups);
  }

  piecesOf(group: number): number[] {
    const { firstPiece, pieces, firstGroup, groups } = this.spanOf(group);
    const members: number[] = [];
    for (let n = group - firstGroup; n < pieces; n += groups) members.push(firstPiece + n);
    return members;
  }

  isCutAs({ bytes, pieceBytes, groupPieces }: Cut): boolean {
    const { cut } = this;
    return cut.bytes === bytes && cut.pieceBytes === pieceBytes && cut.groupPieces === groupPieces;
  }
}

export function groupsIn({ firstGroup, groups }: Span): number[] {
  return Array.from({ length: groups }, (_, n) => firstGroup + n);
}
