import { SplfrError } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import { type ClientCache, parseToken, type Token, tokenIn } from "@splfr/store/internal";

export function typedToken({ token }: { readonly token?: string }): Token | undefined {
  return token === undefined ? undefined : parseToken(token, "the token's file");
}

/** The token that was given, or else the cache's own. */
export function tokenFor(cache: ClientCache, options: { readonly token?: string }): Token {
  const { folder } = cache;
  const token = typedToken(options) ?? tokenIn(folder) ?? refuseWithoutToken(folder);
  if (cache.placement !== token.placement || cache.user !== token.user)
    throw new SplfrError("damaged", `${folder} is not the cache that the token is for. Name a new folder.`);
  return token;
}

export function refuseWithoutToken(folder: string): never {
  refuseOption(
    (option) => `${folder} holds no token to download with. Pass the user's with ${option("token")}.`,
  );
}
