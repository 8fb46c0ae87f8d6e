/**
 * tsyringe refuses to load without this. It has a module of its own, listed under `sideEffects`, because Vite runs a
 * CommonJS import only where its importer's body starts, which would be after tsyringe.
 */
import "reflect-metadata";
