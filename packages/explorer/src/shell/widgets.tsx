/** The small components that all views use. */
import type { ComponentChildren, JSX } from "preact";
import { useRef, useState } from "preact/hooks";

/** Says why something cannot be shown. The style gives a message its capital. */
export function Problem({ children }: { children: ComponentChildren }): JSX.Element {
  return (
    <p class="problem" role="alert">
      {children}
    </p>
  );
}

/** A row of headline numbers, by name. */
export function Figures({ figures }: { figures: Record<string, string> }): JSX.Element {
  return (
    <dl class="figures">
      {Object.entries(figures).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** Text to take away. Where the browser keeps the clipboard from the page, the button selects it instead. */
export function Copyable({ text, what }: { text: string; what: string }): JSX.Element {
  const block = useRef<HTMLPreElement>(null);
  const [done, setDone] = useState({ text: "", note: "" });
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setDone({ text, note: "Copied." });
    } catch {
      if (block.current) getSelection()?.selectAllChildren(block.current);
      setDone({ text, note: "Selected: press Ctrl+C." });
    }
  }
  return (
    <div class="copyable">
      <pre ref={block} tabIndex={0}>
        {text}
      </pre>
      <div class="row">
        <button onClick={() => void copy()}>Copy {what}</button>
        <span class="hint" role="status">
          {done.text === text && done.note}
        </span>
      </div>
    </div>
  );
}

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
