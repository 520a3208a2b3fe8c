import { LIMITS } from "../limits.js";

// The Arrow library believes the lengths in a file's metadata, so a damaged one would exhaust the memory.

/** The parts of a FlatBuffers table that hold lists, by their slot. A list's items may be tables in turn. */
interface Shape {
  readonly lists: Readonly<Record<number, Shape | undefined>>;
  readonly tables?: Readonly<Record<number, Shape>>;
}

const FIELD: Shape = {
  get lists(): Shape["lists"] {
    return { 14: FIELD, 16: undefined };
  },
};
const SCHEMA: Shape = { lists: { 6: FIELD, 8: undefined } };
const BATCH: Shape = { lists: { 6: undefined, 8: undefined, 12: undefined } };
/** A batch whose values the library lists as soon as it meets them. */
const DICTIONARY: Shape = { ...BATCH };
const FOOTER: Shape = { lists: { 8: undefined, 10: undefined, 12: undefined }, tables: { 6: SCHEMA } };
/** By the type of a message's header. */
const HEADERS: readonly Shape[] = [{ lists: {} }, SCHEMA, { lists: {}, tables: { 6: DICTIONARY } }, BATCH];
const BLOCK_BYTES = 24;
const NODE_BYTES = 16;
const [INTEGER, DECIMAL, FIXED_BYTES] = [2, 7, 15];
/** The library raises 10 to this power, exactly. The widest decimals have 76 digits. */
const LARGEST_SCALE = 1000;

/** Where a file's footer describes its blocks. Each entry holds an offset, a length of metadata, and one of data. */
export interface Footer {
  readonly dictionaries: readonly number[];
  readonly batches: readonly number[];
}

/** A file that the library can be given. */
export interface Checked {
  readonly bytes: Uint8Array;
  /** A stream has none. */
  readonly footer?: Footer;
  /** The fields of Polars' 128-bit integers. The library refuses a file that has one, so they are declared as bytes. */
  readonly wideIntegers: ReadonlySet<string>;
}

/** Throws a RangeError if the metadata gives sizes that the file cannot hold. */
export function checkArrowMetadata(bytes: Uint8Array): Checked {
  let declared = bytes;
  const wideIntegers = new Set<string>();
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const follow = (at: number): number => at + view.getUint32(at, true);
  /** Zero if the table leaves the slot out. */
  const slotAt = (table: number, slot: number): number => {
    const slots = table - view.getInt32(table, true);
    const offset = slot < view.getInt16(slots, true) ? view.getInt16(slots + slot, true) : 0;
    return offset && table + offset;
  };
  const listAt = (table: number, slot: number, stride = 4): number[] => {
    const at = slotAt(table, slot);
    const length = at && view.getUint32(follow(at), true);
    if (length * stride > bytes.length) throw new RangeError("a list is longer than the file");
    return Array.from({ length }, (_, i) => follow(at) + 4 + stride * i);
  };
  const hasWildScale = (field: number): boolean => {
    const scale = bytes[slotAt(field, 8)] === DECIMAL ? slotAt(follow(slotAt(field, 10)), 6) : 0;
    return scale > 0 && view.getInt32(scale, true) > LARGEST_SCALE;
  };
  const redeclareIfWide = (field: number): void => {
    const width = bytes[slotAt(field, 8)] === INTEGER ? slotAt(follow(slotAt(field, 10)), 4) : 0;
    if (width === 0 || view.getInt32(width, true) !== 128) return;
    if (declared === bytes) declared = Uint8Array.from(bytes);
    [declared[slotAt(field, 8)], declared[width]] = [FIXED_BYTES, 16];
    wideIntegers.add(new TextDecoder().decode(Uint8Array.from(listAt(field, 4, 1), (at) => bytes[at])));
  };
  const isTooLong = (node: number): boolean =>
    view.getBigUint64(node, true) > Math.min(LIMITS.cells, bytes.length * LIMITS.compressionRatio);
  let tableCount = 0;
  const checkTable = (table: number, own: Shape): void => {
    const { lists, tables = {} } = own;
    if (++tableCount > bytes.length) throw new RangeError("its metadata refers to itself");
    if (own === FIELD && hasWildScale(table)) throw new RangeError("a decimal has too many places");
    if (own === FIELD) redeclareIfWide(table);
    if (own === DICTIONARY && listAt(table, 6, NODE_BYTES).some(isTooLong)) {
      throw new RangeError("a dictionary is longer than the file");
    }
    for (const [slot, shape] of Object.entries(lists)) {
      for (const item of listAt(table, Number(slot))) if (shape) checkTable(follow(item), shape);
    }
    for (const [slot, shape] of Object.entries(tables)) {
      const at = slotAt(table, Number(slot));
      if (at) checkTable(follow(at), shape);
    }
  };
  /** Returns where the next message starts. */
  const checkMessage = (at: number): number => {
    const start = at + (view.getInt32(at, true) === -1 ? 8 : 4);
    const length = view.getUint32(start - 4, true);
    if (length === 0) return bytes.length;
    const message = follow(start);
    const header = HEADERS[view.getUint8(slotAt(message, 6))] ?? HEADERS[0];
    checkTable(message, { lists: { 12: undefined }, tables: { 8: header } });
    const body = slotAt(message, 10);
    return start + length + (body && Number(view.getBigUint64(body, true)));
  };

  if (view.getInt32(0, true) === -1) {
    for (let at = 0; at < bytes.length; ) at = checkMessage(at);
    return { bytes: declared, wideIntegers };
  }
  const footerEnd = bytes.length - 10;
  const footer = follow(footerEnd - view.getUint32(footerEnd, true));
  checkTable(footer, FOOTER);
  const [dictionaries, batches] = [8, 10].map((slot) => listAt(footer, slot, BLOCK_BYTES));
  for (const block of [...dictionaries, ...batches]) checkMessage(Number(view.getBigUint64(block, true)));
  return { bytes: declared, wideIntegers, footer: { dictionaries, batches } };
}
