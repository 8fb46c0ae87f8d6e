/** What a program's console prints around a value. */

/** What stands before a line that was typed, and before its result. */
export const PROMPT = String.raw`(?:>{1,3} |In ?\[\d+\]:=?|(?:sage|julia|octave(?::\d+)?)[:>] )`;
export const RESULT = String.raw`Out\[\d+\](?:\/\/\w+)? ?[:=]`;
