// The top bar: which network, whether it is live, and who is looking.

import { key } from "../service/api.js";
import { h } from "../ui/dom.js";
import { offer, select } from "../ui/forms.js";
import { button } from "../ui/widgets.js";
import { holderOf } from "../ui/words.js";

export function toolbar(identity, { onChoose, onAdd, onTenants, onSignOut }) {
  const networks = select([], {
    "aria-label": "Network",
    onchange: () => onChoose(networks.value),
  });
  const add = button(["Add", h("span.roomy", " network")], onAdd, "quiet", {
    "aria-label": "Add network",
  });
  const health = h("span.health", { role: "status" });

  function showHealth(isLive) {
    const text = isLive ? "Live" : "Reconnecting…";
    if (health.textContent !== text) health.textContent = text;
    health.classList.toggle("lost", !isLive);
  }

  function showNetworks(names, current) {
    offer(networks, names);
    networks.value = current;
    networks.hidden = !current;
    add.hidden = !current || identity.role !== "operator";
  }

  showHealth(true);
  const element = h(
    "div.toolbar",
    networks,
    add,
    health,
    identity.tenant === null && button("Tenants", onTenants, "quiet"),
    h("a.roomy", { href: "docs" }, "API"),
    key.isSet() && h("span.identity.roomy", holderOf(identity)),
    key.isSet() && button("Sign out", onSignOut, "quiet"),
  );
  return { element, showHealth, showNetworks };
}
