// How many more slices of a template each cell can take.

import { byHeadroom } from "../map/colouring.js";
import { Overlay } from "../map/overlay.js";
import { getAll } from "../service/api.js";
import { nodeKey } from "../service/graph.js";
import { h, refill } from "../ui/dom.js";
import { tableDownloads } from "../ui/downloads.js";
import { clearFaults, field, form, offer, select, showFaults } from "../ui/forms.js";
import { latestOnly } from "../ui/latest.js";
import { empty, notice, problemNotice } from "../ui/notices.js";
import { button, rows, section } from "../ui/widgets.js";
import { count, number } from "../ui/words.js";
import { parameterInput } from "./parameter-input.js";
import { REASONS, reasonList } from "./plan.js";
import { Report } from "./report.js";
import { WhenInput } from "./when-input.js";

const STEP = 10;

export class HeadroomView {
  overlay = new Overlay();
  #templates = [];
  #template = null;
  /** Each has its `name`, `element` and `read()`. */
  #sizes = [];
  #shown = STEP;
  /** The key of the cell whose reasons are open. */
  #open = null;
  #fetching = latestOnly();
  #choice = select([], { name: "/template", required: true, onchange: () => this.#build() });
  #parameters = h("div.pairs");
  #when = new WhenInput(false);
  #trouble = h("div.stack");
  #results = h("div.stack");
  #form = form(
    () => this.#count(),
    field(
      "Template",
      this.#choice,
      "For each cell: how many more slices fit that serve only that cell.",
    ),
    h(
      "details",
      h("summary", "Size and time"),
      h("div.stack", this.#parameters, this.#when.element),
    ),
    h("button.primary", "Count by cell"),
  );

  constructor(workspace, onOverlay) {
    this.workspace = workspace;
    this.onOverlay = onOverlay;
    this.report = new Report(
      workspace.network,
      () => this.#draw(),
      (problem) => showFaults(this.#form, problem.errors),
    );
    // The browser cannot point at a field that is folded away.
    const unfold = ({ target }) => target.closest("details")?.setAttribute("open", "");
    this.#form.addEventListener("invalid", unfold, true);
    this.element = h("div.stack", this.#trouble, this.#form, this.report.element, this.#results);
  }

  refresh() {
    this.report.refresh();
    return this.#fetching.run(getAll("templates"), {
      done: (templates) => {
        this.#templates = templates.filter(({ definition }) => definition.per_cell);
        offer(
          this.#choice,
          this.#templates.map(({ name }) => name),
        );
        if (this.#choice.value !== this.#template?.name) this.#build();
        this.#form.hidden = !this.#template;
        refill(this.#trouble, !this.#template && empty(h("p", "No template has cells.")));
      },
      failed: (problem) =>
        refill(
          this.#trouble,
          problemNotice(problem, () => this.refresh()),
        ),
    });
  }

  pick(element) {
    const isCounted = this.report.rows?.some(({ node }) => nodeKey(node) === element?.key);
    if (element && !isCounted) return false;
    this.#open = element?.key ?? null;
    this.#draw();
    this.#results.querySelector(".opened")?.scrollIntoView({ block: "nearest" });
    return true;
  }

  #build() {
    this.#template = this.#templates.find(({ name }) => name === this.#choice.value);
    const sizes = Object.entries(this.#template?.definition.parameters ?? {}).filter(
      ([, { type }]) => type !== "cells",
    );
    this.#sizes = sizes.map(([name, about]) => ({ name, ...parameterInput(name, about) }));
    this.#parameters.replaceChildren(...this.#sizes.map(({ element }) => element));
  }

  #count() {
    const { name: template, version } = this.#template;
    const parameters = Object.fromEntries(this.#sizes.map(({ name, read }) => [name, read()]));
    const json = {
      name: template,
      template,
      template_version: version,
      parameters,
      ...this.#when.window,
    };
    clearFaults(this.#form);
    this.#shown = STEP;
    this.report.run({
      method: "POST",
      path: `${this.workspace.network.path}/headroom/cells`,
      json,
    });
  }

  #draw({ reveal = false } = {}) {
    const { rows: cells, request } = this.report;
    this.overlay = new Overlay();
    if (cells) {
      const fits = new Map(cells.map((cell) => [nodeKey(cell.node), cell.fits]));
      this.overlay.colouring = byHeadroom(request.json.template, fits);
      if (this.#open) this.overlay.withMark(this.#open, "selected");
    }
    refill(this.#results, cells && this.#listing(cells.toSorted((a, b) => a.fits - b.fits)));
    this.onOverlay({ reveal });
  }

  #listing(cells) {
    if (!cells.length) return empty(h("p", "This network has no cell that the template may use."));
    const listed = cells.slice(0, this.#shown);
    const other = cells.slice(this.#shown).find(({ node }) => nodeKey(node) === this.#open);
    const withRoom = cells.filter(({ fits }) => fits > 0).length;
    const more = () => {
      this.#shown += 2 * STEP;
      this.#draw();
    };
    return [
      notice(
        withRoom === cells.length ? "good" : "warning",
        `Room for ${this.report.request.json.template} on ${number(withRoom)} of ${count(cells.length, "cell")}`,
        h("p", "Each cell is counted alone. The figures of cells that share a site do not add up."),
      ),
      other && section("Picked", rows([this.#row(other)])),
      section("The least room first", rows(listed.map((cell) => this.#row(cell)))),
      listed.length < cells.length && button("Show more", more),
      tableDownloads("the headroom", () => this.report.request),
    ];
  }

  #row({ node, fits, limited_by: reasons, cut_short: isCutShort }) {
    const key = nodeKey(node);
    const isCurrent = key === this.#open;
    const [first] = reasons;
    return {
      key,
      title: node,
      detail:
        first && [REASONS[first.reason] ?? first.reason, first.resource].filter(Boolean).join(": "),
      aside: h("span.figure", h("strong", `${number(fits)}${isCutShort ? "+" : ""}`), " more"),
      isCurrent,
      below:
        isCurrent &&
        h("div.opened", first ? reasonList(this.workspace, reasons) : "Counting stopped here."),
      onclick: () => {
        this.#open = isCurrent ? null : key;
        this.#draw({ reveal: true });
      },
    };
  }
}
