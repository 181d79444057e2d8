import { Problem } from "../service/api.js";
import { h, newId, refill } from "./dom.js";
import { clearFaults, form, showFaults } from "./forms.js";
import { problemNotice } from "./notices.js";
import { actions, button, whileBusy } from "./widgets.js";

/** A modal dialog that goes away when it is closed. */
export function openDialog(title, ...content) {
  const id = newId();
  const attributes = { "aria-labelledby": id, onclose: () => dialog.remove() };
  const dialog = h("dialog", attributes, h("div.stack", h("h2", { id }, title), content));
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** `onSubmit` gets the form. The dialog closes unless that resolves to false, or meets a Problem. */
export function formDialog({ title, verb, onSubmit }, ...fields) {
  const outcome = h("div.stack");
  const submit = h("button.primary", verb);

  async function attempt() {
    clearFaults(element);
    refill(outcome);
    try {
      if ((await onSubmit(element)) !== false) dialog.close();
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      if (!showFaults(element, problem.errors)) refill(outcome, problemNotice(problem));
    }
  }

  const cancel = button("Cancel", () => dialog.close());
  const element = form(() => whileBusy(submit, attempt), fields, outcome, actions(cancel, submit));
  const dialog = openDialog(title, element);
}

/** Resolves to whether the user agreed. The focus starts on Cancel. */
export function confirmed({ title, text, verb, style = "danger" }) {
  const dialog = openDialog(
    title,
    h("p", text),
    actions(
      button("Cancel", () => dialog.close()),
      button(verb, () => dialog.close("yes"), style),
    ),
  );
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"));
  });
}
