import { PbfReader } from "pbf";

const [VARINT, FIXED_64, BYTES, FIXED_32] = [0, 1, 2, 5];
/** An empty message takes two bytes in a file, and over a hundred in memory. */
const MOST_MESSAGES = 2 ** 20;

const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * One Protocol Buffers message, read a level at a time. Its methods throw a RangeError if the bytes are not one.
 * It keeps no index, which could be far larger than the bytes, so each question reads through them.
 */
export class Message {
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array = new Uint8Array()) {
    this.#bytes = bytes;
  }

  #each(wanted: number, visit: (value: number | Uint8Array) => void): void {
    const { length } = this.#bytes;
    const reader = new PbfReader(this.#bytes);
    while (reader.pos < length) {
      const key = reader.readVarint();
      const [field, wire] = [key >>> 3, key & 7];
      if (field === 0) throw new RangeError("Not a field.");
      if (wire === VARINT) {
        const value = reader.readVarint(true);
        if (field === wanted) visit(value);
      } else if (wire === BYTES) {
        const size = reader.readVarint();
        reader.pos += size;
        if (field === wanted) visit(this.#bytes.subarray(reader.pos - size, reader.pos));
      } else if (wire === FIXED_64 || wire === FIXED_32) {
        // Only weights come in these forms.
        reader.pos += wire === FIXED_64 ? 8 : 4;
      } else throw new RangeError("Not a field.");
    }
    if (reader.pos !== length) throw new RangeError("The message is cut short.");
  }

  #eachChunk(field: number, visit: (bytes: Uint8Array) => void): void {
    this.#each(field, (value) => typeof value === "number" || visit(value));
  }

  has(field: number): boolean {
    let isFound = false;
    this.#each(field, () => {
      isFound = true;
    });
    return isFound;
  }

  /** The first, if it is repeated. */
  bytes(field: number): Uint8Array | undefined {
    let first: Uint8Array | undefined;
    this.#eachChunk(field, (bytes) => {
      first ??= bytes;
    });
    return first;
  }

  messages(field: number): Message[] {
    const messages: Message[] = [];
    this.#eachChunk(field, (bytes) => {
      if (messages.push(new Message(bytes)) > MOST_MESSAGES) throw new RangeError("It has too many parts.");
    });
    return messages;
  }

  /** Empty if it is absent. */
  message(field: number): Message {
    return new Message(this.bytes(field));
  }

  strings(field: number): string[] {
    const strings: string[] = [];
    this.#eachChunk(field, (bytes) => strings.push(decoder.decode(bytes)));
    return strings;
  }

  string(field: number): string {
    return this.strings(field)[0] ?? "";
  }

  /** Packed or not. */
  integers(field: number): number[] {
    const integers: number[] = [];
    this.#each(field, (value) => {
      if (typeof value === "number") integers.push(value);
      else {
        const reader = new PbfReader(value);
        while (reader.pos < value.length) integers.push(reader.readVarint(true));
      }
    });
    return integers;
  }
}
