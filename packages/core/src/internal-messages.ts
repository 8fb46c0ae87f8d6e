/** The functions for printing an error, without the rest of the core. It is not a supported API. */
export { commandMessageOf } from "./errors.js";
export { withoutSecrets } from "./secrets.js";
