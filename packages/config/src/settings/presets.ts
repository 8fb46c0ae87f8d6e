import type { Config } from "../types.js";

const PRESETS = {
  fleet: { variant: "fr", block: "auto", activeOnly: true, merge: true, encrypt: true },
  "private-fleet": {
    variant: "p-fr",
    field: 2,
    ownKeys: true,
    block: "auto",
    activeOnly: true,
    encrypt: true,
  },
} satisfies Record<NonNullable<Config["preset"]>, Config>;

/** A gateway sends a whole block for the smallest read, so a preset's automatic block stays within this size. */
export const MOST_PRESET_BLOCK = 2 ** 16;

/** Fills in the settings of a config's preset, where the config has none of its own. */
export function withPreset(config: Config): Config {
  if (config.preset === undefined) return config;
  const { variant, ...rest } = PRESETS[config.preset];
  return { ...(config.keys === undefined && { variant }), ...rest, ...config };
}

/** Takes them out again. */
export function withoutPreset({ preset, ...config }: Config): Config {
  const ofPreset: Record<string, unknown> = preset === undefined ? {} : PRESETS[preset];
  return Object.fromEntries(Object.entries(config).filter(([key, value]) => value !== ofPreset[key]));
}
