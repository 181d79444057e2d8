// Single points of failure, ranked and marked: of all slices, or of one.

import { Overlay } from "../map/overlay.js";
import { keyOf } from "../service/graph.js";
import { findSlices, LIVE_STATES } from "../service/slices.js";
import { h, refill } from "../ui/dom.js";
import { tableDownloads } from "../ui/downloads.js";
import { latestOnly } from "../ui/latest.js";
import { empty, notice, problemNotice } from "../ui/notices.js";
import { actions, button, chip, rows, section } from "../ui/widgets.js";
import { count, number } from "../ui/words.js";
import { sizeOf } from "./lists.js";
import { Report } from "./report.js";

const STEP = 10;
const MOST_SLICES = 100;
// On a larger network the report takes long enough that opening the tab should not start it.
const MOST_NODES_UNASKED = 200;
const MOST_NAMED = 12;
const KINDS = { node: "Node", link: "Link", risk: "Risk group" };

const keyOfRow = ({ kind, id }) => keyOf(kind, id);

export class RisksView {
  overlay = new Overlay();
  #slice = null;
  #shown = STEP;
  /** The key of the row that is open. */
  #open = null;
  #fetching = latestOnly();
  #chips = h("div.chips");
  #results = h("div.stack");

  constructor(workspace, onOverlay) {
    this.workspace = workspace;
    this.onOverlay = onOverlay;
    this.report = new Report(workspace.network, () => this.#draw({ reveal: true }));
    this.element = h("div.stack", this.#chips, this.report.element, this.#results);
  }

  narrowTo(slice) {
    this.#slice = slice;
    this.#shown = STEP;
    this.#open = null;
    this.#fetching.cancel();
    this.report.clear();
    this.#draw();
    refill(this.#chips, slice && chip(`Of ${slice.name}`, () => this.narrowTo(null)));
    this.refresh();
  }

  refresh() {
    const { network, isOperator } = this.workspace;
    if (this.report.request) return this.report.refresh();
    if (!this.#slice && !isOperator) return this.#offerSlices();
    const owner = this.#slice ? `slices/${this.#slice.id}` : network.path;
    const run = () => this.report.run({ path: `${owner}/risks` });
    if (this.#slice || network.graph.nodes.length <= MOST_NODES_UNASKED) return run();
    const about =
      "Each node, link and risk group is failed in turn, to see which slices would not recover. Nothing changes.";
    return refill(this.#results, empty(h("p", about), button("Find them", run, "primary")));
  }

  pick(element) {
    if (!this.report.rows) return false;
    this.#open = element?.key ?? null;
    this.#draw();
    this.#results.querySelector(".opened")?.scrollIntoView({ block: "nearest" });
    return true;
  }

  /** A tenant may ask only about one of its slices at a time. */
  #offerSlices() {
    const query = { substrate: this.workspace.network.name, state: LIVE_STATES };
    const row = (slice) => ({
      key: slice.id,
      title: slice.name,
      detail: sizeOf(slice),
      onclick: () => this.narrowTo(slice),
    });
    const offer = ({ slices, hasMore }) =>
      slices.length
        ? [
            h("p.muted", "Pick a slice, to see which single failure would degrade it."),
            rows(slices.map(row)),
            hasMore && h("small", "These are the newest. Find the others under Slices."),
          ]
        : nothingBooked();
    return this.#fetching.run(findSlices(query, MOST_SLICES), {
      done: (found) => refill(this.#results, offer(found)),
      failed: (problem) =>
        refill(
          this.#results,
          problemNotice(problem, () => this.refresh()),
        ),
    });
  }

  #draw({ reveal = false } = {}) {
    const all = this.report.rows;
    const harmful = (all ?? []).filter((row) => this.#harms(row));
    const listed = harmful.slice(0, this.#shown);
    const opened = all?.find((row) => keyOfRow(row) === this.#open);
    this.overlay = new Overlay();
    // A link may be in several rows, and then bears the best rank.
    for (const [index, row] of [...listed.entries()].reverse()) {
      const note = `#${index + 1}${row.kind === "risk" ? ` ${row.id}` : ""}`;
      for (const key of this.#keysOf(row)) this.overlay.withMark(key, "risk", note);
    }
    const chosen = opened ? this.#keysOf(opened) : [this.#open].filter(Boolean);
    for (const key of chosen) this.overlay.withMark(key, "selected");
    refill(
      this.#results,
      all && (all.length ? this.#listing(harmful, listed, opened) : nothingBooked()),
    );
    this.onOverlay();
    if (reveal) this.workspace.map.reveal(chosen.length ? chosen : this.overlay.keys);
  }

  #harms({ degraded }) {
    return this.#slice ? degraded.includes(this.#slice.id) : degraded.length > 0;
  }

  #keysOf({ kind, id }) {
    if (kind !== "risk") return [keyOf(kind, id)];
    const { links } = this.workspace.network.graph;
    return links.filter((link) => link.risks.includes(id)).map((link) => link.key);
  }

  #listing(harmful, listed, opened) {
    const more = () => {
      this.#shown += 2 * STEP;
      this.#draw();
    };
    const other = opened ?? this.workspace.network.graph.find(this.#open);
    return [
      this.#verdict(harmful.length),
      other &&
        !listed.includes(other) &&
        section(`${KINDS[other.kind]} ${other.id}`, this.#details(opened)),
      listed.length > 0 &&
        section("The worst first", rows(listed.map((row, index) => this.#row(row, index)))),
      listed.length < harmful.length && button("Show more", more),
      tableDownloads("the failures", () => this.report.request),
    ];
  }

  #verdict(harmful) {
    const whom = this.#slice ? "this slice" : "a slice";
    const tried = `Each of ${count(this.report.rows.length, "failure")} was tried alone, with recovery.`;
    return harmful
      ? notice("plain", `${count(harmful, "single failure")} would degrade ${whom}`, h("p", tried))
      : notice("good", `No single failure would degrade ${whom}`, h("p", tried));
  }

  #row(row, index) {
    const key = keyOfRow(row);
    const isCurrent = key === this.#open;
    return {
      key,
      title: `${index + 1}. ${row.id}`,
      detail: `${KINDS[row.kind]}, used by ${count(row.hit, "slice")}`,
      aside: h("span.figure", h("strong", number(row.degraded.length)), " degraded"),
      isCurrent,
      below: isCurrent && this.#details(row),
      onclick: () => {
        this.#open = isCurrent ? null : key;
        this.#draw({ reveal: !isCurrent });
      },
    };
  }

  #details(row) {
    if (!row)
      return h(
        "p.opened",
        `${this.#slice ? "This slice does not depend" : "No slice depends"} on it.`,
      );
    const { workspace } = this;
    // Each comma is in one box with its name, so that no line begins with one.
    const name = (id, index, named) => [
      index > 0 && " ",
      h(
        "span.unbroken",
        button(row.degraded_names[index], () => workspace.open("slices", { id }), "link", {
          "data-key": id,
        }),
        index < named.length - 1 && ",",
      ),
    ];
    const unnamed = row.degraded.length - MOST_NAMED;
    const tryOut = () => workspace.open("what-if", { keys: this.#keysOf(row), state: "down" });
    return h(
      "div.opened.stack.tight",
      row.degraded.length
        ? h(
            "p",
            "It would degrade ",
            row.degraded.slice(0, MOST_NAMED).map(name),
            unnamed > 0 ? ` and ${number(unnamed)} more.` : ".",
          )
        : h("p", `It is used by ${count(row.hit, "slice")}, and recovery would keep all whole.`),
      row.cut_short && h("small", "Slices that start far ahead were not tried."),
      workspace.identity.role === "operator" &&
        actions(
          button("What if it fails?", tryOut, "plain", { "data-key": `try ${keyOfRow(row)}` }),
        ),
    );
  }
}

function nothingBooked() {
  return empty(h("p", "No slice is booked here, so no failure would degrade one."));
}
