import { isObject } from "../options.js";

/** Says what cannot leave this thread, and what would let it. Its task then runs inline. */
export class NotPortable extends Error {}

export const unknownCode = (what: string): NotPortable =>
  new NotPortable(
    `${what}. List it in the executor's kinds. Code of your own must also be exported by the file that its property "module" names, which cannot be the main script`,
  );

/** What both ends of a journey know by name. */
export interface Catalogue {
  readonly carriers: readonly Carrier[];
  /** The user's own classes, functions and objects, as `load` takes them. */
  readonly kinds: readonly object[];
}

/** Turns one kind of object into data and back. The data may hold objects that other carriers take. */
export interface Carrier {
  readonly name: string;
  carries(value: object): boolean;
  pack(value: object): unknown;
  unpack(packed: unknown, catalogue: Catalogue): unknown;
  /** For estimators that can be saved, which may also lie inside another's file. */
  readonly saved?: { readonly kind: string; readonly open: Open };
}

/** `options` are those of the innermost estimator, for what a file does not keep, such as `fma`. */
type Open = (bytes: Uint8Array, options: object, catalogue: Catalogue) => unknown;

export interface EstimatorClass {
  new (...parts: never[]): object;
  readonly name: string;
  readonly kind?: string;
  load?(bytes: Uint8Array, options: never): unknown;
}

interface Instance {
  readonly options?: unknown;
  readonly classes?: readonly unknown[];
  readonly classifier?: Instance;
  readonly quantifier?: Instance;
  save?(): Uint8Array;
}

export type PackedEstimator =
  { readonly parts: readonly unknown[] } | { readonly bytes: Uint8Array; readonly options: object };

/** Carries one function or object, which the other end has too. */
export function namedCarrier(name: string, known: object): Carrier {
  return { name, carries: (value) => value === known, pack: () => null, unpack: () => known };
}

const innerOf = ({ classifier, quantifier }: Instance): Instance | undefined => classifier ?? quantifier;

function innermost(estimator: Instance): Instance {
  const inner = innerOf(estimator);
  return inner ? innermost(inner) : estimator;
}

function isFitted(estimator: Instance): boolean {
  try {
    return (estimator.classes?.length ?? 0) > 0;
  } catch {
    return false;
  }
}

function packFitted(estimator: Instance, Class: EstimatorClass): PackedEstimator {
  const core = innermost(estimator);
  const lacking = [Class, core.constructor as EstimatorClass].find(({ kind, load }) => !kind || !load);
  if (lacking || !estimator.save)
    throw new NotPortable(`a fitted ${(lacking ?? Class).name}, which lacks kind, save or load`);
  try {
    return { bytes: estimator.save(), options: isObject(core.options) ? core.options : {} };
  } catch (cause) {
    throw new NotPortable(`a fitted ${Class.name}, which cannot be saved`, { cause });
  }
}

/** Builds a copy here first, since a constructor of another shape would give a different model without a word. */
function packUnfitted(estimator: Instance, Class: EstimatorClass): PackedEstimator {
  const { options } = estimator;
  const inner = innerOf(estimator);
  const parts = inner ? [inner, options] : [options];
  const isRebuilt = (): boolean => {
    try {
      const copy: Instance = new Class(...(parts as never[]));
      return sameData(copy.options, options) && innerOf(copy) === inner;
    } catch {
      return false;
    }
  };
  if (isObject(options) && isRebuilt()) return { parts };
  const call = `new ${Class.name}(${inner ? "inner, " : ""}options)`;
  throw new NotPortable(`a ${Class.name} that ${call} does not rebuild from its properties`);
}

function sameData(first: unknown, second: unknown): boolean {
  if (Object.is(first, second)) return true;
  if (typeof first !== "object" || typeof second !== "object" || !first || !second) return false;
  const keys = new Set([...Object.keys(first), ...Object.keys(second)]);
  return [...keys].every((key) => sameData(Reflect.get(first, key), Reflect.get(second, key)));
}

function openWithParts(Class: EstimatorClass): Open {
  return (bytes, options, catalogue) => {
    const kinds = catalogue.carriers.flatMap(({ saved }) =>
      saved ? { kind: saved.kind, load: (part: Uint8Array) => saved.open(part, options, catalogue) } : [],
    );
    return Class.load?.(bytes, { kinds } as never);
  };
}

/** An unfitted estimator travels as the arguments of its constructor, and a fitted one as its file. */
export function estimatorCarrier(
  name: string,
  Class: EstimatorClass,
  open: Open = openWithParts(Class),
): Carrier {
  return {
    name,
    saved: Class.kind && Class.load ? { kind: Class.kind, open } : undefined,
    carries: (value) => value.constructor === Class,
    pack: (estimator: Instance) => (isFitted(estimator) ? packFitted : packUnfitted)(estimator, Class),
    unpack: (packed: PackedEstimator, catalogue) =>
      "parts" in packed
        ? new Class(...(packed.parts as never[]))
        : open(packed.bytes, packed.options, catalogue),
  };
}
