import type { ProblemSize } from "../../backend.js";
import { centreBytes } from "../batches.js";
import { type Device, ENTRY_BYTES, tileRowsFor } from "../device.js";
import type { Storage } from "./iteration.js";
import { BLOCK_ROWS } from "./preconditioner.js";

const LEAST_LANDMARKS = 32;
/** The host's factorisations take their cube, which on a GPU soon costs more than the steps that they save. */
const MOST_LANDMARKS = 256;
const MOST_BANDS = 12;
const LEAST_BAND_ROWS = 1024;
/** F in its pieces, whole, transposed and scaled. */
const FACTOR_COPIES = 4;
/** The iteration's state, and the temporaries of a step. */
const VECTOR_COPIES = 20;

/** How a system of some size is solved within the budget. */
export interface SolvePlan extends Storage {
  /** Whole blocks. */
  readonly paddedRows: number;
  readonly landmarks: number;
  readonly bandRows: number;
  readonly tileRows: number;
  /** What the preconditioner's runs need. */
  readonly setUpBytes: number;
  readonly bytes: number;
}

export function planSolve(device: Device, { rows, columns, outputs }: ProblemSize): SolvePlan {
  const paddedRows = BLOCK_ROWS * Math.ceil(rows / BLOCK_ROWS);
  const landmarkBytes = 8 * FACTOR_COPIES * paddedRows;
  const wanted = Math.min(MOST_LANDMARKS, 4 * Math.sqrt(rows), device.budget / 4 / landmarkBytes);
  const landmarks = Math.min(rows, Math.max(LEAST_LANDMARKS, Math.floor(wanted)));
  const tileRows = Math.min(paddedRows, tileRowsFor(device, paddedRows));
  const shared =
    centreBytes(paddedRows, columns, VECTOR_COPIES * outputs) +
    landmarks * landmarkBytes +
    tileRows * paddedRows * ENTRY_BYTES;
  const setUpBytes = shared + paddedRows * BLOCK_ROWS * ENTRY_BYTES;

  const bandRows = Math.min(paddedRows, Math.max(LEAST_BAND_ROWS, Math.ceil(paddedRows / MOST_BANDS)));
  const iterationBytes = shared + 2 * 8 * paddedRows * BLOCK_ROWS;
  let [bands, stored, bytes] = [0, 0, iterationBytes];
  while (bands * bandRows < paddedRows) {
    const band = 8 * bandRows * Math.min(paddedRows, (bands + 1) * bandRows);
    // A band is there twice while its tiles are joined.
    if (iterationBytes + stored + 2 * band > device.budget) break;
    [bands, stored, bytes] = [bands + 1, stored + band, iterationBytes + stored + 2 * band];
  }
  return {
    paddedRows,
    landmarks,
    bandRows,
    tileRows,
    bands,
    streams: bands * bandRows < paddedRows,
    setUpBytes,
    bytes,
  };
}
