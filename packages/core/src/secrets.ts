/** `scheme://user:password@`, whose password may hold anything but a space, or `scheme://secret@`. */
const IN_URL = /\b(?!file:)([a-z][a-z\d+.-]{1,30}:\/\/?)(?!\/?\[)(?:[^\s/:@]*:\S*|[^\s/]+)@/gi;
/** `user:password@`, where the scheme was left out. */
const WITHOUT_SCHEME = /(?<=^|[\s'"])[\w.-]{0,64}:[^\s/]\S*@/g;
const TOKEN = /\b(splfr-token-\d+\.)[\w.]+/g;

/** Hides the user and password of each URL in a message, and any token. */
export function withoutSecrets(message: string): string {
  return message.replace(IN_URL, "$1***@").replace(WITHOUT_SCHEME, "***@").replace(TOKEN, "$1***");
}
