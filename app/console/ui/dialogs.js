import { h, newId } from "./dom.js";
import { actions, button } from "./widgets.js";

/** A modal dialog that goes away when it is closed. */
export function openDialog(title, ...content) {
  const id = newId();
  const attributes = { "aria-labelledby": id, onclose: () => dialog.remove() };
  const dialog = h("dialog", attributes, h("div.stack", h("h2", { id }, title), content));
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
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
