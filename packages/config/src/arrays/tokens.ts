/** Spaces, the rules between blocks and comments, and then a quoted text, a bracket or separator, or a word. */
const TOKEN =
  /(?:[^\S\n]|\||[-+]{3,}(?=\]))*(?:(?:#(?!\d)|%|\/\/).*)?('[^'\n]{0,200}'|"[^"\n]{0,200}"|[[\]{}(),;\n]|[^[\]{}(),;|\s]+|$)/y;
const CONTINUATION = /[^\S\n]*\.\.\.[^\S\n]*\n/y;

export const isOpener = (token: string): boolean => token === "[" || token === "{" || token === "(";
export const isCloser = (token: string): boolean => token === "]" || token === "}" || token === ")";

/** Walks through a program's text. At its end, every token is "". */
export class Tokens {
  line = 1;
  offset = 0;
  /** Whether the text ended within a bracket. */
  isCutShort = false;

  constructor(
    private readonly text: string,
    start: number,
  ) {
    this.#moveTo(start);
  }

  peek(): string {
    TOKEN.lastIndex = this.offset;
    return TOKEN.exec(this.text)?.[1] ?? "";
  }

  take(): string {
    const token = this.peek();
    this.#moveTo(TOKEN.lastIndex);
    return token;
  }

  /** Takes a word, a bracket with all that is in it, or a word with such a bracket right after it. */
  takeValue(): string {
    const first = this.take();
    const start = this.offset - first.length;
    if (!isOpener(first) && !isOpener(this.text[this.offset])) return first;
    if (!isOpener(first)) this.take();
    for (let depth = 1, token = first; depth > 0 && token !== "";) {
      token = this.take();
      depth += Number(isOpener(token)) - Number(isCloser(token));
    }
    return this.text.slice(start, this.offset);
  }

  /** Takes any run of these tokens, and says whether there was one. */
  skip(...separators: string[]): boolean {
    const { offset } = this;
    while (separators.includes(this.peek())) this.take();
    return this.offset > offset;
  }

  /** Skips separators, and says whether the bracket goes on. If it does not, its end is taken. */
  isOpenAfter(...separators: string[]): boolean {
    this.skip(...separators);
    const token = this.peek();
    if (token !== "" && !isCloser(token)) return true;
    this.isCutShort ||= this.take() === "";
    return false;
  }

  takeContinuation(): boolean {
    return this.takeMatch(CONTINUATION);
  }

  /** Takes what a sticky expression matches here, if it does. */
  takeMatch(pattern: RegExp): boolean {
    pattern.lastIndex = this.offset;
    const matches = pattern.test(this.text);
    if (matches) this.#moveTo(pattern.lastIndex);
    return matches;
  }

  restOfLine(): string {
    const end = this.text.indexOf("\n", this.offset);
    return this.text.slice(this.offset, end < 0 ? undefined : end);
  }

  /** Runs `look`, and goes back to where it started. */
  lookAhead<T>(look: () => T): T {
    const { line, offset } = this;
    const seen = look();
    Object.assign(this, { line, offset });
    return seen;
  }

  #moveTo(end: number): void {
    for (; this.offset < end; this.offset++) if (this.text[this.offset] === "\n") this.line++;
  }
}
