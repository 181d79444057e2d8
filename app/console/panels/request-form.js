// What to book, from a template or as JSON, and how to solve it.

import { get, getAll } from "../service/api.js";
import { h, refill } from "../ui/dom.js";
import { field, offer, segments, select } from "../ui/forms.js";
import { latestOnly } from "../ui/latest.js";
import { loading, problemNotice } from "../ui/notices.js";
import { button } from "../ui/widgets.js";
import { TemplateForm } from "./template-form.js";

const ADMISSIONS = [
  ["whole", "All of it or none"],
  ["partial", "As much as fits"],
];
const NO_TENANT = ["", "The operator"];

export class RequestForm {
  #fetching = latestOnly();
  #status = h("div.stack", loading("Loading templates…"));
  #json = h("textarea.code", { rows: 12, required: true, spellcheck: "false", wrap: "off" });
  #algorithm = select(["auto"]);
  #chosen = h("span");
  #admission = select(ADMISSIONS);
  #timeLimit = h("input", {
    type: "number",
    name: "time_limit_ms",
    min: 1,
    max: 10_000,
    placeholder: "1000",
  });
  #tenant = select([NO_TENANT], { name: "tenant" });
  #tenantField = field("Book for", this.#tenant);

  constructor(workspace, onChange) {
    this.workspace = workspace;
    this.onChange = onChange;
    this.template = new TemplateForm(workspace, onChange);
    const example = button("Insert an example", () => this.#insertExample(), "link");
    this.pasted = h("fieldset.stack.tight", field("Slice request", this.#json, example));
    const solving = h(
      "div.pairs",
      { onchange: () => this.#sumUp() },
      field("Algorithm", this.#algorithm),
      field("Admission", this.#admission),
      field("Time limit, ms", this.#timeLimit),
      this.#tenantField,
    );
    const sources = [
      ["template", "From a template"],
      ["json", "JSON"],
    ];
    this.element = h(
      "div.stack",
      { oninput: onChange },
      segments("Source", sources, (source) => this.#use(source)),
      this.#status,
      this.template.element,
      this.pasted,
      h("details", h("summary", "Options: ", this.#chosen), solving),
    );
    this.#tenantField.hidden = true;
    this.#use("template");
    this.#sumUp();
  }

  /** The cells input, while clicks on the map are meant for it. */
  get picker() {
    const { cells, element } = this.template;
    return cells?.isPicking && !element.disabled ? cells : null;
  }

  /** Pasted JSON goes as it was typed, so that the service's errors point into it. */
  text() {
    return this.pasted.disabled ? this.template.text() : this.#json.value;
  }

  query() {
    return {
      algorithm: this.#algorithm.value,
      admission: this.#admission.value,
      time_limit_ms: this.#timeLimit.value,
      tenant: this.#tenant.value,
    };
  }

  algorithms() {
    return [...this.#algorithm.options].map((option) => option.value);
  }

  useAlgorithm(name) {
    this.#algorithm.value = name;
    this.#sumUp();
  }

  async refresh() {
    const lists = [
      getAll("templates"),
      get("algorithms"),
      this.workspace.isOperator ? getAll("tenants") : [],
    ];
    await this.#fetching.run(Promise.all(lists), {
      done: ([templates, algorithms, tenants]) => {
        refill(this.#status);
        this.template.offer(templates);
        offer(
          this.#algorithm,
          algorithms.items.map((each) => each.name),
        );
        offer(this.#tenant, [NO_TENANT, ...tenants.map((each) => each.name)]);
        this.#tenantField.hidden = !tenants.length;
      },
      failed: (problem) =>
        refill(
          this.#status,
          problemNotice(problem, () => this.refresh()),
        ),
    });
  }

  /** The options are folded away, but they decide what gets booked. */
  #sumUp() {
    const { algorithm, admission, tenant } = this.query();
    this.#chosen.textContent = `${algorithm}, ${admission}${tenant && `, for ${tenant}`}`;
  }

  #use(source) {
    const { element: templated } = this.template;
    templated.hidden = templated.disabled = source !== "template";
    this.pasted.hidden = this.pasted.disabled = source !== "json";
    if (this.element.isConnected) this.onChange();
  }

  async #insertExample() {
    try {
      this.#json.value = JSON.stringify((await get("examples")).slices[0], null, 2);
      this.onChange();
    } catch (problem) {
      refill(this.#status, problemNotice(problem));
    }
  }
}
