/** Runs Python apart from the page, so that long work can be stopped by ending the worker. */

/** @type {any} */
let python;

/** @param {Record<string, string>} assets each in base 64 */
async function start(assets) {
  /** @param {string} name */
  const bytes = (name) => decoded(assets[name]);
  /** @param {string} name */
  const module = (name) => import(`data:text/javascript;base64,${assets[name]}`);
  // Pyodide asks for its files by address, and gets them from memory.
  globalThis.fetch = async (address) => {
    const name = String(address).split("/").pop() ?? "";
    return new Response(bytes(name), { headers: { "Content-Type": "application/wasm" } });
  };
  const [loader, runtime] = await Promise.all([module("pyodide.mjs"), module("pyodide.asm.mjs")]);
  python = await loader.loadPyodide({
    indexURL: "memory:/",
    packageBaseUrl: "memory:/",
    createPyodideModule: runtime.default,
    lockFileContents: atob(assets["pyodide-lock.json"]),
  });
  python.FS.writeFile("/packages.zip", bytes("packages.zip"));
  python.runPython(`
import gc, os, sys, zipfile
gc.set_threshold(1_000_000, 20, 50)
archive = zipfile.ZipFile("/packages.zip")
archive.extractall("/packages", [name for name in archive.namelist() if name.startswith("mtra_opt/")])
sys.path[:0] = ["/packages", "/packages.zip"]
sys.dont_write_bytecode = True
os.makedirs("/job/files")
os.chdir("/job/files")
from page.python.bridge import reply`);
}

/** @param {string} text */
function decoded(text) {
  if ("fromBase64" in Uint8Array) return /** @type {any} */ (Uint8Array).fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let k = 0; k < binary.length; k++) bytes[k] = binary.charCodeAt(k);
  return bytes;
}

/** @param {{assets?: Record<string, string>, files?: Map<string, Uint8Array>, request?: object, fetch?: string}} message */
async function answer({ assets, files, request, fetch }) {
  if (assets) await start(assets);
  for (const [name, content] of files ?? []) python.FS.writeFile(`/job/files/${name}`, content);
  if (fetch) return { content: python.FS.readFile(`/job/out/${fetch}`) };
  if (!request) return {};
  /** @param {string} progress */
  const tell = (progress) => postMessage({ progress });
  return JSON.parse(python.globals.get("reply")(JSON.stringify(request), tell));
}

self.onmessage = (event) =>
  answer(event.data).then(
    (reply) => postMessage({ reply }),
    (fault) => postMessage({ reply: { error: `The page failed: ${String(fault).trim().split("\n").pop()}` } }),
  );
