export { audit, type AuditOptions } from "./audit.js";
export type {
  AuditReport,
  Demands,
  Equation,
  Leak,
  Method,
  Trial,
  TwoDemands,
  TwoLibraries,
} from "./report.js";
export type { AuditedScheme } from "./play.js";
