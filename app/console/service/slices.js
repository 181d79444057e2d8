// Finds slices, newest first.

import { get } from "./api.js";

export const RUNNING_STATES = ["active", "partial", "degraded"];
export const LIVE_STATES = [...RUNNING_STATES, "scheduled", "held", "preempted"];

// The API matches whole names only. To match a part, this many are read for each one wanted.
const READ_FOR_EACH = 20;
const PAGE = 250;

/** `text` is a part of the name, and the rest are the API's filters. */
export async function findSlices({ text = "", ...filters }, wanted) {
  const query = { ...filters, order: "newest" };
  const part = text.toLowerCase();
  const found = new Map();
  let unread = part ? wanted * READ_FOR_EACH : wanted;
  let cursor = null;
  do {
    const page = await get("slices", { ...query, cursor, limit: Math.min(unread, PAGE) });
    for (const slice of page.items) {
      if (slice.name.toLowerCase().includes(part)) found.set(slice.id, slice);
    }
    unread -= page.items.length;
    cursor = page.next;
  } while (cursor && unread > 0 && found.size < wanted);

  if (cursor && part) {
    const exact = await get("slices", { ...query, name: text, limit: Math.min(wanted, PAGE) });
    for (const slice of exact.items) found.set(slice.id, slice);
  }
  return { slices: [...found.values()], hasMore: cursor !== null };
}
