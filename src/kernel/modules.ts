const KEPT_MODULES = 64;
const recent = new Map<string, WebAssembly.Module>();

/** Compiles a module, or returns a recent one with the same bytes, which the engine has already optimised. */
export function compileModule(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  let key = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    key += String.fromCharCode.apply(null, bytes.subarray(at, at + 8192) as unknown as number[]);
  }
  const module = recent.get(key) ?? new WebAssembly.Module(bytes);
  recent.delete(key);
  recent.set(key, module);
  if (recent.size > KEPT_MODULES) recent.delete(recent.keys().next().value as string);
  return module;
}

/** The module of a `kernels.generated.ts`, compiled on first use. */
export function embeddedModule(base64: string): () => WebAssembly.Module {
  let module: WebAssembly.Module | undefined;
  return () => {
    module ??= new WebAssembly.Module(Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)));
    return module;
  };
}
