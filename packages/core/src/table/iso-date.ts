const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/;

/** Milliseconds since 1970, or NaN for any other text. Without a zone it is UTC, so that every machine reads it alike. */
export function parseIsoDate(text: string): number {
  const [, day, time = "00:00", zone = "Z"] = ISO_DATE.exec(text) ?? [];
  const midnight = new Date(`${day}T00:00Z`);
  // Some engines roll 30 February over into March.
  const isReal = !Number.isNaN(midnight.getTime()) && midnight.toISOString().startsWith(day);
  return isReal ? Date.parse(`${day}T${time}${zone}`) : Number.NaN;
}
