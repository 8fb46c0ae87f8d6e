export { enrol, type Enrolment, type EnrolOptions } from "./client/enrol.js";
export { fetchDemand, type FetchOptions, type FetchReport } from "./client/fetch.js";
export type { ServeOptions, Service } from "./server/options.js";
export { serve } from "./server/serve.js";
export { receive, type ReceiveOptions, type ReceiveReport } from "./one-way/receive.js";
export { send, type SendOptions, type SendReport } from "./one-way/send.js";
