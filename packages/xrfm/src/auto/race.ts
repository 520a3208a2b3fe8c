import type { RunOptions } from "@tabwise/core";
import { progressSpan } from "@tabwise/core/toolkit";
import type { Arena } from "./arena.js";
import type { Candidate, Entrant } from "./candidate.js";
import { type Move, type Point, RIDGES } from "./portfolio.js";
import { LOOSE, noiseBetween, toleranceAfter } from "./residuals.js";
import type { Stage } from "./stage.js";
import { optionsText } from "./trials.js";

// Each kind of model is a track, which climbs by one move at a time. Fewer tracks go on in each lap.

export interface Track {
  readonly best: Entrant;
  readonly agenda: readonly Move[];
  /** The share by which its last move cut the loss. */
  readonly gain: number;
}

/** One stage of the race. */
export interface Heat {
  readonly arena: Arena;
  readonly stage: Stage;
  /** The most candidates to try. */
  readonly steps: number;
  /** The seconds that must be left for what follows. */
  reserve(): number;
  agendaFrom(point: Point): Move[];
}

/** A smaller gain is noise, and a move must gain more than the second to be worth repeating. */
const [LEAST_GAIN, GAIN_TO_REPEAT] = [5e-4, 4e-3];
/** A move must also gain this many standard errors, or a small table would be tuned to its noise. */
const EVIDENCE = 0.5;
/** The tracks that move in each lap. The last number holds for all later laps. */
const LAP_WIDTHS = [6, 5, 4, 3, 3, 3, 2];
/** From the third lap on, a track this far behind is out. */
const HOPELESS = 0.35;

const pointOf = ({ options }: Entrant): Point => options as Point;

const gainOver = (before: Entrant, after: Entrant): number =>
  (before.loss - after.loss) / (Math.abs(before.loss) || 1);

/** A track that is still falling fast is taken to fall half as far again. */
const promiseOf = ({ best, gain }: Track): number => best.loss - 0.5 * gain * Math.abs(best.loss);

export const byPromise = (tracks: readonly Track[]): Track[] =>
  tracks.toSorted((a, b) => promiseOf(a) - promiseOf(b));

/** Before M is learned, a full M is the same fit as a diagonal one. */
const keyOf = (point: Point): string => optionsText({ ...point, diag: point.diag || point.iters === 0 });

/** The agenda from its first move that applies and leads somewhere new. */
function applicable(agenda: readonly Move[], point: Point, seen: ReadonlySet<string>): readonly Move[] {
  const [move, ...rest] = agenda;
  const change = move?.apply(point);
  if (!move || (change && !seen.has(keyOf({ ...point, ...change })))) return agenda;
  return applicable(move.otherwise ? [move.otherwise, ...rest] : rest, point, seen);
}

function after(
  { best, agenda: [move, ...rest] }: Track,
  tried: Entrant | undefined,
  { truth }: Stage,
): Track {
  const gain = tried ? gainOver(best, tried) : 0;
  if (!tried || gain < Math.max(LEAST_GAIN, EVIDENCE * noiseBetween(best, tried, truth))) {
    // A full M that cannot be learned would only repeat the diagonal one's track.
    const isRedundant = !best.options.diag && best.options.iters === 0;
    return {
      best,
      gain: 0,
      agenda: isRedundant ? [] : [...(move.otherwise ? [move.otherwise] : []), ...rest],
    };
  }
  return {
    best: tried,
    gain,
    agenda: gain > GAIN_TO_REPEAT ? [{ ...move, otherwise: undefined }, ...rest] : rest,
  };
}

/** Tries candidates while the heat's steps last, and reports progress through them. */
class Runner {
  readonly #heat: Heat;
  readonly #run: RunOptions;
  #used = 0;

  constructor(heat: Heat, run: RunOptions) {
    this.#heat = heat;
    this.#run = run;
  }

