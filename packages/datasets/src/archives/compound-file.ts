// The container of .xls files, [MS-CFB]. The workbook library follows its links without looking for loops.

const SIGNATURE = [0xd0, 0xcf, 0x11, 0xe0, 0xa1, 0xb1, 0x1a, 0xe1];
/** Where the header keeps each number. */
const HEADER = { shift: 30, tableSectors: 44, directory: 48, miniTable: 60, moreTables: 68, tables: 76 };
/** Likewise for an entry of the directory. */
const ENTRY = { nameBytes: 64, type: 66, left: 68, right: 72, child: 76, start: 116, size: 120 };
const ENTRY_BYTES = 128;
const TABLES_IN_HEADER = 109;
const STREAM = 2;
/** Shorter streams are cut into mini sectors, which lie in a stream of the root entry. */
const SHORTEST_LARGE_STREAM = 4096;
const MINI_SECTOR_BYTES = 64;

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Some bytes, cut into numbered pieces. */
class Sectors {
  readonly count: number;
  readonly #bytes: Uint8Array;
  readonly #size: number;

  constructor(bytes: Uint8Array, size: number) {
    this.count = Math.ceil(bytes.length / size);
    this.#bytes = bytes;
    this.#size = size;
  }

  joined(numbers: readonly number[]): Uint8Array {
    const joined = new Uint8Array(numbers.length * this.#size);
    let length = 0;
    for (const [position, number] of numbers.entries()) {
      if (number < 0 || number >= this.count) throw new RangeError("a sector lies outside the file");
      const sector = this.#bytes.subarray(number * this.#size, (number + 1) * this.#size);
      joined.set(sector, position * this.#size);
      length = position * this.#size + sector.length;
    }
    return joined.subarray(0, length);
  }

  /** The sectors from `start` on, or as many as hold `size` bytes. `table` names the next of each. */
  chain(table: DataView, start: number, size?: number): Uint8Array {
    const numbers = new Set<number>();
    const isEnough = (): boolean => size !== undefined && numbers.size * this.#size >= size;
    for (let number = start; number >= 0 && !isEnough(); number = table.getInt32(4 * number, true)) {
      if (numbers.has(number)) throw new RangeError("its sectors form a loop");
      numbers.add(number);
    }
    const bytes = this.joined([...numbers]);
    if (bytes.length < (size ?? 0)) throw new RangeError("a stream is shorter than it says");
    return bytes.subarray(0, size);
  }
}

/** The header lists the first sectors of the allocation table, and a chain of further lists has the rest. */
function allocationTable(header: DataView, sectors: Sectors): DataView {
  const wanted = header.getUint32(HEADER.tableSectors, true);
  if (wanted > sectors.count) throw new RangeError("its table of sectors is larger than the file");
  const listed = (view: DataView, start: number, length: number): number[] =>
    Array.from({ length }, (_, i) => view.getInt32(start + 4 * i, true));
  const numbers = listed(header, HEADER.tables, TABLES_IN_HEADER);
  for (let next = header.getInt32(HEADER.moreTables, true); numbers.length < wanted; ) {
    const list = viewOf(sectors.joined([next]));
    next = list.getInt32(list.byteLength - 4, true);
    const more = listed(list, 0, list.byteLength / 4 - 1);
    if (more.length === 0) throw new RangeError("its table of sectors is cut short");
    numbers.push(...more);
  }
  return viewOf(sectors.joined(numbers.slice(0, wanted)));
}

export function isCompoundFile(bytes: Uint8Array): boolean {
  return SIGNATURE.every((byte, at) => bytes[at] === byte);
}

/** The streams at the top level, by their names in lower case. Throws a RangeError if the file is damaged. */
export function compoundStreams(file: Uint8Array): Map<string, () => Uint8Array> {
  const header = viewOf(file);
  const shift = header.getUint16(HEADER.shift, true);
  if (shift !== 9 && shift !== 12) throw new RangeError("its sector size is not valid");
  const sectors = new Sectors(file.subarray(2 ** shift), 2 ** shift);
  const table = allocationTable(header, sectors);
  const directory = sectors.chain(table, header.getInt32(HEADER.directory, true));
  const entries = viewOf(directory);
  const numberOf = (entry: number, field: number): number =>
    entries.getInt32(entry * ENTRY_BYTES + field, true);

  function contentsOf(entry: number): Uint8Array {
    const [start, size] = [numberOf(entry, ENTRY.start), numberOf(entry, ENTRY.size) >>> 0];
    if (size >= SHORTEST_LARGE_STREAM) return sectors.chain(table, start, size);
    const miniTable = viewOf(sectors.chain(table, header.getInt32(HEADER.miniTable, true)));
    const miniSectors = new Sectors(sectors.chain(table, numberOf(0, ENTRY.start)), MINI_SECTOR_BYTES);
    return miniSectors.chain(miniTable, start, size);
  }

  const streams = new Map<string, () => Uint8Array>();
  // A set is iterated as it grows, and visits no entry twice.
  const siblings = new Set([numberOf(0, ENTRY.child)]);
  for (const entry of siblings) {
    if (entry < 0) continue;
    siblings.add(numberOf(entry, ENTRY.left)).add(numberOf(entry, ENTRY.right));
    const at = entry * ENTRY_BYTES;
    if (directory[at + ENTRY.type] !== STREAM) continue;
    const [name] = new TextDecoder("utf-16le")
      .decode(directory.subarray(at, at + ENTRY.nameBytes))
      .split("\0");
    streams.set(name.toLowerCase(), () => contentsOf(entry));
  }
  return streams;
}
