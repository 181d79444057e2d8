// The New slice tab: preview a request, compare the algorithms on it, and book it.

import { call, newIdempotencyKey, Problem } from "../service/api.js";
import { confirmed } from "../ui/dialogs.js";
import { h } from "../ui/dom.js";
import { notice, problemNotice, toast } from "../ui/notices.js";
import { button } from "../ui/widgets.js";
import { some } from "../ui/words.js";
import { bestOf, comparisonView } from "./comparison.js";
import { Draft } from "./draft.js";
import { sizeOf } from "./lists.js";
import { objectIn } from "./request-form.js";
import { windowInWords } from "./standing.js";
import { victimsInWords, victimsView, withVictims } from "./victims.js";

export class NewSlicePanel {
  title = "New slice";
  /** A booking that got no answer. Sent again, it keeps its key, and so cannot book twice. */
  #unanswered = null;
  #draft;

  constructor(workspace) {
    this.workspace = workspace;
    const compare = button("Compare", () => this.element.reportValidity() && this.#compare());
    this.#draft = new Draft(workspace, this, compare);
    this.element = this.#draft.element;
  }

  get overlay() {
    return this.#draft.overlay;
  }

  get verb() {
    return this.#draft?.request.isHold ? "Hold" : "Book";
  }

  refresh() {
    return this.#draft.refresh();
  }

  pick(element) {
    return this.#draft.pick(element);
  }

  onOverlay(how) {
    this.workspace.show(this, how);
  }

  dryRun() {
    const { request } = this.#draft;
    const query = { ...request.query(), dry_run: true };
    return this.#post("slices", request.text(), query).then(withVictims);
  }

  async commit() {
    const { request } = this.#draft;
    const [text, query] = [request.text(), request.query()];
    const content = JSON.stringify([text, query]);
    if (this.#unanswered?.content !== content) {
      if (query.preempt && !(await this.#mayPreempt())) return;
      this.#unanswered = { content, key: newIdempotencyKey() };
    }
    const headers = { "Idempotency-Key": this.#unanswered.key };
    const slice = await this.#post("slices", text, query, headers).catch((problem) => {
      if (problem.status >= 400 && problem.status < 500) this.#unanswered = null;
      throw problem;
    });
    this.#unanswered = null;
    this.#draft.show(null);
    toast(`${slice.state === "held" ? "Holding" : "Booked"} ${slice.name}.`);
    this.workspace.feed.poke();
    if (this.element.checkVisibility()) this.workspace.open("slices", { id: slice.id });
  }

  verdictOn(preview) {
    const { plan, request, preempted } = preview;
    const text = [
      h("p", `${sizeOf(preview)}, by ${plan.algorithm}. Nothing is booked yet.`),
      (request.starts_at || request.expires_at) && h("p", `${windowInWords(request)}.`),
    ];
    const caveat =
      (plan.unplaced.length && "Only a part fits") ||
      (preempted?.length && "It fits if others give way");
    return [
      notice(caveat ? "warning" : "good", caveat || "It fits", text),
      victimsView(this.workspace, preview),
    ];
  }

  async #mayPreempt() {
    const preview = await this.dryRun();
    if (!preview.preempted?.length) return true;
    const names = preview.preempted.map((_, index) => preview.victims[index]?.name);
    const text = victimsInWords(this.workspace, preview);
    return confirmed({ title: `Pre-empt ${some(names)}?`, text, verb: "Pre-empt" });
  }

  #post(route, body, query, headers = {}) {
    return call("POST", `${this.workspace.network.path}/${route}`, { body, query, headers });
  }

  #compare() {
    const { request } = this.#draft;
    const text = request.text();
    // Sent alone, broken JSON gets an error with the line and column as they were typed.
    if (!objectIn(text)) return this.#draft.preview();
    const { admission, time_limit_ms } = request.query();
    const query = { algorithm: request.algorithms(), admission, time_limit_ms };
    const work = this.#post("comparisons", `{"slices":[${text}]}`, query);
    this.#draft.solve("Running each algorithm…", work.catch(withoutBatchPointers), ({ results }) =>
      this.#showContender(results, bestOf(results).algorithm),
    );
  }

  #showContender(contenders, name) {
    const { results, error } = contenders.find(({ algorithm }) => algorithm === name);
    const comparison = comparisonView(contenders, name, (other) =>
      this.#showContender(contenders, other),
    );
    this.#draft.request.useAlgorithm(name);
    if (error) this.#draft.show([comparison, problemNotice(new Problem(error))]);
    else this.#draft.showAnswer(results[0], comparison);
  }
}

function withoutBatchPointers(problem) {
  for (const fault of problem.errors ?? [])
    fault.pointer &&= fault.pointer.replace(/^\/slices\/0/, "");
  throw problem;
}
