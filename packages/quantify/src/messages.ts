import type { Warning } from "@tabwise/core";

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** `reason` completes the sentence "…, because …". */
export function optionIgnored(kind: string, name: string, reason: string): Warning {
  return { code: "OPTION_IGNORED", message: `${kind}: ${name} has no effect, because ${reason}.` };
}
