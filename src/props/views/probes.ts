/** Sets a property of a schema's input, even `__proto__`. With `onRead` it is a getter, which tells when it is read. */
export function defineProperty(object: object, name: string, value: unknown, onRead?: () => void): void {
  const get = (): unknown => {
    onRead!();
    return value;
  };
  const set = (converted: unknown): void => defineProperty(object, name, converted);
  const access = onRead ? { get, set } : { value, writable: true };
  Object.defineProperty(object, name, { ...access, enumerable: true, configurable: true });
}

/**
 * The items between the commas of a text that the schema has rejected. That it accepts them proves little: some take an
 * array for an object, and `Number(["80"])` is 80. So a conversion gets the text, and `onArray` tells of a real use.
 */
export function onTrial(items: unknown[], text: string, onArray: () => void): unknown[] {
  return new Proxy(items, {
    get(target, name) {
      if (name === Symbol.toPrimitive) return () => text;
      if (name === "length") onArray();
      return Reflect.get(target, name) as unknown;
    },
  });
}
