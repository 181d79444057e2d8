// One slice: its plan, the plan's history, and what can be done with it.

import { Overlay } from "../map/overlay.js";
import { call, get, getAll, Problem } from "../service/api.js";
import { RUNNING_STATES } from "../service/slices.js";
import { confirmed } from "../ui/dialogs.js";
import { h, refill } from "../ui/dom.js";
import { latestOnly } from "../ui/latest.js";
import { loading, notice, problemNotice, toast } from "../ui/notices.js";
import { actions, badge, button, facts, rows, section } from "../ui/widgets.js";
import { count, milliseconds, moment, percent, some } from "../ui/words.js";
import { openExportDialog } from "./export-dialog.js";
import { sizeOf } from "./lists.js";
import { planOverlay, planView } from "./plan.js";
import { badgesOf, noticesOn } from "./standing.js";
import { snssaiInWords } from "./terms-input.js";

const CAUSES = {
  admission: "Booked",
  resize: "Resized",
  failure: "After a failure",
  draining: "Moved by draining",
  topology: "After a change of topology",
  healing: "Healed",
  defragmentation: "Defragmented",
  confirmation: "Confirmed",
  start: "Started",
  preemption: "Pre-empted",
  return: "Returned",
};

export class SliceDetail {
  overlay = new Overlay();
  #slice = null;
  #history = [];
  /** The number of the version on show, unless it is the current one. */
  #earlier = null;
  #fetching = latestOnly();
  #trouble = h("div.stack");
  #body = h("div.stack", loading());

  constructor(workspace, id, onOverlay) {
    this.workspace = workspace;
    this.id = id;
    this.onOverlay = onOverlay;
    const back = button("← All slices", () => workspace.open("slices", { id: null }), "link");
    this.element = h("div.stack", back, this.#trouble, this.#body);
  }

  async refresh() {
    await this.#fetching.run(this.#fetch(), {
      done: ([slice, history]) => {
        const reveal = !this.#slice;
        // Drawing it again would fold up what the reader has unfolded.
        const hasChanged = JSON.stringify(slice) !== JSON.stringify(this.#slice);
        [this.#slice, this.#history] = [slice, history];
        refill(this.#trouble);
        if (hasChanged) this.#render({ reveal });
      },
      failed: (problem) => {
        refill(
          this.#trouble,
          problemNotice(problem, () => this.refresh()),
        );
        if (!this.#slice) refill(this.#body);
      },
    });
  }

  async #fetch() {
    const slice = await get(`slices/${this.id}`);
    if (slice.substrate !== this.workspace.network.name) {
      throw new Problem({
        title: "Not on this network",
        detail: `This slice is on ${slice.substrate}.`,
      });
    }
    const isKnown = slice.version === this.#history.at(-1)?.version;
    return [slice, isKnown ? this.#history : await getAll(`slices/${this.id}/plans`)];
  }

  #render(how) {
    const slice = this.#slice;
    const earlier = this.#history.find(({ version }) => version === this.#earlier);
    const isReleased = slice.state === "released";
    const { mayChange } = this.workspace;
    const resize = () => this.workspace.open("slices", { id: this.id, isResizing: true });
    const current = button("Show the current plan", () => this.#showVersion(null));
    refill(
      this.#body,
      h(
        "header",
        h("div.spread", h("h2", slice.name), badgesOf(slice)),
        h("p.muted", sizeOf(slice)),
      ),
      !isReleased &&
        actions(
          mayChange && slice.held_until && button("Confirm", () => this.#confirm(), "primary"),
          mayChange && button("Resize…", resize),
          RUNNING_STATES.includes(slice.state) &&
            button("Export…", () => openExportDialog(this.#slice)),
          mayChange && button("Release…", () => this.#release()),
        ),
      noticesOn(slice, mayChange ? resize : null),
      earlier && notice("plain", `Showing version ${earlier.version} of ${slice.version}`, current),
      !isReleased &&
        slice.state !== "preempted" &&
        button("Its points of failure", () => this.workspace.open("plan", { slice }), "link"),
      planView(this.workspace, earlier ?? slice),
      section(
        "History",
        rows(this.#history.map((each, index) => this.#historyRow(each, index)).reverse()),
      ),
      section("Details", details(slice)),
    );
    this.overlay = planOverlay((earlier ?? slice).plan);
    if (!earlier) this.overlay.area = slice.coverage?.area;
    this.onOverlay(how);
  }

  #historyRow({ version, cause, state, created_at: time, plan }, index) {
    const before = this.#history[index - 1]?.plan;
    return {
      key: `version ${version}`,
      title: `${version}. ${CAUSES[cause] ?? cause}`,
      detail: [moment(time), before && difference(before, plan)].filter(Boolean).join(" · "),
      aside: state !== "active" && badge(state),
      isCurrent: version === (this.#earlier ?? this.#slice.version),
      onclick: () => this.#showVersion(version),
    };
  }

  #showVersion(version) {
    this.#earlier = version === this.#slice.version ? null : version;
    this.#render({ reveal: true });
  }

  async #release() {
    const { name, plan } = this.#slice;
    const hosted = count(Object.keys(plan.placements).length, "VNF");
    const text = `The capacity of its ${hosted} and their routes is given back. This cannot be undone.`;
    if (!(await confirmed({ title: `Release ${name}?`, text, verb: "Release" }))) return;
    await this.#change("DELETE", `slices/${this.id}`, `Released ${name}.`);
  }

  #confirm() {
    this.#change("POST", `slices/${this.id}/confirmation`, `Confirmed ${this.#slice.name}.`);
  }

  async #change(method, path, report) {
    try {
      await call(method, path);
      toast(report);
      this.workspace.feed.poke();
    } catch (problem) {
      refill(this.#trouble, problemNotice(problem));
    }
  }
}

function difference(before, after) {
  const [old, fresh] = [before, after].map((plan) => new Map(Object.entries(plan.placements)));
  const changed = [...new Set([...old.keys(), ...fresh.keys()])].filter(
    (vnf) => old.get(vnf) !== fresh.get(vnf),
  );
  const words = changed.map((vnf) =>
    fresh.has(vnf) ? `${vnf} to ${fresh.get(vnf)}` : `without ${vnf}`,
  );
  return some(words) || "same hosts";
}

function coverageInWords({ cells, share }) {
  const covered = share === undefined ? "" : `, covering ${percent(share)} of it`;
  return `${count(cells.length, "cell")}${covered}`;
}

function details(slice) {
  const { id, tenant, template, request, plan, solve_ms: solving, created_at: created } = slice;
  const { snssai, coverage } = slice;
  const { priority, preemptible, radio, starts_at: starts, expires_at: expires } = request;
  return facts([
    ["Tenant", tenant],
    ["Template", template && `${template.name}, version ${template.version}`],
    ["S-NSSAI", snssai && snssaiInWords(snssai)],
    ["Area", coverage && coverageInWords(coverage)],
    ["Priority", `${priority ?? 0}${preemptible ? ", preemptible" : ""}`],
    ["Blocks", radio?.dedicated ? "Dedicated" : null],
    ["Most of a cell", radio?.max_ratio && `${radio.max_ratio}%`],
    ["Solved by", `${plan.algorithm} in ${milliseconds(solving)}`],
    ["Booked", moment(created)],
    ["Starts", starts && moment(starts)],
    ["Expires", expires && moment(expires)],
    ["Id", h("code", id)],
  ]);
}
