// Adds a tenant, or changes its quota. Controls are named by their JSON Pointers.

import { call } from "../service/api.js";
import { faultInName } from "../service/names.js";
import { formDialog } from "../ui/dialogs.js";
import { h } from "../ui/dom.js";
import { check, checkbox, field, numberInput, showFaults, textInput } from "../ui/forms.js";
import { toast } from "../ui/notices.js";
import { button } from "../ui/widgets.js";

const LIMITS = {
  slices: { label: "Slices", step: 1, min: 0 },
  bandwidth: { label: "Bandwidth, Mbit/s", step: "any", min: 0 },
  max_priority: { label: "Highest priority", step: 1 },
  max_time_limit_ms: { label: "Longest solve, ms", step: 1, min: 1 },
};
const SWITCHES = {
  may_preempt: "May pre-empt any tenant's slices",
  forbid_partial: "Forbid partial admission",
};

/** With no `tenant`, it adds one. */
export function openQuotaDialog(tenant, { tenants, resources, onSaved }) {
  const quota = tenant?.quota ?? {};
  const name = textInput("name", { required: true, maxlength: 128 });
  const limits = Object.entries(LIMITS).map(([key, { label, ...bounds }]) => ({
    key,
    label,
    input: limitInput(`/quota/${key}`, quota[key], bounds),
  }));
  const switches = Object.entries(SWITCHES).map(([key, label]) => ({
    key,
    label,
    input: checkbox({ checked: Boolean(quota[key]) }),
  }));
  const amounts = resourceInputs(quota.resources ?? {}, resources);

  async function save(element) {
    const taken = tenants.map((each) => each.name);
    const detail = !tenant && faultInName(name.value, taken, "tenant");
    if (detail) {
      showFaults(element, [{ parameter: "name", detail }]);
      return false;
    }
    const wanted = Object.fromEntries([
      ...filled(limits),
      ...switches.filter(({ input }) => input.checked).map(({ key }) => [key, true]),
    ]);
    const bounded = filled(amounts.entries);
    if (bounded.length) wanted.resources = Object.fromEntries(bounded);
    const json = { quota: Object.keys(wanted).length ? wanted : null };
    const saved = await call("PUT", `tenants/${tenant?.name ?? name.value}`, { json });
    toast(`Saved ${saved.name}.`);
    onSaved();
    return true;
  }

  formDialog(
    { title: tenant ? `Quota of ${tenant.name}` : "Add a tenant", verb: "Save", onSubmit: save },
    !tenant && field("Name", name),
    h("p.muted", "Limits are over all networks, at any one time. Lowering one releases nothing."),
    h(
      "div.pairs",
      limits.map(({ label, input }) => field(label, input)),
    ),
    amounts.element,
    h(
      "div.stack.tight",
      switches.map(({ label, input }) => check(label, input)),
    ),
  );
}

function limitInput(name, value, bounds) {
  return numberInput(name, { value, placeholder: "No limit", ...bounds });
}

function filled(entries) {
  return entries
    .filter(({ input }) => input.value !== "")
    .map(({ key, input }) => [key, input.valueAsNumber]);
}

/** A field for each resource that is limited or known, and a way to name another. */
function resourceInputs(limits, known) {
  const entries = [];
  const fields = h("div.pairs");
  const amounts = new Map(Object.entries(limits));

  function add(key) {
    if (!entries.some((entry) => entry.key === key)) {
      const input = limitInput(`/quota/resources/${key}`, amounts.get(key), {
        step: "any",
        min: 0,
      });
      entries.push({ key, input });
      fields.append(field(key, input));
    }
    return entries.find((entry) => entry.key === key).input;
  }

  function addNamed(event) {
    event.preventDefault();
    if (other.value.trim()) add(other.value.trim()).focus();
    other.value = "";
  }

  const other = textInput(null, {
    placeholder: "Another resource, such as gpu",
    "aria-label": "Another resource",
    onkeydown: (event) => event.key === "Enter" && addNamed(event),
  });
  for (const key of [...known, ...amounts.keys()]) add(key);
  const adder = h("div.with-button", other, button("Add", addNamed));
  return { entries, element: [fields, adder] };
}
