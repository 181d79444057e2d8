// Lists, makes and revokes keys.

import { call, key } from "../service/api.js";
import { confirmed, formDialog, openDialog } from "../ui/dialogs.js";
import { h } from "../ui/dom.js";
import { field, select, textInput } from "../ui/forms.js";
import { notice, toast } from "../ui/notices.js";
import { actions, button } from "../ui/widgets.js";
import { count, holderOf, moment } from "../ui/words.js";

const ROLES = [
  ["tenant", "Tenant: books for itself"],
  ["reader", "Read-only"],
  ["operator", "Operator: may do everything"],
];

export function keyList(keys, onRevoked) {
  if (!keys.length) {
    return h(
      "p.muted",
      "There is none, so the service is open to its own machine, and to no other.",
    );
  }
  const newest = keys.toSorted((a, b) => Date.parse(b.created_at) - Date.parse(a.created_at));
  const valid = newest.filter((each) => !each.revoked_at);
  const revoked = newest.filter((each) => each.revoked_at);
  const isLastOperator = (each) =>
    each.role === "operator" && valid.filter(({ role }) => role === "operator").length === 1;

  const line = (each) => {
    const { id, label, description, created_at: made, revoked_at: ended } = each;
    const times = ended ? `revoked ${moment(ended)}` : `made ${moment(made)}`;
    const attributes = { "aria-label": `Revoke ${label ?? id}`, "data-key": id };
    return h(
      "li.spread",
      h(
        "div",
        h("strong", label ?? holderOf(each)),
        h("small", [label && holderOf(each), description, times, id].filter(Boolean).join(" · ")),
      ),
      !ended &&
        button("Revoke…", () => revoke(each, isLastOperator(each), onRevoked), "quiet", attributes),
    );
  };
  return [
    h("ul.card.lines.keys", { "aria-label": "Keys" }, valid.map(line)),
    revoked.length > 0 &&
      h(
        "details",
        h("summary", count(revoked.length, "revoked key")),
        h("ul.card.lines.keys", revoked.map(line)),
      ),
  ];
}

async function revoke(revoked, isLastOperator, onRevoked) {
  const text = isLastOperator
    ? "It is the last operator's key, so you will be signed out. Only `ranslice keys create --local`, where the database is, can then make another."
    : "Whatever uses it is refused from then on, this console too. That cannot be undone.";
  const title = `Revoke ${revoked.label ?? `this key (${holderOf(revoked)})`}?`;
  if (!(await confirmed({ title, text, verb: "Revoke" }))) return;
  try {
    await call("DELETE", `keys/${revoked.id}`);
    onRevoked();
  } catch (problem) {
    toast(problem.message);
  }
}

/** The first key closes an open service, so it must be an operator's, and the console takes it up. */
export function openKeyDialog({ tenant, tenants, isFirst, onMade }) {
  const roles = ROLES.filter(([name]) =>
    isFirst ? name === "operator" : name !== "tenant" || tenants.length,
  );
  const role = select(roles, { name: "/role", onchange: offerTenants });
  const holder = select([["", "Sees all tenants"], ...tenants], { name: "/tenant" });
  const holderField = field("Tenant", holder);
  const label = textInput("/label", { maxlength: 256, placeholder: "such as billing" });

  function offerTenants() {
    holderField.hidden = role.value === "operator";
    holder.options[0].disabled = role.value === "tenant";
    if (role.value === "tenant") holder.value ||= tenants[0];
  }

  async function make() {
    const json = {
      role: role.value,
      tenant: (!holderField.hidden && holder.value) || undefined,
      label: label.value.trim() || undefined,
    };
    const making = call("POST", "keys", { json });
    const made = await (isFirst ? key.adopt(making) : making);
    // The page starts over with its first key, as after signing in.
    showSecret(made).addEventListener("close", () => isFirst && location.reload());
    onMade();
  }

  holder.value = tenant ?? "";
  offerTenants();
  formDialog(
    { title: "New key", verb: "Make the key", onSubmit: make },
    isFirst &&
      notice(
        "warning",
        "The first key closes the service for good",
        h(
          "p",
          "Every caller then needs a key. So make the operator's first; this tab signs in with it.",
        ),
      ),
    field("Role", role),
    holderField,
    field("Label (optional)", label, "Names the key in the record of what it changes."),
  );
}

function showSecret(made) {
  const secret = textInput(null, {
    value: made.key,
    readonly: true,
    onfocus: () => secret.select(),
  });
  async function copy() {
    secret.focus();
    try {
      await navigator.clipboard.writeText(made.key);
      copier.textContent = "Copied";
    } catch {
      // The clipboard is open only to secure origins.
      copier.textContent = "Selected: copy it by hand";
    }
  }
  const copier = button("Copy", copy);
  const dialog = openDialog(
    `New key: ${holderOf(made)}`,
    field("Key", secret, "It is shown this once. Keep it somewhere safe."),
    actions(
      copier,
      button("Done", () => dialog.close(), "primary"),
    ),
  );
  return dialog;
}
