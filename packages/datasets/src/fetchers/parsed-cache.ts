import { CsrMatrix, Dataset, LabelledCollection, TabwiseError } from "@tabwise/core";
import { type Field, isCsrMatrix, readModel, type Serialisable, writeModel } from "@tabwise/core/toolkit";
import { openStore } from "#datasets-platform";
import { allBytes } from "../bytes.js";
import type { FetchOptions } from "./options.js";

type Instances = CsrMatrix | string[];

const FORMAT = { kind: "Dataset", version: 1 };

/** Lists of text are kept as arrays of bytes, because a model file's header is not meant for a corpus. */
const packed = (value: unknown): Uint8Array => new TextEncoder().encode(JSON.stringify(value));
const unpacked = <Value>(field: Field): Value => JSON.parse(new TextDecoder().decode(field.bytes()));

function writePart({ instances, labels, classes }: LabelledCollection<number, Instances>): Serialisable {
  const stored = isCsrMatrix(instances) ? { sparse: { ...instances } } : { texts: packed(instances) };
  return { ...stored, classes, labels: Float64Array.from(labels) };
}

function readPart(part: Field): LabelledCollection<number, Instances> {
  const sparse = part.get("sparse").optional();
  const instances = sparse
    ? new CsrMatrix({
        values: sparse.get("values").vector(),
        columnIndexes: sparse.get("columnIndexes").integers(),
        rowStarts: sparse.get("rowStarts").integers(),
        columns: sparse.get("columns").integer(),
      })
    : unpacked<string[]>(part.get("texts"));
  const classes = part.get("classes").list((label) => label.number());
  return new LabelledCollection(instances, part.get("labels").vector(), classes);
}

function readDataset(bytes: Uint8Array): Dataset<number, Instances> | undefined {
  try {
    const { state } = readModel(FORMAT, bytes);
    const terms = state.get("vocabulary").optional();
    return new Dataset(readPart(state.get("training")), readPart(state.get("test")), {
      name: state.get("name").string(),
      vocabulary: terms && new Map(unpacked<[string, number][]>(terms)),
    });
  } catch (error) {
    // It is only a copy, and can be made again.
    if (error instanceof TabwiseError) return undefined;
    throw error;
  }
}

/** With `pickle`, keeps what `make` returns under a name made of `settings`, and returns that from then on. */
export async function pickled<X extends Instances>(
  settings: readonly (string | number | boolean | undefined)[],
  { pickle, dataHome, onProgress }: FetchOptions & { readonly pickle?: boolean },
  make: () => Promise<Dataset<number, X>>,
): Promise<Dataset<number, X>> {
  if (!pickle) return make();
  const store = openStore(dataHome);
  const key = `parsed/${settings.map((setting) => setting ?? "none").join("-")}.tabwise`;
  const source = await store.get(key);
  const kept = source && readDataset(await allBytes(source.chunks()));
  if (kept) {
    onProgress?.({ stage: "read", fraction: 1 });
    return kept as Dataset<number, X>;
  }
  const dataset = await make();
  const { name, training, test, vocabulary } = dataset;
  const state = {
    name,
    training: writePart(training),
    test: writePart(test),
    vocabulary: vocabulary && packed([...vocabulary]),
  };
  await store.put(key, [writeModel(FORMAT, {}, state)]);
  return dataset;
}
