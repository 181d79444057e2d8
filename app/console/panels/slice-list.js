import { getAll } from "../service/api.js";
import { findSlices, LIVE_STATES } from "../service/slices.js";
import { h, refill } from "../ui/dom.js";
import { tableDownloads } from "../ui/downloads.js";
import { offer, select, textInput } from "../ui/forms.js";
import { latestOnly } from "../ui/latest.js";
import { empty, loading, problemNotice } from "../ui/notices.js";
import { button, chip } from "../ui/widgets.js";
import { count } from "../ui/words.js";
import { sliceRows } from "./lists.js";

const STEP = 50;
const TYPING_MS = 150;
const LIVE = LIVE_STATES.join(",");
const AT_RISK = "at-risk";
const STATES = [
  [LIVE, "Booked"],
  ["active", "Active"],
  ["partial", "Partial"],
  ["degraded", "Degraded"],
  ["scheduled", "Scheduled"],
  ["held", "Held"],
  ["preempted", "Pre-empted"],
  [AT_RISK, "At risk"],
  ["released", "Released"],
  ["", "Any state"],
];
const ANY_TENANT = ["", "Any tenant"];

export class SliceList {
  #wanted = STEP;
  /** The node or link that the slices must use. */
  #on = null;
  /** The request behind the download links, which outlive a change of filters. */
  #downloaded = null;
  #typing = null;
  #fetching = latestOnly();
  #name = textInput(null, {
    type: "search",
    maxlength: 256,
    placeholder: "Filter by name",
    "aria-label": "Filter by name",
    oninput: () => {
      clearTimeout(this.#typing);
      this.#typing = setTimeout(() => this.#filtered(), TYPING_MS);
    },
  });
  #state = select(STATES, { "aria-label": "State", onchange: () => this.#filtered() });
  #tenant = select([ANY_TENANT], {
    "aria-label": "Tenant",
    hidden: true,
    onchange: () => this.#filtered(),
  });
  #chips = h("div.chips");
  #results = h("div.stack", loading());
  element = h(
    "div.stack",
    h("div.filters", this.#name, this.#state, this.#tenant),
    this.#chips,
    this.#results,
  );

  constructor(workspace) {
    this.workspace = workspace;
  }

  filterBy({ state = LIVE, on = null }) {
    this.#name.value = this.#tenant.value = "";
    this.#state.value = state;
    this.#on = on;
    refill(this.#results, loading());
  }

  focusOn(id) {
    [...this.#results.querySelectorAll(".row")].find((row) => row.dataset.key === id)?.focus();
  }

  async refresh() {
    const { network, isOperator } = this.workspace;
    const on = this.#on;
    const filters = {
      text: this.#name.value.trim(),
      ...(this.#state.value === AT_RISK ? { at_risk: true } : { state: this.#state.value }),
      tenant: this.#tenant.value,
    };
    const query = { substrate: network.name, ...filters, ...(on && { [on.kind]: on.id }) };
    const isFiltered = Boolean(on || filters.text || filters.tenant || this.#state.value !== LIVE);
    refill(this.#chips, on && chip(`On ${on.kind} ${on.id}`, () => this.#anywhere()));
    await this.#fetching.run(
      Promise.all([findSlices(query, this.#wanted), isOperator ? getAll("tenants") : []]),
      {
        done: ([found, tenants]) => {
          offer(this.#tenant, [ANY_TENANT, ...tenants.map((tenant) => tenant.name)]);
          this.#tenant.hidden = !tenants.length;
          refill(this.#results, this.#listing(found, isFiltered, query));
        },
        failed: (problem) =>
          refill(
            this.#results,
            problemNotice(problem, () => this.refresh()),
          ),
      },
    );
  }

  #listing({ slices, hasMore }, isFiltered, { text, ...query }) {
    const more = hasMore && button("Show older slices", () => this.#filtered(this.#wanted + STEP));
    if (slices.length) {
      const total = `${hasMore ? "The newest " : ""}${count(slices.length, "slice")}`;
      // The service cannot filter by a part of a name.
      const what = text ? "the slices of any name" : "the slices";
      this.#downloaded = { path: "slices", query };
      const downloads = tableDownloads(what, () => this.#downloaded);
      return [
        h("small", { role: "status" }, total),
        sliceRows(this.workspace, slices),
        more,
        downloads,
      ];
    }
    if (isFiltered)
      return empty(
        h("p", hasMore ? "None of the newest slices matches." : "No slice matches."),
        more,
      );
    return empty(
      h("p", "No slice is booked here yet."),
      this.workspace.mayChange && button("Book one", () => this.workspace.open("new"), "primary"),
    );
  }

  #anywhere() {
    this.#on = null;
    this.#filtered();
  }

  #filtered(wanted = STEP) {
    this.#wanted = wanted;
    this.refresh();
  }
}
