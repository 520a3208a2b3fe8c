/**
 * Makes `instanceof` know the class's instances by a `Symbol.for` mark, so that it also accepts those from another
 * copy of the package. Call it in a static block. `name` must be unique, and stay the same in every release.
 */
export function brand(Class: { readonly prototype: object }, name: string): void {
  const mark = Symbol.for(name);
  Object.defineProperty(Class.prototype, mark, { value: true });
  Object.defineProperty(Class, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      // A subclass inherits this method, but not every marked value is one of its instances.
      if (this !== Class) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === "object" && value !== null && mark in value;
    },
  });
}
