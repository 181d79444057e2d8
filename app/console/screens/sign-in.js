import { key } from "../service/api.js";
import { h } from "../ui/dom.js";
import { field, form, showFaults } from "../ui/forms.js";
import { notice } from "../ui/notices.js";
import { whileBusy } from "../ui/widgets.js";

export function signInScreen({ wasRefused, onKey }) {
  const input = h("input", { name: "key", type: "password", required: true, autocomplete: "off" });
  const submit = h("button.primary", "Sign in");

  function signIn() {
    const secret = input.value.trim();
    // Anything else cannot even be sent in a header.
    if (!/^[ -~]+$/.test(secret)) {
      return showFaults(card, [
        { parameter: "key", detail: "A key has only ASCII letters, digits and signs." },
      ]);
    }
    key.keep(secret);
    whileBusy(submit, onKey);
  }

  const card = form(
    signIn,
    h("h2", "Sign in"),
    wasRefused && notice("bad", "That key was refused", h("p", "It may be mistyped, or revoked.")),
    field("API key", input, "An operator's or a tenant's. It is kept until this tab closes."),
    submit,
  );
  return h("div.sheet.narrow", h("div.card", card));
}
