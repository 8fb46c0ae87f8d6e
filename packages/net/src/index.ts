export { enrol, type Enrolment, type EnrolOptions } from "./client/enrol.js";
export { fetchDemand, type FetchOptions, type FetchReport } from "./client/fetch.js";
export {
  type Client,
  type ClientFile,
  type ClientOptions,
  openClient,
  type ReadOptions,
} from "./client/open-client.js";
export { sync, type SyncOptions, type SyncReport } from "./client/sync.js";
export { type Gateway, type GatewayOptions, startGateway } from "./gateway/gateway.js";
export type { ServeOptions, Service } from "./server/options.js";
export { serve } from "./server/serve.js";
export { receive, type ReceiveOptions, type ReceiveReport } from "./one-way/receive.js";
export { send, type SendOptions, type SendReport } from "./one-way/send.js";
