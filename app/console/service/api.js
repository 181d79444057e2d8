// Calls to the public API. Every failure is thrown as a Problem.

const ROOT = new URL("../../v1/", import.meta.url);
const KEY_ITEM = "ranslice.key";
const JSON_LINES = "application/x-ndjson";
const LARGEST_PAGE = 1000;
// Longer than any solve that the console asks for, so only a dead connection reaches it.
const PATIENCE_MS = 120_000;

let keyRefused = () => {};
let adoption = null;

export const key = {
  isSet: () => sessionStorage.getItem(KEY_ITEM) !== null,
  keep: (secret) => sessionStorage.setItem(KEY_ITEM, secret),
  forget: () => sessionStorage.removeItem(KEY_ITEM),

  /** Keeps the key that `making` resolves to. Calls that it shuts out meanwhile sign nobody out. */
  async adopt(making) {
    adoption = making.then(
      (made) => key.keep(made.key),
      () => {},
    );
    await adoption;
    return making;
  },
};

export function onKeyRefused(handler) {
  keyRefused = handler;
}

/** An RFC 9457 problem. Its status is 0 if no answer came. */
export class Problem extends Error {
  /** @type {{pointer?: string, parameter?: string, detail: string}[] | undefined} */
  errors;

  constructor(details) {
    super(details.detail);
    Object.assign(this, details);
  }
}

/**
 * `body` is sent as it is; `json` is serialised first. Resolves to the bytes and the headers.
 * With `onProgress`, a slow report tells how far it is, and only `signal` ends the wait.
 * @param {string} method
 * @param {string} path
 * @param {{query?: object, json?: unknown, body?: BodyInit, headers?: object,
 *   onProgress?: (progress: object) => void, signal?: AbortSignal}} [options]
 */
export async function send(method, path, options = {}) {
  const { query = {}, json, body, headers = {}, onProgress, signal } = options;
  const secret = sessionStorage.getItem(KEY_ITEM);
  /** @type {RequestInit} */
  const request = {
    method,
    body: json === undefined ? body : JSON.stringify(json),
    cache: "no-store",
    signal: signal ?? AbortSignal.timeout(PATIENCE_MS),
    headers: {
      ...(json !== undefined || typeof body === "string"
        ? { "Content-Type": "application/json" }
        : {}),
      ...(secret ? { Authorization: `Bearer ${secret}` } : {}),
      ...(onProgress ? { Accept: JSON_LINES } : {}),
      ...headers,
    },
  };
  let response, content;
  try {
    response = await fetch(urlOf(path, query), request);
    if (response.headers.get("Content-Type")?.startsWith(JSON_LINES)) {
      response = await afterProgress(response, onProgress);
    }
    content = await response.arrayBuffer();
  } catch {
    const detail = "Check that it is running, and that this device can reach it.";
    throw new Problem({ status: 0, title: "The service did not answer", detail });
  }
  if (response.status === 401) await adoption;
  if (response.status === 401 && secret === sessionStorage.getItem(KEY_ITEM)) keyRefused();
  if (!response.ok) throw problemOf(response, content);
  return { content, headers: response.headers };
}

export async function call(method, path, options) {
  const { content } = await send(method, path, options);
  return content.byteLength ? parsed(content) : null;
}

export function get(path, query) {
  return call("GET", path, { query });
}

export function getAll(path, query = {}) {
  return allPages("GET", path, { query });
}

export async function allPages(method, path, options) {
  const items = [];
  let cursor = null;
  do {
    const query = { ...options.query, cursor, limit: LARGEST_PAGE };
    const page = await call(method, path, { ...options, query });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

export function newIdempotencyKey() {
  // crypto.randomUUID exists only on secure origins.
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** Reads lines of progress, and resolves to the answer that the last line holds. */
async function afterProgress(response, onProgress) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let [unended, last] = ["", null];
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unended + chunk.value).split("\n");
    unended = lines.pop();
    for (const line of lines) {
      last = JSON.parse(line);
      if (last.progress) onProgress(last.progress);
    }
  }
  if (!last?.status) throw new Error("The answer broke off.");
  const type = last.status < 400 ? "application/json" : "application/problem+json";
  return Response.json(last.body, { status: last.status, headers: { "Content-Type": type } });
}

const parsed = (bytes) => JSON.parse(new TextDecoder().decode(bytes));

function urlOf(path, query) {
  const url = new URL(path, ROOT);
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) {
      if (value != null && value !== "") url.searchParams.append(name, value);
    }
  }
  return url;
}

function problemOf(response, content) {
  if (response.headers.get("Content-Type")?.startsWith("application/problem+json")) {
    return new Problem(parsed(content));
  }
  const { status } = response;
  const detail = `Something on the way to it answered with HTTP ${status}.`;
  return new Problem({ status, title: "The service did not answer", detail });
}
