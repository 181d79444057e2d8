// A request that is being worked on, for a new slice or a resize: its form, and the last answer.

import { Overlay } from "../map/overlay.js";
import { nodeKey } from "../service/graph.js";
import { h, refill } from "../ui/dom.js";
import { clearFaults, form, showFaults } from "../ui/forms.js";
import { latestOnly } from "../ui/latest.js";
import { loading, notice, problemNotice, toast } from "../ui/notices.js";
import { button, whileBusy } from "../ui/widgets.js";
import { planOverlay, planView } from "./plan.js";
import { refusalView } from "./refusal.js";
import { RequestForm } from "./request-form.js";

export class Draft {
  overlay = new Overlay();
  /** The revision of the network that the answer on show was worked out on. */
  #revision = null;
  #answer = null;
  #solving = latestOnly();
  #staleness = h("div.stack");
  #outcome = h("div.stack");
  #results = h("div.stack.results", this.#staleness, this.#outcome);

  /**
   * The `owner` has the `verb` for its main button, `dryRun()`, `commit()`, `verdictOn(preview)`
   * and `onOverlay(how)`. For a resize, it has the slice and its template as `before`.
   */
  constructor(workspace, owner, ...moreButtons) {
    this.workspace = workspace;
    this.owner = owner;
    this.request = new RequestForm(workspace, owner.before, {
      onChange: () => this.reset(),
      onSized: () => this.#draw({ reveal: this.request.cells?.areaInput?.shouldReveal }),
    });
    this.mainButton = button(owner.verb, () => this.commit(), "primary");
    const steps = h(
      "div.actions.pinned",
      h("button.plain", "Preview"),
      moreButtons,
      this.mainButton,
    );
    this.element = form(() => this.preview(), this.request.element, this.#results, steps);
    // The browser cannot point at a wrong field that is folded away.
    const unfold = (event) => event.target.closest("details")?.setAttribute("open", "");
    this.element.addEventListener("invalid", unfold, { capture: true });
  }

  refresh() {
    this.#checkAge();
    return this.request.refresh();
  }

  pick(element) {
    const { cells } = this.request;
    // Searching the map is then a way to get about, and must not leave the form.
    if (this.overlay.sketch && this.workspace.network.projection) return true;
    if (cells?.mode !== "pick" || !element) return false;
    if (cells.accepts(element)) cells.toggle(element.id);
    else toast(`${element.id} is not a cell that this template can use.`);
    return true;
  }

  /** Drops the answer, since it is no longer for what the form says. */
  reset() {
    this.#solving.cancel();
    clearFaults(this.element);
    this.request.measure();
    this.mainButton.textContent = this.owner.verb;
    this.show(null);
  }

  preview() {
    this.solve("Looking for a plan…", this.owner.dryRun(), (answer) => this.showAnswer(answer));
  }

  async commit() {
    if (!this.element.reportValidity()) return;
    await whileBusy(this.mainButton, async () => {
      this.#solving.cancel();
      this.#revision = this.workspace.network.revision;
      try {
        await this.owner.commit();
      } catch (problem) {
        this.#showProblem(problem);
      }
    });
  }

  solve(message, work, done) {
    this.#revision = this.workspace.network.revision;
    clearFaults(this.element);
    this.show(loading(message));
    return this.#solving.run(work, { done, failed: (problem) => this.#showProblem(problem) });
  }

  /** `answer` is a preview, or a refusal. */
  showAnswer(answer, above = null) {
    const content = answer.plan
      ? [this.owner.verdictOn(answer), planView(this.workspace, answer)]
      : refusalView(this, answer);
    this.show([above, content], answer);
  }

  show(content, answer = null) {
    this.#answer = answer;
    this.#checkAge();
    // A refusal is filled in later, so one that looks the same for now must not stand in for it.
    if (answer?.reasons) this.#outcome.querySelector(".upgrades")?.remove();
    refill(this.#outcome, content);
    this.#draw({ reveal: Boolean(content) });
    if (content) scrollWithinPanel(this.#results);
  }

  #showProblem(problem) {
    if (problem.reasons) this.showAnswer(problem);
    else this.show(showFaults(this.element, problem.errors) ? null : problemNotice(problem));
  }

  #draw(how) {
    const [answer, { cells }] = [this.#answer, this.request];
    const overlay = answer?.plan
      ? planOverlay(answer.plan)
      : new Overlay().withBottlenecks(answer?.reasons ?? []);
    const shown = new Set(overlay.keys);
    for (const key of (cells?.ids ?? []).map(nodeKey)) {
      if (!shown.has(key)) overlay.withMark(key, "picked");
    }
    overlay.area = cells?.areaInput?.area;
    overlay.sketch = cells?.areaInput?.isDrawable ? cells.areaInput : null;
    this.overlay = overlay;
    this.owner.onOverlay(how);
  }

  #checkAge() {
    const isStale = this.#answer !== null && this.#revision !== this.workspace.network.revision;
    refill(
      this.#staleness,
      isStale && notice("warning", "The network has changed since this answer"),
    );
  }
}

function scrollWithinPanel(element) {
  const panel = element.closest(".panel");
  panel?.scrollBy(0, element.getBoundingClientRect().top - panel.getBoundingClientRect().top - 16);
}
