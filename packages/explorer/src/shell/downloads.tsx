import type { JSX } from "preact";

const TYPES: Partial<Record<string, string>> = { svg: "image/svg+xml", csv: "text/csv" };

/** A link for each file, by its name. */
export function Downloads({ files }: { files: Readonly<Record<string, string>> }): JSX.Element {
  return (
    <p class="row hint">
      Download
      {Object.entries(files).map(([name, content]) => (
        <a key={name} download={name} href={urlOf(name, content)}>
          {name}
        </a>
      ))}
    </p>
  );
}

function urlOf(name: string, content: string): string {
  const type = TYPES[name.slice(name.lastIndexOf(".") + 1)] ?? "text/plain";
  return `data:${type};charset=utf-8,${encodeURIComponent(content.replace(/\p{Cs}/gu, "\ufffd"))}`;
}
