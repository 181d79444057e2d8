// Calls to the public API. Every failure is thrown as a Problem.

const ROOT = new URL("../../v1/", import.meta.url);
const KEY_ITEM = "ranslice.key";
const LARGEST_PAGE = 1000;
// Longer than any solve that the console asks for, so only a dead connection reaches it.
const PATIENCE_MS = 120_000;

let keyRefused = () => {};

export const key = {
  isSet: () => sessionStorage.getItem(KEY_ITEM) !== null,
  keep: (secret) => sessionStorage.setItem(KEY_ITEM, secret),
  forget: () => sessionStorage.removeItem(KEY_ITEM),
};

export function onKeyRefused(handler) {
  keyRefused = handler;
}

/** An RFC 9457 problem. Its status is 0 if no answer came. */
export class Problem extends Error {
  constructor(details) {
    super(details.detail);
    Object.assign(this, details);
  }
}

/**
 * `body` is sent as it is; `json` is serialised first. Resolves to the bytes and the headers.
 * @param {string} method
 * @param {string} path
 * @param {{query?: object, json?: unknown, body?: BodyInit, headers?: object}} [options]
 */
export async function send(method, path, { query = {}, json, body, headers = {} } = {}) {
  const secret = sessionStorage.getItem(KEY_ITEM);
  /** @type {RequestInit} */
  const request = {
    method,
    body: json === undefined ? body : JSON.stringify(json),
    cache: "no-store",
    signal: AbortSignal.timeout(PATIENCE_MS),
    headers: {
      ...(json !== undefined || typeof body === "string"
        ? { "Content-Type": "application/json" }
        : {}),
      ...(secret ? { Authorization: `Bearer ${secret}` } : {}),
      ...headers,
    },
  };
  let response, content;
  try {
    response = await fetch(urlOf(path, query), request);
    content = await response.arrayBuffer();
  } catch {
    const detail = "Check that it is running, and that this device can reach it.";
    throw new Problem({ status: 0, title: "The service did not answer", detail });
  }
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

export async function getAll(path, query = {}) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(path, { ...query, cursor, limit: LARGEST_PAGE });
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
