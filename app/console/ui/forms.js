// Labelled controls, and the server's complaints shown beside them.

import { h, newId, setAttributes } from "./dom.js";

export function field(label, control, hint) {
  const [id, hintId, faultId] = [newId(), newId(), newId()];
  const input = control.matches("input, select, textarea")
    ? control
    : control.querySelector("input");
  setAttributes(input, { id, "aria-label": null, "aria-describedby": `${faultId} ${hintId}` });
  return h(
    "div.field",
    h("label", { for: id }, label),
    control,
    h("small.fault", { id: faultId }),
    h("small", { id: hintId }, hint),
  );
}

export function textInput(name, attributes = {}) {
  const plain = { type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  return h("input", { name, ...plain, ...attributes });
}

export const numberInput = (name, attributes = {}) =>
  h("input", { type: "number", name, ...attributes });

export const checkbox = (attributes = {}) => h("input", { type: "checkbox", ...attributes });

/** A checkbox with its label. */
export const check = (label, box) => h("label.check", box, label);

/** Of several fieldsets. The others are disabled too, so that the form does not check them. */
export function showOnly(chosen, fieldsets) {
  for (const each of fieldsets) each.hidden = each.disabled = each !== chosen;
}

/** An option is a value, or a value and its label. */
export function options(choices) {
  return choices.map((choice) => {
    const [value, label = value] = [choice].flat();
    return h("option", { value }, label);
  });
}

export const select = (choices, attributes = {}) => h("select", attributes, options(choices));

/** Changes what a select offers. What was chosen stays chosen while it is on offer. */
export function offer(control, choices) {
  const fresh = options(choices);
  const isSame = (option, index) => option.isEqualNode(control.options[index]);
  if (fresh.length === control.length && fresh.every(isSame)) return;
  const chosen = control.value;
  control.replaceChildren(...fresh);
  if (fresh.some((option) => option.value === chosen)) control.value = chosen;
}

/** Radio buttons side by side. */
export function segments(label, choices, onChange, chosen = choices[0][0]) {
  const name = newId();
  const segment = ([value, text]) => {
    const attributes = {
      type: "radio",
      name,
      value,
      checked: value === chosen,
      onchange: () => onChange(value),
    };
    return h("label", h("input", attributes), text);
  };
  return h("div.segments", { role: "radiogroup", "aria-label": label }, choices.map(segment));
}

export function form(onSubmit, ...content) {
  const onsubmit = (event) => {
    event.preventDefault();
    onSubmit();
  };
  return h("form.stack", { onsubmit }, content);
}

export function clearFaults(container) {
  for (const fault of container.querySelectorAll(".fault")) fault.replaceChildren();
  for (const control of container.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
}

/**
 * Shows each fault at the control whose name is its parameter or pointer, and focuses the first.
 * Returns whether every fault found one.
 */
export function showFaults(container, faults = []) {
  clearFaults(container);
  const controls = [...container.querySelectorAll(".field [name]:enabled")];
  const placed = faults.map(({ parameter, pointer, detail }) => {
    const control = controls.find((each) => each.name === (parameter ?? pointer));
    if (control) {
      control.ariaInvalid = "true";
      control.closest(".field").querySelector(".fault").append(`${detail} `);
      control.closest("details")?.setAttribute("open", "");
    }
    return control;
  });
  placed.find(Boolean)?.focus();
  return placed.length > 0 && placed.every(Boolean);
}
