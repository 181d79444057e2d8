// One signed-in visit: chooses the screen, and passes on what the event feed reports.

import { TenantsScreen } from "./screens/tenants.js";
import { toolbar } from "./screens/toolbar.js";
import { noNetworkScreen, welcomeScreen } from "./screens/welcome.js";
import { Workspace } from "./screens/workspace.js";
import { getAll } from "./service/api.js";
import { Feed } from "./service/feed.js";
import { loadNetwork } from "./service/network.js";
import { address } from "./ui/address.js";
import { latestOnly } from "./ui/latest.js";
import { loading, problemNotice, toast } from "./ui/notices.js";
import { showScreen, showToolbar } from "./ui/page.js";

export class Session {
  #substrates = [];
  #name = null;
  #workspace = null;
  #welcome = null;
  #tenants = null;
  #isStopped = false;
  #opening = latestOnly();

  constructor(identity, signOut) {
    this.identity = identity;
    this.feed = new Feed({
      onEvents: (events) => this.#catchUp(events),
      onHealth: (isLive) => this.toolbar.showHealth(isLive),
    });
    this.toolbar = toolbar(identity, {
      onChoose: (name) => this.#open(name),
      onAdd: () => this.#offerNetwork(),
      onTenants: () => this.#showTenants(this.#name),
      onSignOut: signOut,
    });
  }

  async start() {
    // The feed's place is fixed first, so that no change falls between it and the first reads.
    await this.feed.findPlace();
    await this.#listSubstrates();
    showToolbar(this.toolbar.element);
    this.feed.follow();
    await this.followAddress();
  }

  /** With no network in the address, opens the one where a slice last changed. */
  followAddress() {
    const lately = this.feed.recent.findLast((event) => event.type.startsWith("slice."));
    const { network = lately?.substrate, view } = address.read();
    const isOnTenants = view === "tenants" && this.identity.tenant === null;
    return isOnTenants ? this.#showTenants(network) : this.#open(network);
  }

  stop() {
    this.#isStopped = true;
    this.feed.stop();
    this.#leave();
  }

  async #listSubstrates() {
    this.#substrates = await getAll("substrates");
    this.toolbar.showNetworks(this.#names(), this.#name);
  }

  #names() {
    return this.#substrates.map((each) => each.name);
  }

  #summary(name) {
    return this.#substrates.find((each) => each.name === name);
  }

  #leave(next = null) {
    this.#opening.cancel();
    this.#workspace?.close();
    this.#workspace = this.#welcome = this.#tenants = null;
    this.#name = next;
    this.toolbar.showNetworks(this.#names(), next);
  }

  async #open(wanted) {
    if (this.#isStopped) return;
    const summary = this.#summary(wanted) ?? this.#substrates[0];
    if (!summary) return this.#offerNetwork();
    this.#leave(summary.name);
    showScreen(loading(`Loading ${summary.name}…`));
    const seen = this.feed.place;
    await this.#opening.run(loadNetwork(summary, this.identity), {
      done: (network) => {
        this.#workspace = new Workspace(network, this.identity, this.feed);
        showScreen(this.#workspace.element);
        this.#workspace.start();
        if (this.feed.place !== seen) this.feed.refreshAll();
      },
      failed: (problem) => showScreen(problemNotice(problem, () => this.#open(wanted))),
    });
  }

  #offerNetwork() {
    const previous = this.#name;
    this.#leave();
    if (this.identity.role !== "operator") return showScreen(noNetworkScreen());
    this.#welcome = welcomeScreen({
      takenNames: () => this.#names(),
      onBack: this.#substrates.length ? () => this.#open(previous) : null,
      onReady: async (name) => {
        await this.#listSubstrates();
        await this.#open(name);
      },
    });
    showScreen(this.#welcome.element);
  }

  /** `network` is the one to go back to. */
  #showTenants(network) {
    if (this.#tenants) return this.#tenants.refresh();
    const resources = Object.keys(this.#workspace?.network.totals.resources ?? {});
    const onBack = () => {
      address.write({ network });
      this.#open(network);
    };
    this.#leave();
    this.#tenants = new TenantsScreen(this.identity, { resources, onBack });
    address.write({ network, view: "tenants" });
    showScreen(this.#tenants.element);
    return this.#tenants.refresh();
  }

  /** `events` is null when anything at all may have changed. */
  async #catchUp(events) {
    const touches = (test) => events === null || events.some(test);
    const wasEmpty = !this.#substrates.length;
    if (touches((event) => event.type.startsWith("substrate."))) await this.#listSubstrates();

    if (this.#tenants) {
      await this.#tenants.refresh();
    } else if (this.#name && !this.#summary(this.#name)) {
      toast(`The network ${this.#name} was deleted.`);
      await this.#open();
    } else if (wasEmpty && this.#substrates.length && !this.#welcome?.isInUse()) {
      await this.#open();
    } else if (touches((event) => [this.#name, null].includes(event.substrate))) {
      await this.#workspace?.refresh(this.#summary(this.#name));
    }
  }
}
