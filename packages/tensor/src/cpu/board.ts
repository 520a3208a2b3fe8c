// A short batch would be over before a message could wake a worker and bring its answer back. So the caller runs
// it, and puts it on a board in shared memory, where workers that are still awake from the last one join in.

/** Positions on the board. The ticket holds a batch's serial number, and below it the tasks that nobody has claimed. */
const AT = {
  ticket: 0,
  finished: 1,
  tasks: 2,
  program: 3,
  helpers: 4,
  scratch: 5,
  scratchBytes: 6,
  count: 7,
  values: 8,
};
const FIRST_AWAKE_FLAG = 64;
const MOST_WORKERS = 256;
const TASK_BITS = 16;
const TASK_MASK = 2 ** TASK_BITS - 1;
/** Sends the workers back to their messages at once. */
const CLOSED = -1;
/** How long a worker stays at the board for the next batch, and the caller waits for the end of one. */
const WATCH_MILLISECONDS = 10;
/**
 * A thread keeps looking for this long, and then sleeps until it is woken. A worker that lost its core meanwhile knows
 * that the machine is busy, and for a while sleeps at once, so that it does not spin against those that have work.
 */
const SPIN_MILLISECONDS = { caller: 0.25, worker: 1 } as const;
const LOST_CORE_MILLISECONDS = 0.5;
const BUSY_MILLISECONDS = 200;
/** The caller looks after its event loop this often. */
const TURN_MILLISECONDS = 4;

export const MOST_BOARD_TASKS: number = TASK_MASK;

/** The workers' side, as source: `(board, programs, index) => void`. It claims tasks until the board has been quiet for a while. */
export const WATCH_SOURCE: string = `((busyUntil) => (board, programs, index) => {
  for (let since = performance.now(), now = since; now - since < ${WATCH_MILLISECONDS}; ) {
    const ticket = Atomics.load(board, ${AT.ticket});
    if (ticket === ${CLOSED}) break;
    const left = ticket & ${TASK_MASK};
    if (left === 0 || index >= board[${AT.helpers}]) {
      const before = now;
      const sleeps = now < busyUntil || now - since > ${SPIN_MILLISECONDS.worker};
      if (sleeps) Atomics.wait(board, ${AT.ticket}, ticket, ${WATCH_MILLISECONDS} - (now - since));
      now = performance.now();
      if (!sleeps && now - before > ${LOST_CORE_MILLISECONDS}) busyUntil = now + ${BUSY_MILLISECONDS};
      continue;
    }
    const run = programs[board[${AT.program}]];
    if (!run) break;
    if (Atomics.compareExchange(board, ${AT.ticket}, ticket, ticket - 1) !== ticket) continue;
    const tasks = board[${AT.tasks}];
    const scratch = board[${AT.scratch}] + (index + 1) * board[${AT.scratchBytes}];
    run(tasks - left, scratch, ...board.subarray(${AT.values}, ${AT.values} + board[${AT.count}]));
    if (Atomics.add(board, ${AT.finished}, 1) + 1 === tasks) Atomics.notify(board, ${AT.finished});
    since = now = performance.now();
  }
  Atomics.store(board, ${FIRST_AWAKE_FLAG} + index, 0);
})(0)`;

export interface Notice {
  readonly program: number;
  readonly tasks: number;
  readonly helpers: number;
  readonly scratch: number;
  readonly scratchBytes: number;
  readonly values: readonly number[];
}

/** The caller's side. A notice stays unchanged until all of its tasks have finished. */
export class Board {
  readonly cells: Int32Array = new Int32Array(new SharedArrayBuffer(4 * (FIRST_AWAKE_FLAG + MOST_WORKERS)));
  #serial = 0;

  post({ program, tasks, helpers, scratch, scratchBytes, values }: Notice): void {
    this.cells.set(
      [0, tasks, program, helpers, scratch, scratchBytes, values.length, ...values],
      AT.finished,
    );
    this.#serial = (this.#serial + 1) % 2 ** (31 - TASK_BITS);
    Atomics.store(this.cells, AT.ticket, (this.#serial << TASK_BITS) | tasks);
    Atomics.notify(this.cells, AT.ticket);
  }

  /** Marks a worker as awake. Returns whether it needs a message to become so. */
  rouse(worker: number): boolean {
    return Atomics.exchange(this.cells, FIRST_AWAKE_FLAG + worker, 1) === 0;
  }

  /** Runs the tasks that no worker claims first, for a moment. Returns whether all are claimed. */
  work(run: (task: number) => void): boolean {
    const { cells } = this;
    const end = performance.now() + TURN_MILLISECONDS;
    for (
      let ticket = Atomics.load(cells, AT.ticket);
      ticket & TASK_MASK;
      ticket = Atomics.load(cells, AT.ticket)
    ) {
      if (Atomics.compareExchange(cells, AT.ticket, ticket, ticket - 1) !== ticket) continue;
      run(cells[AT.tasks] - (ticket & TASK_MASK));
      Atomics.add(cells, AT.finished, 1);
      if (performance.now() > end) return false;
    }
    return true;
  }

  /** Whether the workers finish their tasks within a moment. */
  finishesSoon(maySleep: boolean): boolean {
    const { cells } = this;
    for (const since = performance.now(); ; ) {
      const finished = Atomics.load(cells, AT.finished);
      if (finished >= cells[AT.tasks]) return true;
      const idle = performance.now() - since;
      if (idle > WATCH_MILLISECONDS) return false;
      if (maySleep && idle > SPIN_MILLISECONDS.caller)
        Atomics.wait(cells, AT.finished, finished, WATCH_MILLISECONDS - idle);
    }
  }

  close(): void {
    Atomics.store(this.cells, AT.ticket, CLOSED);
    Atomics.notify(this.cells, AT.ticket);
  }
}
