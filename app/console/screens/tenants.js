// The operator's page of tenants, their quotas, and keys. A read-only key sees the tenants alone.

import { consumption } from "../panels/consumption.js";
import { call, getAll } from "../service/api.js";
import { confirmed } from "../ui/dialogs.js";
import { h, refill } from "../ui/dom.js";
import { textInput } from "../ui/forms.js";
import { latestOnly } from "../ui/latest.js";
import { loading, problemNotice, toast } from "../ui/notices.js";
import { actions, button } from "../ui/widgets.js";
import { count, milliseconds } from "../ui/words.js";
import { keyList, openKeyDialog } from "./keys.js";
import { openQuotaDialog } from "./quota-dialog.js";

const MOST_SHOWN = 24;

export class TenantsScreen {
  #tenants = [];
  #keys = [];
  #fetching = latestOnly();
  #filter = textInput(null, {
    type: "search",
    placeholder: "Filter by name",
    "aria-label": "Filter by name",
    hidden: true,
    oninput: () => this.#draw(),
  });
  #trouble = h("div.stack", loading());
  #cards = h("div.tenants");
  #note = h("p.muted");
  #keyList = h("div.stack");

  /** `resources` are the names that a quota is offered. */
  constructor(identity, { resources, onBack }) {
    this.mayChange = identity.role === "operator";
    this.resources = resources;
    const heading = (title, control) => h("div.spread", h("h2", title), control);
    const add = button("Add tenant", () => this.#edit(null), "primary");
    this.element = h(
      "div.sheet.access",
      button("← Back to the map", onBack, "link"),
      heading("Tenants", this.mayChange && add),
      this.#trouble,
      this.#filter,
      this.#cards,
      this.#note,
      this.mayChange && [
        heading(
          "Keys",
          button("New key", () => this.#newKey()),
        ),
        this.#keyList,
      ],
    );
  }

  refresh() {
    return this.#fetching.run(
      Promise.all([getAll("tenants"), this.mayChange ? getAll("keys") : []]),
      {
        done: ([tenants, keys]) => {
          this.#tenants = tenants;
          this.#keys = keys;
          refill(this.#trouble);
          this.#draw();
        },
        failed: (problem) =>
          refill(
            this.#trouble,
            problemNotice(problem, () => this.refresh()),
          ),
      },
    );
  }

  #draw() {
    const text = this.#filter.value.trim().toLowerCase();
    const found = this.#tenants.filter(({ name }) => name.toLowerCase().includes(text));
    this.#filter.hidden = this.#tenants.length <= MOST_SHOWN && !text;
    refill(
      this.#cards,
      found.slice(0, MOST_SHOWN).map((tenant) => this.#card(tenant)),
    );
    this.#note.textContent = this.#tenants.length
      ? tally(found.length)
      : "There is none yet. A tenant books with its own key, within its quota, and sees only its own slices.";
    refill(
      this.#keyList,
      keyList(this.#keys, () => this.refresh()),
    );
  }

  #card(tenant) {
    const { name } = tenant;
    const action = (text, label, onclick, style) =>
      button(text, onclick, style, { "aria-label": label, "data-key": label });
    return h(
      "article.card.stack",
      { "aria-label": name },
      h("h3", name),
      consumption(tenant),
      h("small", termsInWords(tenant.quota)),
      this.mayChange &&
        actions(
          action("Quota…", `Change the quota of ${name}`, () => this.#edit(name)),
          action("New key…", `New key for ${name}`, () => this.#newKey(name)),
          action("Delete…", `Delete ${name}`, () => this.#delete(name), "quiet"),
        ),
    );
  }

  #edit(name) {
    const tenants = this.#tenants;
    const tenant = tenants.find((each) => each.name === name);
    const inUse = tenants.flatMap(({ used }) => Object.keys(used.resources));
    const resources = new Set([...this.resources, ...inUse]);
    openQuotaDialog(tenant, { tenants, resources, onSaved: () => this.refresh() });
  }

  #newKey(tenant) {
    const tenants = this.#tenants.map(({ name }) => name);
    openKeyDialog({ tenant, tenants, isFirst: !this.#keys.length, onMade: () => this.refresh() });
  }

  async #delete(name) {
    const text = "Its keys are revoked, and its name can never be used again.";
    if (!(await confirmed({ title: `Delete ${name}?`, text, verb: "Delete" }))) return;
    try {
      await call("DELETE", `tenants/${name}`);
      toast(`Deleted ${name}.`);
      await this.refresh();
    } catch (problem) {
      toast(problem.message);
    }
  }
}

function tally(found) {
  if (found > MOST_SHOWN) return `The first ${MOST_SHOWN} of ${count(found, "tenant")}.`;
  return found ? "" : "No tenant matches.";
}

function termsInWords(quota) {
  if (!quota) return "No quota.";
  const terms = [
    quota.max_priority !== undefined && `Priority up to ${quota.max_priority}.`,
    quota.max_time_limit_ms && `Solves of up to ${milliseconds(quota.max_time_limit_ms)}.`,
    quota.may_preempt && "May pre-empt.",
    quota.forbid_partial && "No partial admission.",
  ];
  return terms.filter(Boolean).join(" ");
}
