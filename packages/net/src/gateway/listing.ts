/** The folders of a library, and their pages. */
import type { ClientFile } from "../client/open-client.js";

/** A folder's entries by name. That of a folder ends in a slash, and has no length. */
export type Entries = ReadonlyMap<string, number | undefined>;

/** Each folder by its path, which is empty or ends in a slash. */
export function foldersOf(files: readonly ClientFile[]): Map<string, Entries> {
  const folders = new Map([["", new Map<string, number | undefined>()]]);
  for (const { name, bytes } of files) {
    let path = "";
    for (const entry of name.split(/(?<=\/)/)) {
      const entries = folders.get(path) ?? new Map<string, number | undefined>();
      folders.set(path, entries.set(entry, entry.endsWith("/") ? undefined : bytes));
      path += entry;
    }
  }
  return folders;
}

/** A path as a URL has it. No character of a name keeps a meaning there, so none can make a link to another place. */
export function encodePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}

function asText(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function listingOf(path: string, entries: Entries): string {
  const rows = [...(path === "" ? [] : [["../", undefined] as const]), ...entries].map(
    ([name, bytes]) =>
      `<tr><td><a href="${asText(encodePath(name))}"><bdi>${asText(name)}</bdi></a></td><td>${bytes ?? ""}</td></tr>`,
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Index of /${asText(path)}</title>
<style>body { font-family: system-ui, sans-serif } th { text-align: left } tr > :last-child { padding-left: 2em; text-align: right }</style>
<h1>Index of /${asText(path)}</h1>
<table>
<tr><th>Name</th><th>Bytes</th></tr>
${rows.join("\n")}
</table>
</html>
`;
}
