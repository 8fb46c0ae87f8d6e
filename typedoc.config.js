import { resolve } from "node:path";
import { Converter } from "typedoc";
import { entryPoints } from "./test/api/entry-points.js";

/** TypeDoc would name each module after its file's path. */
function useImportNames({ converter }) {
  converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    if (!reflection.parent.isProject()) return;
    const [{ fileName }] = context.getSymbolFromReflection(reflection).declarations;
    reflection.name = entryPoints.find(({ types }) => types === resolve(fileName)).importName;
  });
}

/** @type {Partial<import("typedoc").TypeDocOptions>} */
export default {
  name: "splfr API reference",
  readme: "scripts/api-reference/front-page.md",
  out: "api-reference",
  // The built declarations, in one program. From the sources, a type of another package would get no link.
  entryPoints: entryPoints.map(({ types }) => types),
  tsconfig: "scripts/api-reference/tsconfig.json",
  plugin: [useImportNames],
  treatWarningsAsErrors: true,
  // Leaves out what is inherited from outside, such as the members of Error.
  excludeExternals: true,
  disableSources: true,
  // Import names have slashes, which are no folders.
  navigation: { includeFolders: false, includeGroups: true },
  groupOrder: ["Functions", "Classes", "Variables", "Constructors", "Properties", "*"],
  useFirstParagraphOfCommentAsSummary: true,
};
