// A template's `cells` parameter: a count, particular nodes, or an area.

import { h, refill } from "../ui/dom.js";
import { finder } from "../ui/finder.js";
import { field, segments, showOnly, textInput } from "../ui/forms.js";
import { chip } from "../ui/widgets.js";
import { AreaInput } from "./area-input.js";
import { Sizing } from "./sizing.js";

const MODES = [
  ["count", "Any cells"],
  ["pick", "Pick cells"],
  ["area", "Area"],
];

export class CellsInput {
  #picked = new Set();
  #chips = h("div.chips");
  #area;

  /**
   * `counter` is the field for a count. `selector` is that of the VNF that runs on a cell.
   * `initial` is the value that a slice has, when it is resized.
   */
  constructor(workspace, { name, counter, selector, initial, onChange, onSized }) {
    this.workspace = workspace;
    this.selector = selector;
    this.onChange = onChange;
    this.counter = counter.querySelector("input");
    this.sizing = new Sizing(workspace.network, onSized);
    this.mode = firstMode(workspace, initial);
    const hasMap = Boolean(workspace.network.projection ?? workspace.network.serviceArea);
    this.#area = new AreaInput(name, this.mode === "area" ? initial : null, { hasMap, onChange });
    const chooser = workspace.isOperator
      ? field("Cells", this.#finder(), "Or click them on the map.")
      : field("Cells", textInput(null), "Node ids, with commas between. Or click them on the map.");
    this.input = chooser.querySelector("input");
    this.input.name = name;
    if (this.mode === "pick") this.#keep(initial);

    const pages = {
      count: h("fieldset", counter),
      pick: h("fieldset.stack.tight", chooser, this.#chips),
      area: this.#area.element,
    };
    const switchMode = (mode) => {
      this.mode = mode;
      showOnly(pages[mode], Object.values(pages));
      onChange();
    };
    showOnly(pages[this.mode], Object.values(pages));
    this.element = h(
      "div.stack.tight",
      segments("Which cells", MODES, switchMode, this.mode),
      Object.values(pages),
      this.sizing.element,
    );
  }

  get value() {
    if (this.mode === "count") return this.counter.valueAsNumber;
    return this.mode === "pick" ? this.ids : this.#area.area;
  }

  /** The input of the area, while that is how the cells are given. */
  get areaInput() {
    return this.mode === "area" ? this.#area : null;
  }

  /** The cells, as far as they are known before solving. */
  get ids() {
    if (this.mode !== "pick") return this.sizing.cells;
    if (this.workspace.isOperator) return [...this.#picked];
    return this.input.value
      .split(",")
      .map((id) => id.trim())
      .filter(Boolean);
  }

  /** A tenant sees no labels, so the service has to judge its picks. */
  accepts({ kind, labels }) {
    return kind === "node" && (!this.workspace.isOperator || suits(labels, this.selector));
  }

  toggle(id) {
    const ids = new Set(this.ids);
    if (!ids.delete(id)) ids.add(id);
    this.#keep([...ids]);
    this.onChange();
  }

  #keep(ids) {
    if (this.workspace.isOperator) {
      this.#picked = new Set(ids);
      refill(
        this.#chips,
        ids.map((each) => chip(each, () => this.toggle(each))),
      );
    } else {
      this.input.value = ids.join(", ");
    }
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

/** A tenant knows no cells, so it starts with an area where there is a map to draw one on. */
function firstMode({ network }, initial) {
  if (initial === undefined) return network.serviceArea ? "area" : "count";
  if (typeof initial === "number") return "count";
  return Array.isArray(initial) ? "pick" : "area";
}

function suits(labels, selector) {
  return Object.entries(selector).every(([label, wanted]) =>
    wanted.not ? !wanted.not.includes(labels[label]) : [wanted].flat().includes(labels[label]),
  );
}
