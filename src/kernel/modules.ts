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

/** A plain loop, because `Uint8Array.from` takes milliseconds at start-up. */
function bytesOf(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** The module of a `kernels.generated.ts`, compiled on first use. */
export function embeddedModule(base64: string): () => WebAssembly.Module {
  let module: WebAssembly.Module | undefined;
  return () => {
    module ??= new WebAssembly.Module(bytesOf(atob(base64)));
    return module;
  };
}
