// The What if tab: fail, drain or restore nodes and links as a dry run, and then for real.

import { Overlay } from "../map/overlay.js";
import { call } from "../service/api.js";
import { confirmed } from "../ui/dialogs.js";
import { h, refill } from "../ui/dom.js";
import { finder } from "../ui/finder.js";
import { select } from "../ui/forms.js";
import { latestOnly } from "../ui/latest.js";
import { empty, loading, notice, problemNotice } from "../ui/notices.js";
import { badge, button, section, whileBusy } from "../ui/widgets.js";
import { some } from "../ui/words.js";
import { drawImpact, impactSummary, impactView } from "./impact.js";

const CHANGES = [
  ["down", "fails"],
  ["draining", "drains"],
  ["up", "is back up"],
];
const MOST_OUT = 50;

export class WhatIfPanel {
  title = "What if";
  overlay = new Overlay();
  /** By element key: `{kind, id, state}`. */
  #scenario = new Map();
  /** The dry run of the scenario as it stands, and the revision of the network that it saw. */
  #trial = null;
  #trying = latestOnly();
  #changes = h("ul.scenario");
  #staleness = h("div.stack");
  #outcome = h("div.stack");
  #out = h("div.stack");
  #applyButton = button(
    "Apply…",
    () => whileBusy(this.#applyButton, () => this.#apply()),
    "primary",
  );
  #steps = h(
    "div.actions.pinned",
    button("Clear", () => this.#clear()),
    this.#applyButton,
  );

  constructor(workspace) {
    this.workspace = workspace;
    this.search = finder({
      label: "Add a node or link",
      candidates: () =>
        workspace.network.graph.elements.filter(({ key }) => !this.#scenario.has(key)),
      onPick: (element) => this.pick(element),
    });
    this.element = h(
      "div.stack",
      this.search,
      this.#changes,
      this.#staleness,
      this.#outcome,
      this.#out,
      this.#steps,
    );
    this.#try();
  }

  go({ key, keys = [key], state }) {
    this.#scenario.clear();
    for (const each of keys) {
      const element = this.workspace.network.graph.find(each);
      if (element) this.#scenario.set(each, { kind: element.kind, id: element.id, state });
    }
    this.#try();
  }

  pick(element) {
    if (!element) return true;
    if (this.#scenario.delete(element.key)) this.#try();
    else this.#add(element.key, element.state === "up" ? "down" : "up");
    return true;
  }

  refresh() {
    const { graph, revision } = this.workspace.network;
    const isStale = this.#trial !== null && this.#trial.revision !== revision;
    const again = button("Run again", () => this.#try());
    refill(
      this.#staleness,
      isStale && notice("warning", "The network has changed since this dry run", again),
    );

    const out = graph.elements.filter(
      ({ key, state }) => state !== "up" && !this.#scenario.has(key),
    );
    const line = ({ key, id, state }) => {
      const restore = button("Bring back up", () => this.#add(key, "up"), "plain", {
        "data-key": key,
      });
      return h("li", h("span", id, " ", badge(state)), restore);
    };
    refill(
      this.#out,
      out.length > 0 &&
        section("Out of service", h("ul.scenario", out.slice(0, MOST_OUT).map(line))),
    );
  }

  #add(key, state) {
    const { kind, id } = this.#scenario.get(key) ?? this.workspace.network.graph.find(key);
    this.#scenario.set(key, { kind, id, state });
    this.#try();
  }

  #clear() {
    this.#scenario.clear();
    this.#try();
    this.search.querySelector("input").focus();
  }

  #post(query) {
    const changes = [...this.#scenario.values()];
    const statesOf = (wanted) =>
      Object.fromEntries(
        changes.filter(({ kind }) => kind === wanted).map(({ id, state }) => [id, state]),
      );
    const json = { nodes: statesOf("node"), links: statesOf("link") };
    return call("POST", `${this.workspace.network.path}/states`, { json, query });
  }

  #try() {
    this.#trying.cancel();
    this.#trial = null;
    if (!this.#scenario.size) return this.#show(introduction());
    this.#show(loading("Trying it out…"));
    const { revision } = this.workspace.network;
    this.#trying.run(this.#post({ dry_run: true }), {
      done: (result) => {
        const { tone, text } = impactSummary(result);
        this.#trial = { result, revision };
        this.#show(notice(tone, text, h("p", "This is a dry run. Nothing has changed.")), result);
      },
      failed: (problem) => this.#show(problemNotice(problem, () => this.#try())),
    });
  }

  async #apply() {
    const changes = [...this.#scenario.values()];
    const what = some(changes.map(({ id, state }) => `${id} ${state}`));
    const text = `In the dry run: ${impactSummary(this.#trial.result).text.toLowerCase()}. Slices that move do not move back by themselves.`;
    const style = changes.every(({ state }) => state === "up") ? "primary" : "danger";
    if (!(await confirmed({ title: `Mark ${what}?`, text, verb: "Apply", style }))) return;
    try {
      const result = await this.#post({});
      const { tone, text: happened } = impactSummary(result);
      // Anything that was added in the meantime has not been applied.
      for (const [key, change] of this.#scenario)
        if (changes.includes(change)) this.#scenario.delete(key);
      this.#trying.cancel();
      this.#trial = null;
      if (this.#steps.contains(document.activeElement)) this.element.closest(".panel").focus();
      this.#show(notice(tone, `Applied: ${what}`, h("p", `${happened}.`)), result);
      this.workspace.feed.poke();
    } catch (problem) {
      this.#trial = null;
      this.#show(problemNotice(problem, () => this.#try()));
    }
  }

  #show(headline, result) {
    this.overlay = new Overlay();
    for (const [key, { state }] of this.#scenario)
      this.overlay.withMark(key, "selected").states.set(key, state);
    if (result) drawImpact(this.overlay, result);
    refill(
      this.#changes,
      [...this.#scenario].map(([key, change]) => this.#changeRow(key, change)),
    );
    refill(this.#outcome, headline, result && impactView(this.workspace, result));
    this.#steps.hidden = !this.#scenario.size;
    this.#applyButton.disabled = !this.#trial;
    this.refresh();
    this.workspace.show(this, { reveal: Boolean(result) });
  }

  #changeRow(key, { id, state }) {
    const choice = select(CHANGES, {
      "aria-label": `What happens to ${id}`,
      "data-key": key,
      "data-state": state,
      onchange: () => this.#add(key, choice.value),
    });
    choice.value = state;
    const remove = () => {
      this.#scenario.delete(key);
      this.#try();
    };
    return h(
      "li",
      h("strong", id),
      choice,
      button("×", remove, "quiet", { "aria-label": `Remove ${id}` }),
    );
  }
}

function introduction() {
  return empty(
    h("h2", "What if a site fails?"),
    h(
      "p",
      "Click nodes or links on the map to see which slices would move, and which would degrade.",
    ),
    h("p", "Nothing changes until you apply it."),
  );
}
