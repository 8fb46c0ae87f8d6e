export { audit, type AuditOptions } from "./audit.js";
export type {
  AuditReport,
  Demands,
  Equation,
  Leak,
  Method,
  OtherFiles,
  Trial,
  TwoDemands,
  TwoLibraries,
  WorstCoalition,
} from "./report.js";
export type { AuditedScheme } from "./play.js";
