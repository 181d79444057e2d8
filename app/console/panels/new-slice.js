// The New slice tab: preview a request, compare the algorithms on it, and book it.

import { Overlay } from "../map/overlay.js";
import { call, newIdempotencyKey, Problem } from "../service/api.js";
import { nodeKey } from "../service/graph.js";
import { h, refill } from "../ui/dom.js";
import { clearFaults, form, showFaults } from "../ui/forms.js";
import { latestOnly } from "../ui/latest.js";
import { loading, notice, problemNotice, toast } from "../ui/notices.js";
import { button, section, whileBusy } from "../ui/widgets.js";
import { bestOf, comparisonView } from "./comparison.js";
import { sizeOf } from "./lists.js";
import { planOverlay, planView, reasonList } from "./plan.js";
import { RequestForm } from "./request-form.js";

export class NewSlicePanel {
  title = "New slice";
  overlay = new Overlay();
  /** The revision of the network that the answer on show was worked out on. */
  #revision = null;
  #hasAnswer = false;
  /** A booking that got no answer. Sent again, it keeps its key, and so cannot book twice. */
  #unanswered = null;
  #solving = latestOnly();
  #staleness = h("div.stack");
  #outcome = h("div.stack");
  #results = h("div.stack.results", this.#staleness, this.#outcome);

  constructor(workspace) {
    this.workspace = workspace;
    this.request = new RequestForm(workspace, () => this.#edited());
    const ifValid = (act) => () => this.element.reportValidity() && act();
    const book = button(
      "Book",
      ifValid(() => whileBusy(book, () => this.#book())),
      "primary",
    );
    const steps = h(
      "div.actions.pinned",
      h("button.plain", "Preview"),
      button(
        "Compare",
        ifValid(() => this.#compare()),
      ),
      book,
    );
    this.element = form(() => this.#preview(), this.request.element, this.#results, steps);
  }

  refresh() {
    this.#checkAge();
    return this.request.refresh();
  }

  pick(element) {
    const { picker } = this.request;
    if (!picker || !element) return false;
    if (picker.accepts(element)) picker.toggle(element.id);
    else toast(`${element.id} is not a cell that this template can use.`);
    return true;
  }

  #checkAge() {
    const isStale = this.#hasAnswer && this.#revision !== this.workspace.network.revision;
    refill(
      this.#staleness,
      isStale && notice("warning", "The network has changed since this answer"),
    );
  }

  #edited() {
    this.#solving.cancel();
    clearFaults(this.element);
    this.#show(null);
  }

  #post(route, body, query, headers) {
    this.#revision = this.workspace.network.revision;
    return call("POST", `${this.workspace.network.path}/${route}`, { body, query, headers });
  }

  #solve(message, work, done) {
    clearFaults(this.element);
    this.#show(loading(message));
    return this.#solving.run(work, { done, failed: (problem) => this.#showProblem(problem) });
  }

  #preview() {
    const work = this.#post("slices", this.request.text(), {
      ...this.request.query(),
      dry_run: true,
    });
    this.#solve("Looking for a plan…", work, (preview) => this.#showAnswer(preview));
  }

  #compare() {
    const text = this.request.text();
    // Sent alone, broken JSON gets an error with the line and column as they were typed.
    if (!isJson(text)) return this.#preview();
    const { admission, time_limit_ms } = this.request.query();
    const algorithm = this.request.algorithms();
    const work = this.#post("comparisons", `{"slices":[${text}]}`, {
      algorithm,
      admission,
      time_limit_ms,
    });
    this.#solve("Running each algorithm…", work.catch(withoutBatchPointers), ({ results }) => {
      this.#showContender(results, bestOf(results).algorithm);
    });
  }

  async #book() {
    const [text, query] = [this.request.text(), this.request.query()];
    const content = JSON.stringify([text, query]);
    if (this.#unanswered?.content !== content)
      this.#unanswered = { content, key: newIdempotencyKey() };
    this.#solving.cancel();
    try {
      const slice = await this.#post("slices", text, query, {
        "Idempotency-Key": this.#unanswered.key,
      });
      this.#unanswered = null;
      this.#show(null);
      toast(`Booked ${slice.name}.`);
      this.workspace.feed.poke();
      if (this.element.checkVisibility()) this.workspace.open("slices", { id: slice.id });
    } catch (problem) {
      if (problem.status >= 400 && problem.status < 500) this.#unanswered = null;
      this.#showProblem(problem);
    }
  }

  #showContender(contenders, name) {
    const { results, error } = contenders.find(({ algorithm }) => algorithm === name);
    const comparison = comparisonView(contenders, name, (other) =>
      this.#showContender(contenders, other),
    );
    this.request.useAlgorithm(name);
    if (error) this.#show([comparison, problemNotice(new Problem(error))]);
    else this.#showAnswer(results[0], comparison);
  }

  #showProblem(problem) {
    if (problem.reasons) this.#showAnswer(problem);
    else this.#show(showFaults(this.element, problem.errors) ? null : problemNotice(problem));
  }

  /** `answer` is a preview, or a refusal. */
  #showAnswer(answer, above) {
    const { workspace } = this;
    if (answer.plan)
      this.#show([above, verdictOn(answer), planView(workspace, answer)], planOverlay(answer.plan));
    else {
      const reasons = section("Why", reasonList(workspace, answer.reasons));
      this.#show(
        [above, refusalOf(answer), reasons],
        new Overlay().withBottlenecks(answer.reasons),
      );
    }
    this.#hasAnswer = true;
    this.#checkAge();
  }

  #show(content, overlay = new Overlay()) {
    for (const id of this.request.picker?.ids ?? []) {
      if (!overlay.keys.includes(nodeKey(id))) overlay.withMark(nodeKey(id), "picked");
    }
    this.overlay = overlay;
    this.#hasAnswer = false;
    this.#checkAge();
    refill(this.#outcome, content);
    this.workspace.show(this, { reveal: Boolean(content) });
    if (content) scrollWithinPanel(this.#results);
  }
}

function verdictOn(preview) {
  const text = h("p", `${sizeOf(preview)}, by ${preview.plan.algorithm}. Nothing is booked yet.`);
  return preview.state === "active"
    ? notice("good", "It fits", text)
    : notice("warning", "Only a part fits", text);
}

function refusalOf({ proven, code, title }) {
  if (code === "quota_exceeded") return notice("bad", title);
  const verdict = proven
    ? "No plan can exist on the network as it stands."
    : "No plan was found, though one may exist.";
  return notice("bad", "It does not fit", h("p", verdict));
}

function scrollWithinPanel(element) {
  const panel = element.closest(".panel");
  panel.scrollBy(0, element.getBoundingClientRect().top - panel.getBoundingClientRect().top - 16);
}

function isJson(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function withoutBatchPointers(problem) {
  for (const fault of problem.errors ?? [])
    fault.pointer &&= fault.pointer.replace(/^\/slices\/0/, "");
  throw problem;
}
