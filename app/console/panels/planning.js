// The Plan tab: single points of failure, and for the operator, headroom by cell.

import { h } from "../ui/dom.js";
import { segments } from "../ui/forms.js";
import { HeadroomView } from "./headroom.js";
import { RisksView } from "./risks.js";

const QUESTIONS = [
  ["risks", "Points of failure"],
  ["headroom", "Headroom"],
];

export class PlanningPanel {
  title = "Plan";
  #views = new Map();
  #view;
  #holder = h("div");

  constructor(workspace) {
    this.workspace = workspace;
    const onOverlay = (how) => workspace.show(this, how);
    this.#views.set("risks", new RisksView(workspace, onOverlay));
    // Counting is a POST, which a read-only key may not send.
    if (workspace.isOperator && workspace.mayChange) {
      this.#views.set("headroom", new HeadroomView(workspace, onOverlay));
    }
    const choose = (name) => {
      this.#choose(name);
      onOverlay();
      this.refresh();
    };
    this.element = h(
      "div.stack",
      this.#views.size > 1 && segments("Report", QUESTIONS, choose),
      this.#holder,
    );
    this.#choose("risks");
  }

  get overlay() {
    return this.#view.overlay;
  }

  /** To the points of failure of one slice. */
  go({ slice }) {
    for (const radio of this.element.querySelectorAll("[value=risks]")) radio.checked = true;
    this.#choose("risks");
    this.#view.narrowTo(slice);
  }

  pick(element) {
    return this.#view.pick(element);
  }

  refresh() {
    return this.#view.refresh();
  }

  close() {
    for (const view of this.#views.values()) view.report.clear();
  }

  #choose(name) {
    this.#view = this.#views.get(name);
    this.#holder.replaceChildren(this.#view.element);
  }
}
