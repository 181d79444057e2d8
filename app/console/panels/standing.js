// What a slice's state does not say: its window, and what needs attention.

import { h } from "../ui/dom.js";
import { notice } from "../ui/notices.js";
import { badge, button } from "../ui/widgets.js";
import { count, dayAndTime, moment, some } from "../ui/words.js";

/** Its state, and after it any warnings. */
export function badgesOf(slice) {
  const { state, at_risk: isAtRisk, unprotected, coverage } = slice;
  const warnings = [
    isAtRisk && "at risk",
    unprotected && "unprotected",
    coverage?.out_of_date && state !== "released" && "coverage out of date",
  ];
  return h("span.badges", [state, ...warnings].filter(Boolean).map(badge));
}

/** The next thing that happens to it by the clock, if anything does. */
export function nextInWords({ state, held_until: lapses, request }) {
  if (state === "held") return `lapses ${moment(lapses)}`;
  if (state === "scheduled") return `from ${dayAndTime(request.starts_at)}`;
  return state !== "released" && request.expires_at && `until ${dayAndTime(request.expires_at)}`;
}

export function windowInWords({ starts_at: starts, expires_at: ends }) {
  const from = starts ? dayAndTime(starts) : "now";
  if (!ends) return `From ${from}, with no end`;
  const [day, time] = dayAndTime(ends).split(", ");
  return `From ${from} until ${from.startsWith(day) ? time : dayAndTime(ends)}`;
}

/** `onResize` is null for a caller who may change nothing. */
export function noticesOn(slice, onResize) {
  const { state, request, missing, unprotected, coverage, held_until: lapses } = slice;
  const say = (tone, title, text, ...more) => notice(tone, title, h("p", text), more);
  if (state === "released") {
    return say("plain", "Released", "Its capacity is free again. This was its last plan.");
  }
  const ends = ({ source, target }) => `${source} – ${target}`;
  return [
    lapses &&
      say(
        "plain",
        `Held until ${moment(lapses)}`,
        `It is released then, unless it is confirmed. ${windowInWords(request)}.`,
      ),
    state === "scheduled" && say("plain", "Booked ahead", `${windowInWords(request)}.`),
    state === "preempted" &&
      say(
        "bad",
        "Pre-empted",
        "It gave way to a slice of higher priority, and holds nothing. It returns by itself when there is room.",
      ),
    slice.at_risk &&
      say(
        "warning",
        "At risk",
        `It has no place for ${some(missing)}. Unless room returns, it will start as degraded.`,
      ),
    unprotected &&
      say(
        "warning",
        "Unprotected",
        `No backup path is left for ${some(unprotected.map(ends))}. It gets one again when there is room.`,
      ),
    coverage?.out_of_date &&
      say(
        "warning",
        "Coverage is out of date",
        coverageChange(coverage),
        onResize && button("Resize to the new cells…", onResize),
      ),
  ];
}

function coverageChange({ added = [], removed = [] }) {
  const sentences = [
    added.length > 0 && `The area has ${count(added.length, "new cell")}: ${some(added)}.`,
    removed.length > 0 && `It is no longer served by ${some(removed)}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}
