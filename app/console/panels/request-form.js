// What to book, from a template or as JSON; for when; and how to solve it.

import { get, getAll } from "../service/api.js";
import { RUNNING_STATES } from "../service/slices.js";
import { h, refill } from "../ui/dom.js";
import { check, checkbox, field, numberInput, offer, segments, select } from "../ui/forms.js";
import { latestOnly } from "../ui/latest.js";
import { loading, problemNotice } from "../ui/notices.js";
import { button } from "../ui/widgets.js";
import { TemplateForm } from "./template-form.js";
import { WhenInput } from "./when-input.js";

const SOURCES = [
  ["template", "From a template"],
  ["json", "JSON"],
];
const ADMISSIONS = [
  ["whole", "All of it or none"],
  ["partial", "As much as fits"],
];
const NO_TENANT = ["", "The operator"];

export class RequestForm {
  #fetching = latestOnly();
  #status = h("div.stack", loading());
  #json = h("textarea.code", { rows: 12, required: true, spellcheck: "false", wrap: "off" });
  #hold = checkbox({ oninput: () => this.#sumUp() });
  #holdMinutes = numberInput("hold_seconds", { min: 1, value: 15, required: true });
  #holdField = h("fieldset", field("Minutes", this.#holdMinutes));
  #preempt = checkbox();
  #preemptField = check("Pre-empt lower priorities if it does not fit", this.#preempt);
  #algorithm = select(["auto"], { name: "algorithm" });
  #chosen = h("span");
  #admission = select(ADMISSIONS, { name: "admission" });
  #timeLimit = numberInput("time_limit_ms", { min: 1, max: 10_000, placeholder: "1000" });
  #tenant = select([NO_TENANT], { name: "tenant" });
  #tenantField = field("Book for", this.#tenant);

  /** For a resize, `before` has the `slice`, and its `template` if that still exists. */
  constructor(workspace, before, { onChange, onSized }) {
    this.workspace = workspace;
    this.isNew = !before;
    this.onChange = onChange;
    // Templates that arrive late must not void the answer to pasted JSON.
    const ifInUse = () => this.pasted.disabled && onChange();
    this.template = new TemplateForm(workspace, { onChange: ifInUse, onSized });
    this.when = new WhenInput(RUNNING_STATES.includes(before?.slice.state));
    const example = this.isNew && button("Insert an example", () => this.#insertExample(), "link");
    this.pasted = h("fieldset.stack.tight", field("Slice request", this.#json, example));
    const solving = h(
      "div.pairs",
      { onchange: () => this.#sumUp() },
      field("Algorithm", this.#algorithm),
      field("Admission", this.#admission),
      field("Time limit, ms", this.#timeLimit),
      this.#tenantField,
    );
    const hasTemplate = this.isNew || Boolean(before.template);
    const hold = h("div.hold", check("Hold it until confirmed", this.#hold), this.#holdField);
    this.element = h(
      "div.stack",
      { oninput: onChange },
      hasTemplate && segments("Source", SOURCES, (source) => this.#use(source)),
      this.#status,
      this.template.element,
      this.pasted,
      this.when.element,
      this.isNew && h("div.stack.tight", hold, this.#preemptField),
      this.template.terms.element,
      h("details", h("summary", "Options: ", this.#chosen), solving),
    );
    this.#tenantField.hidden = this.#preemptField.hidden = true;
    if (before) this.#fill(before);
    this.#use(hasTemplate ? "template" : "json");
    this.#sumUp();
  }

  /** The template's cells input, unless JSON is given in its place. */
  get cells() {
    return this.pasted.disabled ? this.template.cells : null;
  }

  get isHold() {
    return this.#hold.checked;
  }

  /** Whether the caller may pre-empt, and does not ask for it yet. */
  get offersPreemption() {
    return !this.#preemptField.hidden && !this.#preempt.checked;
  }

  /** Unless times are added, JSON goes as it was typed, so that errors point into it. */
  text() {
    const { window } = this.when;
    if (this.pasted.disabled) return JSON.stringify({ ...this.template.request, ...window });
    const pasted = Object.keys(window).length > 0 && objectIn(this.#json.value);
    return pasted ? JSON.stringify({ ...pasted, ...window }) : this.#json.value;
  }

  query() {
    return {
      algorithm: this.#algorithm.value,
      admission: this.#admission.value,
      time_limit_ms: this.#timeLimit.value,
      tenant: this.#tenant.value,
      hold_seconds: this.isHold ? this.#holdMinutes.valueAsNumber * 60 : null,
      preempt: this.#preempt.checked || null,
    };
  }

  algorithms() {
    return [...this.#algorithm.options].map((option) => option.value);
  }

  useAlgorithm(name) {
    this.#algorithm.value = name;
    this.#sumUp();
  }

  usePreemption() {
    this.#preempt.checked = true;
  }

  /** Moves a window that has both times, and keeps its length. */
  startAt(starts_at) {
    const before = JSON.parse(this.text());
    const length = Date.parse(before.expires_at) - Date.parse(before.starts_at);
    const expires_at = new Date(Date.parse(starts_at) + length).toISOString();
    this.when.window = { starts_at, expires_at };
  }

  measure() {
    if (this.cells) this.template.measure();
  }

  async refresh() {
    const { isOperator, identity } = this.workspace;
    const lists = [
      get("algorithms"),
      this.isNew && getAll("templates"),
      this.isNew && isOperator ? getAll("tenants") : [],
      this.isNew && !isOperator && get(`tenants/${identity.tenant}`),
    ];
    await this.#fetching.run(Promise.all(lists), {
      done: ([algorithms, templates, tenants, account]) => {
        refill(this.#status);
        if (templates) this.template.offer(templates);
        offer(
          this.#algorithm,
          algorithms.items.map((each) => each.name),
        );
        offer(this.#tenant, [NO_TENANT, ...tenants.map((each) => each.name)]);
        this.#tenantField.hidden = !tenants.length;
        this.#preemptField.hidden = !this.isNew || !(isOperator || account.quota?.may_preempt);
        this.#preempt.checked &&= !this.#preemptField.hidden;
      },
      failed: (problem) =>
        refill(
          this.#status,
          problemNotice(problem, () => this.refresh()),
        ),
    });
  }

  #fill({ slice, template }) {
    const { starts_at, expires_at, ...untimed } = slice.request;
    this.when.window = { starts_at, expires_at };
    this.#json.value = JSON.stringify(untimed, null, 2);
    if (slice.plan.unplaced.length > slice.missing.length) this.#admission.value = "partial";
    if (template) this.template.fill(slice, template);
  }

  /** The options are folded away, but they decide what gets booked. */
  #sumUp() {
    const { algorithm, admission, tenant } = this.query();
    this.#chosen.textContent = `${algorithm}, ${admission}${tenant && `, for ${tenant}`}`;
    this.#holdField.hidden = this.#holdField.disabled = !this.isHold;
  }

  #use(source) {
    for (const { element } of [this.template, this.template.terms]) {
      element.hidden = element.disabled = source !== "template";
    }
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

/** Null unless the text is a JSON object. */
export function objectIn(text) {
  try {
    const value = JSON.parse(text);
    return typeof value === "object" && !Array.isArray(value) ? value : null;
  } catch {
    return null;
  }
}
