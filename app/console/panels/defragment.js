// Shortens the paths of booked slices with a few moves: as a dry run, and then for real.

import { Overlay } from "../map/overlay.js";
import { call } from "../service/api.js";
import { confirmed } from "../ui/dialogs.js";
import { h, refill } from "../ui/dom.js";
import { field, form, numberInput, select } from "../ui/forms.js";
import { latestOnly } from "../ui/latest.js";
import { loading, notice, problemNotice } from "../ui/notices.js";
import { button, whileBusy } from "../ui/widgets.js";
import { bandwidth, count } from "../ui/words.js";
import { drawImpact, impactView } from "./impact.js";

const AIMS = [
  ["balanced", "Free bandwidth"],
  ["latency", "Cut latency"],
];

export class Defragmentation {
  overlay = new Overlay();
  /** The dry run of the form as it stands, and the revision of the network that it saw. */
  #trial = null;
  #trying = latestOnly();
  #moves = numberInput(null, { min: 0, max: 10_000, value: 10, required: true });
  #aim = select(AIMS);
  #staleness = h("div.stack");
  #outcome = h("div.stack");
  #apply = button("Apply…", () => whileBusy(this.#apply, () => this.#commit()), "primary");

  constructor(workspace, onOverlay) {
    this.workspace = workspace;
    this.onOverlay = onOverlay;
    this.element = form(
      () => this.preview(),
      button("← Overview", () => workspace.open("network", { key: null }), "link"),
      h(
        "header",
        h("h2", "Defragment"),
        h("p.muted", "Moves a few VNFs to shorten paths. No slice loses anything."),
      ),
      h(
        "div.pairs",
        { oninput: () => this.#show(null) },
        field("Most VNFs to move", this.#moves),
        field("Aim", this.#aim),
      ),
      this.#staleness,
      this.#outcome,
      h("div.actions.pinned", h("button.plain", "Preview"), this.#apply),
    );
  }

  refresh() {
    const isStale =
      this.#trial !== null && this.#trial.revision !== this.workspace.network.revision;
    refill(
      this.#staleness,
      isStale && notice("warning", "The network has changed since this dry run"),
    );
  }

  preview() {
    const { revision } = this.workspace.network;
    this.#show(loading("Looking for shorter paths…"));
    this.#trying.run(this.#post({ dry_run: true }), {
      done: (result) => {
        if (!result.slices.length) return this.#show(nothingToGain());
        const text = h("p", "This is a dry run. Nothing has changed.");
        this.#show(notice("good", gainOf(result), text), result, { result, revision });
      },
      failed: (problem) => this.#show(problemNotice(problem, () => this.preview())),
    });
  }

  #post(query) {
    return call("POST", `${this.workspace.network.path}/defragmentations`, {
      json: { max_moves: this.#moves.valueAsNumber },
      query: { objective: this.#aim.value, ...query },
    });
  }

  async #commit() {
    const text = `In the dry run: ${gainOf(this.#trial.result)}. Your orchestrator has to move the workloads.`;
    if (!(await confirmed({ title: "Defragment?", text, verb: "Apply", style: "primary" }))) return;
    try {
      const result = await this.#post({});
      this.element.closest(".panel")?.focus();
      const applied = notice("good", "Applied", h("p", `${gainOf(result)}.`));
      this.#show(result.slices.length ? applied : nothingToGain(), result);
      this.workspace.feed.poke();
    } catch (problem) {
      this.#show(problemNotice(problem, () => this.preview()));
    }
  }

  #show(headline, result = null, trial = null) {
    this.#trying.cancel();
    this.#trial = trial;
    this.#apply.disabled = !trial;
    this.overlay = new Overlay();
    if (result) drawImpact(this.overlay, result);
    refill(this.#outcome, headline, result && impactView(this.workspace, result));
    this.refresh();
    this.onOverlay({ reveal: Boolean(result) });
  }
}

function nothingToGain() {
  return notice("plain", "Nothing to gain", h("p", "No shorter paths were found."));
}

function gainOf({ moves, rerouted, bandwidth_freed: freed }) {
  const gain = freed < 0 ? `${bandwidth(-freed)} more in use` : `${bandwidth(freed)} freed`;
  return `${gain}, with ${count(moves.length, "move")} and ${count(rerouted.length, "new route")}`;
}
