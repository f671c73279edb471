import { Recent } from "../cache.ts";

const recent = new Recent<WebAssembly.Module>(64);

/** Compiles a module, or returns a recent one with the same bytes, which the engine has already optimised. */
export function compileModule(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  let key = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    key += String.fromCharCode.apply(null, bytes.subarray(at, at + 8192) as unknown as number[]);
  }
  return recent.get(key, () => new WebAssembly.Module(bytes));
}

/** The module of a `kernels.generated.ts`, compiled on first use. */
export function embeddedModule(base64: string): () => WebAssembly.Module {
  let module: WebAssembly.Module | undefined;
  return () => {
    module ??= new WebAssembly.Module(Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)));
    return module;
  };
}
