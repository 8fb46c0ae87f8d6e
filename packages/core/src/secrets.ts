/** Hides the user and password of each URL in a message, and any token. */
export function withoutSecrets(message: string): string {
  return message
    .replace(/\b(?!file:)([a-z][a-z\d+.-]{1,30}:\/\/?)(?:[^\s/:@]*:\S*|[^\s/]+)@/gi, "$1***@")
    .replace(/\b(splfr-token-\d+\.)[\w.]+/g, "$1***");
}
