// A slice request made from a template's parameters. Controls are named by their JSON Pointers.

import { h } from "../ui/dom.js";
import { field, offer, select, textInput } from "../ui/forms.js";
import { capitalised, number } from "../ui/words.js";
import { CellsInput } from "./cells-input.js";

export class TemplateForm {
  /** The input of the `cells` parameter, if the template has one. */
  cells = null;
  #templates = [];
  #template = null;
  #readers = new Map();
  #choice = select([], { name: "/template", required: true, onchange: () => this.#build() });
  #about = h("small");
  #name = textInput("/name", {
    required: true,
    maxlength: 256,
    placeholder: "such as stadium-video",
  });
  #parameters = h("div.pairs");
  element = h(
    "fieldset.stack",
    field("Template", this.#choice, this.#about),
    field("Slice name", this.#name),
    this.#parameters,
  );

  constructor(workspace, onChange) {
    this.workspace = workspace;
    this.onChange = onChange;
  }

  /** A form that is being filled keeps the version it was made from, and books that version. */
  offer(templates) {
    this.#templates = templates;
    offer(
      this.#choice,
      templates.map((template) => template.name),
    );
    if (this.#choice.value !== (this.#template?.name ?? "")) this.#build();
  }

  text() {
    const { name: template, version } = this.#template;
    const parameters = Object.fromEntries([...this.#readers].map(([name, read]) => [name, read()]));
    return JSON.stringify({
      name: this.#name.value.trim(),
      template,
      template_version: version,
      parameters,
    });
  }

  #build() {
    this.#template = this.#templates.find((template) => template.name === this.#choice.value);
    const { description = "There is no template. Use JSON instead.", parameters = {} } =
      this.#template?.definition ?? {};
    this.cells = null;
    this.#readers.clear();
    this.#about.textContent = description;
    this.#parameters.replaceChildren(
      ...Object.entries(parameters).map((entry) => this.#parameterField(...entry)),
    );
    this.onChange();
  }

  #parameterField(name, { type, minimum, maximum, default: value, unit, description }) {
    const pointer = `/parameters/${name}`;
    const step = type === "number" ? "any" : 1;
    const input = h("input", {
      type: "number",
      name: pointer,
      min: minimum,
      max: maximum,
      step,
      value,
      required: true,
    });
    const range = `${number(minimum)} to ${number(maximum)}${unit ? ` ${unit}` : ""}`;
    const counter = field(labelOf(name), input, [description, range].filter(Boolean).join(": "));
    const perCell = this.#template.definition.per_cell;
    if (type !== "cells" || !perCell) {
      this.#readers.set(name, () => input.valueAsNumber);
      return counter;
    }
    const { selector = {} } = perCell.vnfs.find((vnf) => vnf.id === perCell.at_cell);
    const cells = new CellsInput(this.workspace, {
      name: pointer,
      counter,
      selector,
      onChange: this.onChange,
    });
    this.cells = cells;
    this.#readers.set(name, () => (cells.isPicking ? cells.ids : input.valueAsNumber));
    return h("div.whole", cells.element);
  }
}

function labelOf(name) {
  return capitalised(
    name
      .replace(/_mbps$/, ", Mbit/s")
      .replace(/_ms$/, ", ms")
      .replaceAll("_", " "),
  );
}
