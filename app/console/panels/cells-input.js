// A template's `cells` parameter: a count, or particular nodes.

import { h, refill } from "../ui/dom.js";
import { finder } from "../ui/finder.js";
import { field, segments, textInput } from "../ui/forms.js";
import { chip } from "../ui/widgets.js";

export class CellsInput {
  #picked = new Set();
  #chips = h("div.chips");
  isPicking = false;

  /** `counter` is the field for a count. `selector` holds the labels that a cell must have. */
  constructor(workspace, { name, counter, selector, onChange }) {
    this.workspace = workspace;
    this.selector = selector;
    this.onChange = onChange;
    const chooser = workspace.isOperator
      ? field("Cells", this.#finder(), "Or click them on the map.")
      : field("Cells", textInput(null), "Node ids, with commas between. Or click them on the map.");
    this.input = chooser.querySelector("input");
    this.input.name = name;
    const [byCount, byName] = [
      h("fieldset", counter),
      h("fieldset.stack.tight", chooser, this.#chips),
    ];
    const setMode = (mode) => {
      this.isPicking = mode === "pick";
      byCount.hidden = byCount.disabled = this.isPicking;
      byName.hidden = byName.disabled = !this.isPicking;
    };
    const modes = [
      ["count", "Any cells"],
      ["pick", "Pick cells"],
    ];
    const switchMode = (mode) => {
      setMode(mode);
      onChange();
    };
    setMode("count");
    this.element = h(
      "div.stack.tight",
      segments("Which cells", modes, switchMode),
      byCount,
      byName,
    );
  }

  get ids() {
    if (this.workspace.isOperator) return [...this.#picked];
    return this.input.value
      .split(",")
      .map((id) => id.trim())
      .filter(Boolean);
  }

  /** A tenant sees no labels, so the service has to judge its picks. */
  accepts(element) {
    const hasLabels = Object.entries(this.selector).every(
      ([label, value]) => element.labels?.[label] === value,
    );
    return element.kind === "node" && (hasLabels || !this.workspace.isOperator);
  }

  toggle(id) {
    const ids = new Set(this.ids);
    if (!ids.delete(id)) ids.add(id);
    if (this.workspace.isOperator) {
      this.#picked = ids;
      refill(
        this.#chips,
        [...ids].map((each) => chip(each, () => this.toggle(each))),
      );
    } else {
      this.input.value = [...ids].join(", ");
    }
    this.onChange();
  }

  #finder() {
    const isOnOffer = (node) => this.accepts(node) && !this.#picked.has(node.id);
    return finder({
      label: "Find a cell",
      candidates: () => this.workspace.network.graph.nodes.filter(isOnOffer),
      onPick: (node) => this.toggle(node.id),
    });
  }
}
