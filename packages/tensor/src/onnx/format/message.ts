import { PbfReader } from "pbf";

const [VARINT, FIXED_64, BYTES, FIXED_32] = [0, 1, 2, 5];

/** One Protocol Buffers message, read a level at a time. It throws a RangeError if the bytes are not one. */
export class Message {
  readonly #fields = new Map<number, (number | Uint8Array)[]>();

  constructor(bytes: Uint8Array = new Uint8Array()) {
    const reader = new PbfReader(bytes);
    while (reader.pos < bytes.length) {
      const key = reader.readVarint();
      const [field, wire] = [key >>> 3, key & 7];
      if (field === 0 || ![VARINT, FIXED_64, BYTES, FIXED_32].includes(wire))
        throw new RangeError("Not a field.");
      if (wire === FIXED_64 || wire === FIXED_32) {
        // Only weights come in these forms.
        reader.pos += wire === FIXED_64 ? 8 : 4;
        continue;
      }
      const values = this.#fields.get(field) ?? [];
      values.push(wire === VARINT ? reader.readVarint(true) : reader.readBytes());
      this.#fields.set(field, values);
    }
    if (reader.pos !== bytes.length) throw new RangeError("The message is cut short.");
  }

  has(field: number): boolean {
    return this.#fields.has(field);
  }

  chunks(field: number): Uint8Array[] {
    return (this.#fields.get(field) ?? []).filter((value) => typeof value !== "number");
  }

  messages(field: number): Message[] {
    return this.chunks(field).map((bytes) => new Message(bytes));
  }

  /** Empty if it is absent. */
  message(field: number): Message {
    return new Message(this.chunks(field)[0]);
  }

  strings(field: number): string[] {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    return this.chunks(field).map((bytes) => decoder.decode(bytes));
  }

  string(field: number): string {
    return this.strings(field)[0] ?? "";
  }

  /** Packed or not. */
  integers(field: number): number[] {
    return (this.#fields.get(field) ?? []).flatMap((value) => {
      if (typeof value === "number") return [value];
      const reader = new PbfReader(value);
      const packed: number[] = [];
      while (reader.pos < value.length) packed.push(reader.readVarint(true));
      return packed;
    });
  }
}
