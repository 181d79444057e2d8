// Why a request was refused, and what would admit it: a later start, pre-emption or upgrades.

import { call } from "../service/api.js";
import { keyOf } from "../service/graph.js";
import { confirmed } from "../ui/dialogs.js";
import { h, refill } from "../ui/dom.js";
import { loading, notice, problemNotice, toast } from "../ui/notices.js";
import { button, foldedIfLong, section, table, whileBusy } from "../ui/widgets.js";
import { bandwidth, count, dayAndTime, number } from "../ui/words.js";
import { elementLink } from "./lists.js";
import { reasonList } from "./plan.js";

// The reasons that more capacity may remove. It shortens a path where the direct one is full.
const SHORTAGES = ["capacity", "bandwidth", "contention", "latency", "hops", "protection"];
const MOST_REASONS = 3;

export function refusalView(draft, refusal) {
  const { workspace, request } = draft;
  const isNew = !draft.owner.before;
  const isShort = refusal.reasons.some(({ reason }) => SHORTAGES.includes(reason));
  // A tenant is not told whether pre-emption would help, and may only try.
  const mayHelp = workspace.isOperator ? refusal.preemption_would_admit : isShort;
  return [
    verdictOn(refusal),
    refusal.earliest_start && laterStart(draft, refusal.earliest_start),
    mayHelp && request.offersPreemption && preemption(draft),
    why(workspace, refusal.reasons.map(inLocalTime)),
    isNew && isShort && workspace.isOperator && section("What to upgrade", upgrades(draft)),
  ];
}

/** A large area can have a reason for each cell, which would bury the upgrades. */
function why(workspace, reasons) {
  const rest = reasons.slice(MOST_REASONS);
  return section(
    "Why",
    reasonList(workspace, reasons.slice(0, MOST_REASONS)),
    rest.length > 0 &&
      h("details", h("summary", count(rest.length, "more reason")), reasonList(workspace, rest)),
  );
}

function inLocalTime(reason) {
  let { detail } = reason;
  for (const time of Object.values(reason.shortage ?? {})) {
    if (time) detail = detail.replace(time, dayAndTime(time));
  }
  return { ...reason, detail };
}

function verdictOn({ proven, code, title, out_of_time: isOutOfTime }) {
  if (code === "quota_exceeded") return notice("bad", title);
  const verdict = proven
    ? "No plan can exist on the network as it stands."
    : "No plan was found, though one may exist.";
  return notice(
    "bad",
    "It does not fit",
    h("p", verdict),
    isOutOfTime && h("p", "Time ran out. Try a higher limit, under Options."),
  );
}

function laterStart(draft, start) {
  const take = () => {
    draft.request.startAt(start);
    draft.commit();
  };
  return section(
    "Earliest start",
    h("p", "It fits from ", h("strong", dayAndTime(start)), ", for as long."),
    button(`${draft.owner.verb} for then`, take),
  );
}

function preemption(draft) {
  const tryIt = () => {
    draft.request.usePreemption();
    draft.preview();
  };
  const odds = draft.workspace.isOperator ? "would" : "may";
  return section(
    "Pre-emption",
    h("p", `It ${odds} fit if preemptible slices of lower priority gave way.`),
    button("Preview with pre-emption", tryIt),
  );
}

function upgrades(draft) {
  const { workspace, request } = draft;
  const element = h("div.stack.tight.upgrades", loading("Looking for the least to add…"));
  const { algorithm, time_limit_ms, tenant } = request.query();
  const options = { body: request.text(), query: { algorithm, time_limit_ms, tenant } };
  call("POST", `${workspace.network.path}/upgrades`, options).then(
    (found) => refill(element, upgradeView(draft, found)),
    (problem) => refill(element, problem.reasons ? noUpgrade(problem) : problemNotice(problem)),
  );
  return element;
}

function noUpgrade({ reasons }) {
  return h("p.muted", `No upgrade was found (${inLocalTime(reasons[0]).detail}).`);
}

function upgradeView(draft, found) {
  const { workspace } = draft;
  if (!found.upgrades.length) return h("p.muted", "Nothing: it fits by now. Preview it again.");
  const row = ({ kind, id, resource, add, capacity }) => {
    const figure = kind === "link" ? bandwidth : number;
    return [
      elementLink(workspace, keyOf(kind, id), id),
      h("strong", `+${figure(add)}${kind === "link" ? "" : ` ${resource}`}`),
      figure(capacity),
    ];
  };
  const trouble = h("div.stack");
  const apply = button("Apply the upgrades…", () =>
    whileBusy(apply, () =>
      applyUpgrades(draft, found).catch((problem) => refill(trouble, problemNotice(problem))),
    ),
  );
  const rows = found.upgrades.map(row);
  return [
    foldedIfLong(rows.length, "upgrade", table(["Where", "Add", "Has"], rows)),
    found.notes?.map((note) => h("small", note)),
    trouble,
    h("div.actions", apply),
  ];
}

async function applyUpgrades(draft, { upgrades: all, patch, etag }) {
  const { network, feed } = draft.workspace;
  const what = count(all.length, "upgrade");
  const text =
    "This raises the capacities in the topology, and slices will be booked against them. " +
    "Do it once the equipment is there.";
  if (!(await confirmed({ title: `Apply ${what}?`, text, verb: "Apply", style: "primary" })))
    return;
  await call("PATCH", network.path, { json: patch, headers: { "If-Match": etag } });
  toast(`Applied ${what}.`);
  // First, or the preview would seem older than the change that it follows.
  await feed.caughtUp();
  draft.preview();
}