  /** Shorter than `candidates` once the steps or the time have run out. */
  async try(candidates: readonly Candidate[]): Promise<(Entrant | undefined)[]> {
    const { arena, stage, steps } = this.#heat;
    const allowed = candidates.slice(0, steps - this.#used);
    const span = progressSpan(this.#run, this.#used / steps, (this.#used + allowed.length) / steps, "search");
    this.#used += allowed.length;
    return arena.evaluate(allowed, stage, this.#heat.reserve(), span);
  }
}

async function runLaps(
  start: readonly Track[],
  heat: Heat,
  runner: Runner,
  firstLap: number,
): Promise<Track[]> {
  let tracks = [...start];
  const seen = new Set<string>();
  for (let lap = firstLap; ; lap++) {
    tracks = byPromise(tracks);
    const reach = tracks[0].best.loss + HOPELESS * Math.abs(tracks[0].best.loss);
    const moving: number[] = [];
    const candidates: Candidate[] = [];
    for (const [index, track] of tracks.entries()) {
      if (moving.length === LAP_WIDTHS[Math.min(lap, LAP_WIDTHS.length - 1)]) break;
      const { best } = track;
      const agenda = applicable(track.agenda, pointOf(best), seen);
      if (agenda.length === 0 || (lap >= 2 && promiseOf(track) > reach)) continue;
      const [{ apply, learns }] = agenda;
      const options = { ...pointOf(best), ...apply(pointOf(best)) };
      seen.add(keyOf(options));
      tracks[index] = { ...track, agenda };
      moving.push(index);
      candidates.push({ options, step: { from: best, learns, tolerance: toleranceAfter(best, heat.stage) } });
    }
    const tried = await runner.try(candidates);
    for (const [place, entrant] of tried.entries())
      tracks[moving[place]] = after(tracks[moving[place]], entrant, heat.stage);
    if (tried.length < Math.max(1, moving.length)) return tracks;
  }
}

const trackFrom = (best: Entrant, { agendaFrom }: Heat): Track => ({
  best,
  gain: 0,
  agenda: agendaFrom(pointOf(best)),
});

/** Finds a ridge with the first point, starts a track from each point, and races them. */
export async function openingHeat(
  [first, ...others]: readonly Point[],
  heat: Heat,
  run: RunOptions,
): Promise<Track[]> {
  const runner = new Runner(heat, run);
  const fresh = (options: Point): Candidate => ({ options, step: { tolerance: LOOSE } });
  const ladder = await runner.try(RIDGES.map((reg) => fresh({ ...first, reg })));
  const [leader] = ladder.filter((entrant) => entrant !== undefined).sort((a, b) => a.loss - b.loss);
  const points = others.map((point) => ({ ...point, reg: leader ? pointOf(leader).reg : point.reg }));
  // A full M starts from fits that exist. On few rows it is best learned from the stiffest, which is nearly linear.
  const teachers = [...new Set([leader, ladder.at(-1)])].filter((entrant) => entrant !== undefined);
  const twins = points
    .filter(({ diag }) => !diag)
    .flatMap((point) =>
      teachers.map((teacher) => ({ ...teacher, options: { ...point, reg: pointOf(teacher).reg } })),
    );
  const started = await runner.try(points.filter(({ diag }) => !leader || diag).map(fresh));
  const entrants = [leader, ...twins, ...started].filter((entrant) => entrant !== undefined);
  return entrants.length === 0
    ? []
    : runLaps(
        entrants.map((best) => trackFrom(best, heat)),
        heat,
        runner,
        0,
      );
}

/** Moves tracks to a stage with more rows, where they race again. */
export async function laterHeat(tracks: readonly Track[], heat: Heat, run: RunOptions): Promise<Track[]> {
  const runner = new Runner(heat, run);
  const moved = await runner.try(
    tracks.map(({ best }) => ({
      options: best.options,
      step: { from: best, tolerance: toleranceAfter(best, heat.stage) },
    })),
  );
  const entrants = moved.filter((entrant) => entrant !== undefined);
  if (entrants.length === 0) return [];
  return runLaps(
    entrants.map((best) => trackFrom(best, heat)),
    heat,
    runner,
    LAP_WIDTHS.length - 2,
  );
}
