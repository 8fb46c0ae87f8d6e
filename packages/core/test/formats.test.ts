import { expect, test } from "vitest";
import {
  characters,
  count,
  defineFormat,
  listOf,
  mostJsonBytes,
  optional,
  text,
} from "../src/formats/format.js";
import { decodeFields, encodeFields } from "../src/formats/header.js";

const id = characters("[0-9a-f]", 4);
const note = defineFormat("note", {
  1: { id, round: count },
  2: { id, rounds: listOf(count), by: optional(text) },
});
const reread = (version, fields) => decodeFields("a note", note, encodeFields(note, version, fields, []));

test("a reader takes every version of a format, and checks each by its own definition", () => {
  expect(reread(1, { id: "00ff", round: 3 })).toMatchObject({ version: 1, fields: { round: 3 } });
  expect(reread(2, { id: "00ff", rounds: [3] })).toMatchObject({ version: 2, fields: { rounds: [3] } });
  expect(() => reread(2, { id: "00ff", round: 3 })).toThrow(/no valid "rounds"/);
  expect(() => reread(1, { id: "00ff", rounds: [3] })).toThrow(/no valid "round"/);
  expect(() => reread(2, { id: "00ff", rounds: [], by: 7 })).toThrow(/no valid "by"/);
});

test("a later version says to upgrade, and one that never was is damage", () => {
  expect(() => reread(3, {})).toThrow(/version 3 of its format, and this splfr reads up to 2/);
  expect(() => reread(0, {})).toThrow(/its start is damaged/);
});

test("a definition bounds the length of its JSON", () => {
  expect(mostJsonBytes(note, 1)).toBe('{"id":"00ff","round":9007199254740991}'.length);
});
