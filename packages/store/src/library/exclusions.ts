import { join } from "node:path";
import { refuse } from "@splfr/core";
import { decodeText } from "@splfr/core/internal";
import ignore, { type Ignore } from "ignore";
import { readWhole, statIfAny } from "../disk/files.js";

const IGNORE_FILE = ".splfrignore";
const MOST_BYTES = 2 ** 20;
/** A file may be called "...", which the package would take for a relative path. */
const OPTIONS = { ignorecase: false, allowRelativePaths: true };

/** Patterns in git's syntax, for the names that start with `prefix`. */
interface Rules {
  readonly prefix: string;
  readonly patterns: Ignore;
}

/** What a library leaves out. As in git, the caller's patterns come first, and then the nearest folder's. */
export class Exclusions {
  private constructor(
    private readonly given: Rules,
    private readonly fromFiles: readonly Rules[],
    /** Whether a name is left out where no pattern speaks of it. */
    private readonly isUnwanted: (name: string) => boolean,
  ) {}

  static of(patterns: readonly string[], isUnwanted: (name: string) => boolean): Exclusions {
    // A shell completes a name as ./name, which git's syntax would never match.
    const lines = patterns.map((text) => text.replace(/^(!?)\.\//, "$1/"));
    return new Exclusions(rulesOf("", lines.join("\n")), [], isUnwanted);
  }

  /** What is left out of the folder `name`, which lies at `path` and is not left out itself. */
  within(name: string, path: string): Exclusions {
    const outer = this.fromFiles.map((rules) => enter(rules, name));
    const rules = rulesIn(name, path);
    return new Exclusions(enter(this.given, name), rules ? [rules, ...outer] : outer, this.isUnwanted);
  }

  excludes(name: string, isFolder: boolean): boolean {
    for (const { prefix, patterns } of [this.given, ...this.fromFiles]) {
      const { ignored, unignored } = patterns.test(
        name.slice(prefix.length).normalize() + (isFolder ? "/" : ""),
      );
      if (ignored || unignored) return ignored;
    }
    return this.isUnwanted(name);
  }
}

function rulesIn(name: string, path: string): Rules | undefined {
  const file = join(path, IGNORE_FILE);
  const stats = statIfAny(file);
  if (!stats?.isFile()) return undefined;
  if (stats.size > MOST_BYTES) refuse(`${file} is over the limit of 1 MiB. Use fewer patterns.`);
  return rulesOf(name && `${name}/`, decodeText(readWhole(file), file, MOST_BYTES));
}

/**
 * The package leaves out all that lies in a folder which its own patterns exclude, even if other patterns have
 * brought that folder back. So a last pattern lets in the folders at the depth of `folder`.
 */
function enter({ prefix, patterns }: Rules, folder: string): Rules {
  const anyAtDepth = folder.slice(prefix.length).replace(/[^/]+/g, "*");
  return { prefix, patterns: anyAtDepth ? ignore(OPTIONS).add(patterns).add(`!/${anyAtDepth}/`) : patterns };
}

function rulesOf(prefix: string, text: string): Rules {
  return { prefix, patterns: ignore(OPTIONS).add(text.normalize()) };
}
