/**
 * The page's registry: the built-in plugins, and those of `explore --plugin`. The latter run in that command, and
 * the page calls them over HTTP.
 */
import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import { type PdaInput, refuse } from "@splfr/core";
import {
  type Construction,
  createRegistry,
  type Params,
  type Plugin,
  type Registry,
  type Shape,
  type Transform,
} from "@splfr/pda-registry";

type Described = Pick<Construction, "name" | "summary" | "params">;
type Sizes = Record<"K" | "F" | "Z" | "S", string> & { upperBoundS?: boolean };

export const SERVED = "of yours";

/** The page's folder, seen from one of its scripts. A worker has no document to ask. */
const ROOT = new URL(/* @vite-ignore */ "../", import.meta.url);

export const registry: Registry = [...BUILT_IN_PLUGINS, servedPlugin()].reduce(
  (all, plugin) => all.use(plugin),
  createRegistry(),
);

function servedPlugin(): Plugin {
  const { constructions, transforms } = request("plugins.json") as Record<string, Described[]>;
  return {
    name: SERVED,
    constructions: constructions.map(construction),
    transforms: transforms.map(transform),
  };
}

function construction(described: Described): Construction {
  const { name } = described;
  // A search asks for the shape of each candidate, and those came with the list.
  const shapes = new Map<string, Shape>();
  return {
    ...described,
    shape: (params) =>
      shapes.get(JSON.stringify(params)) ?? shapeOf(call({ method: "shape", name, params }) as Sizes),
    build: (params) => call({ method: "build", name, params }) as PdaInput,
    candidates: (limits) =>
      (call({ method: "candidates", name, limits }) as { params: Params; shape: Sizes }[]).map(
        ({ params, shape }) => {
          shapes.set(JSON.stringify(params), shapeOf(shape));
          return params;
        },
      ),
  };
}

function transform(described: Described): Transform {
  const { name } = described;
  return {
    ...described,
    shape: (input, params) => shapeOf(call({ method: "shapeAfter", name, input, params }) as Sizes),
    apply: (input, params) => call({ method: "apply", name, rows: input.toRows(), params }) as PdaInput,
    // None, or the planner would make a request for each of its arrays.
    candidates: () => [],
  };
}

function shapeOf(sizes: Sizes): Shape {
  return { ...sizes, K: BigInt(sizes.K), F: BigInt(sizes.F), Z: BigInt(sizes.Z), S: BigInt(sizes.S) };
}

function call(body: object): unknown {
  const json = JSON.stringify(body, (_, item: unknown) => (typeof item === "bigint" ? String(item) : item));
  const { value, problem } = request("plugin", json) as { value?: unknown; problem?: string };
  // The construction's name is cut from the message, because this page's registry adds it again.
  return problem === undefined ? value : refuse(problem.replace(/^.*? \(plugin .*?\)(: | (?=failed))/, ""));
}

/** The request is synchronous, because a registry's methods are. */
function request(path: string, body?: string): unknown {
  const sent = new XMLHttpRequest();
  sent.open(body === undefined ? "GET" : "POST", new URL(path, ROOT), false);
  try {
    sent.send(body);
    return JSON.parse(sent.responseText);
  } catch (cause) {
    return refuse("splfr explore does not answer. Start it again, and open the address that it prints.", {
      cause,
    });
  }
}
