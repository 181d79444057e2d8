// A slice request made from a template's parameters. Controls are named by their JSON Pointers.

import { h } from "../ui/dom.js";
import { field, offer, select, textInput } from "../ui/forms.js";
import { CellsInput } from "./cells-input.js";
import { parameterInput } from "./parameter-input.js";
import { TermsInput } from "./terms-input.js";

export class TemplateForm {
  /** The input of the `cells` parameter, if the template has one. */
  cells = null;
  /** Its element is not part of this one, so that the window can stand between them. */
  terms = new TermsInput();
  #templates = [];
  #template = null;
  #readers = new Map();
  #choice = select([], { name: "/template", required: true, onchange: () => this.#choose() });
  #about = h("small");
  #choiceField = field("Template", this.#choice, this.#about);
  #name = textInput("/name", {
    required: true,
    maxlength: 256,
    placeholder: "such as stadium-video",
  });
  #parameters = h("div.pairs");
  element = h(
    "fieldset.stack",
    this.#choiceField,
    field("Slice name", this.#name),
    this.#parameters,
  );

  constructor(workspace, { onChange, onSized }) {
    this.workspace = workspace;
    this.onChange = onChange;
    this.onSized = onSized;
  }

  /** A form that is being filled keeps the version it was made from, and books that version. */
  offer(templates) {
    this.#templates = templates;
    offer(
      this.#choice,
      templates.map((template) => template.name),
    );
    if (this.#choice.value !== (this.#template?.name ?? "")) this.#choose();
  }

  /** With what a booked slice has, and no choice of template. */
  fill(slice, template) {
    this.#choiceField.remove();
    this.#name.value = slice.name;
    this.#build(template, slice.template.parameters);
    this.terms.fill(slice.request);
  }

  get request() {
    return { name: this.#name.value.trim(), ...this.#order, ...this.terms.terms };
  }

  /** Finds the cells and their blocks, once the parameters are complete. A count has none yet. */
  measure() {
    const { cells } = this;
    const hasCells = cells?.areaInput?.area || (cells?.mode === "pick" && cells.ids.length > 0);
    const isComplete = hasCells && !this.#parameters.querySelector(":invalid");
    cells?.sizing.measure(isComplete ? this.#order : null);
    if (!hasCells) cells?.sizing.clear();
  }

  get #order() {
    const { name: template, version } = this.#template;
    const parameters = Object.fromEntries([...this.#readers].map(([name, read]) => [name, read()]));
    return { template, template_version: version, parameters };
  }

  /** The cells that were picked or drawn carry over to another template. */
  #choose() {
    const template = this.#templates.find(({ name }) => name === this.#choice.value);
    const parameters = Object.entries(template?.definition.parameters ?? {});
    const [name] = parameters.find(([, { type }]) => type === "cells") ?? [];
    const kept = this.cells?.mode !== "count" && this.cells?.value;
    this.#build(template, name && kept ? { [name]: kept } : {});
    this.terms.fill(template?.definition ?? {});
    this.onChange();
  }

  #build(template, values) {
    const { description = "There is no template. Use JSON instead.", parameters = {} } =
      template?.definition ?? {};
    const given = new Map(Object.entries(values));
    this.#template = template;
    this.cells = null;
    this.#readers.clear();
    this.#about.textContent = description;
    this.#parameters.replaceChildren(
      ...Object.entries(parameters).map(([name, about]) =>
        this.#parameterField(name, about, given.get(name)),
      ),
    );
  }

  #parameterField(name, about, given) {
    const { element: counter, read } = parameterInput(name, about, given);
    const perCell = this.#template.definition.per_cell;
    if (about.type !== "cells" || !perCell) {
      this.#readers.set(name, read);
      return counter;
    }
    const { selector = {} } = perCell.vnfs.find((vnf) => vnf.id === perCell.at_cell);
    const cells = new CellsInput(this.workspace, {
      name: `/parameters/${name}`,
      counter,
      selector,
      initial: given,
      onChange: this.onChange,
      onSized: this.onSized,
    });
    this.cells = cells;
    this.#readers.set(name, () => cells.value);
    return h("div.whole", cells.element);
  }
}
