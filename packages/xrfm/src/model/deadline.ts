/** A share of an advisory time limit. Without a limit, every share is endless. */
export class Deadline {
  readonly #start = performance.now();
  readonly #seconds: number;

  constructor(seconds: number = Number.POSITIVE_INFINITY) {
    this.#seconds = seconds;
  }

  get #elapsed(): number {
    return (performance.now() - this.#start) / 1000;
  }

  /** This share of the seconds that remain, as a `timeLimit`. */
  share(share: number): number | undefined {
    return Number.isFinite(this.#seconds) ? Math.max(0, this.#seconds - this.#elapsed) * share : undefined;
  }

  /** Whether one more piece of work fits, at the pace of the `done` so far. */
  allowsAnother(done: number): boolean {
    return (this.#elapsed * (done + 1)) / done <= this.#seconds;
  }
}
