import type { Moments } from "./summaries.js";

const Z_95 = 1.959963984540054;

/** Wilson's (1927) 95% interval for a share that was observed among `count` rows. */
export function wilsonInterval(share: number, count: number): { low: number; high: number } {
  const prior = Z_95 ** 2 / count;
  const centre = (share + prior / 2) / (1 + prior);
  const reach = Math.sqrt(prior * share * (1 - share) + prior ** 2 / 4) / (1 + prior);
  return { low: Math.max(0, centre - reach), high: Math.min(1, centre + reach) };
}

/** P(|T| > t) under Student's distribution. Whole degrees of freedom make it a finite series in cos θ. */
function twoTails(t: number, degrees: number): number {
  const angle = Math.atan(t / Math.sqrt(degrees));
  const cosine = Math.cos(angle);
  const isOdd = degrees % 2 === 1;
  let series = 0;
  for (let power = degrees % 2, term = isOdd ? cosine : 1; power <= degrees - 2; power += 2) {
    series += term;
    term *= (cosine ** 2 * (power + 1)) / (power + 2);
  }
  const inside = isOdd ? (2 / Math.PI) * (angle + Math.sin(angle) * series) : Math.sin(angle) * series;
  return Math.max(0, 1 - inside);
}

/** The p-value of the pooled two-sample t-test. It is 1 where the samples are too few to test. */
export function pooledTTest(a: Moments, b: Moments): number {
  const degrees = a.count + b.count - 2;
  if (degrees === 0 || a.mean === b.mean) return 1;
  const variance = (a.count * a.sd ** 2 + b.count * b.sd ** 2) / degrees;
  return twoTails(Math.abs(a.mean - b.mean) / Math.sqrt(variance * (1 / a.count + 1 / b.count)), degrees);
}
