// The slices that give way to a booking that pre-empts.

import { get } from "../service/api.js";
import { h } from "../ui/dom.js";
import { section } from "../ui/widgets.js";
import { count, number } from "../ui/words.js";
import { sliceRows } from "./lists.js";

const MOST_NAMED = 20;

/** Adds `victims` to a preview: the first of the slices that it would pre-empt. */
export async function withVictims(preview) {
  const ids = (preview.preempted ?? []).slice(0, MOST_NAMED);
  return { ...preview, victims: await Promise.all(ids.map((id) => get(`slices/${id}`))) };
}

export function victimsView(workspace, preview) {
  const { preempted, victims = [] } = preview;
  if (!preempted) return null;
  const more = preempted.length - victims.length;
  return section(
    "Who gives way",
    h("p", victimsInWords(workspace, preview)),
    victims.length > 0 && sliceRows(workspace, victims, priorityOf),
    more > 0 && h("small", `And ${number(more)} more.`),
  );
}

export function victimsInWords({ isOperator }, { preempted, moved = [] }) {
  const whose = isOperator ? "" : " of yours";
  const sentences = [
    preempted.length
      ? `${count(preempted.length, "slice")}${whose} would be pre-empted at once, until there is room again.`
      : `No slice${whose} would be pre-empted.`,
    moved.length > 0 && `${count(moved.length, "slice")}${whose} would move, and lose nothing.`,
    !isOperator && "You are not told of other tenants' slices.",
  ];
  return sentences.filter(Boolean).join(" ");
}

const priorityOf = ({ request }) => `priority ${request.priority ?? 0}`;
