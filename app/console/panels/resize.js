// Changes a booked slice: its parameters, its area, its terms or its window.

import { Overlay } from "../map/overlay.js";
import { call, get } from "../service/api.js";
import { h, refill } from "../ui/dom.js";
import { latestOnly } from "../ui/latest.js";
import { loading, notice, problemNotice, toast } from "../ui/notices.js";
import { button, foldedIfLong, section } from "../ui/widgets.js";
import { count } from "../ui/words.js";
import { Draft } from "./draft.js";
import { moveInWords } from "./impact.js";
import { sizeOf } from "./lists.js";

export class SliceResize {
  verb = "Resize";
  /** The slice as the form was filled from it, and its template if that still exists. */
  before = null;
  /** The newest version that still has that request. A repair or a start does not change it. */
  #version = null;
  #draft = null;
  #fetching = latestOnly();
  #title = h("h2");
  #trouble = h("div.stack", loading());

  constructor(workspace, id, onOverlay) {
    this.workspace = workspace;
    this.id = id;
    this.onOverlay = onOverlay;
    const back = button("← Back to the slice", () => workspace.open("slices", { id }), "link");
    this.element = h("div.stack.resize", back, this.#title, this.#trouble);
  }

  get overlay() {
    return this.#draft?.overlay ?? new Overlay();
  }

  pick(element) {
    return this.#draft?.pick(element);
  }

  async refresh() {
    await this.#fetching.run(this.#fetch(), {
      done: (current) => {
        if (!this.#draft) this.#begin(current);
        this.#follow(current.slice);
        this.#draft.refresh();
      },
      failed: (problem) =>
        refill(
          this.#trouble,
          problemNotice(problem, () => this.refresh()),
        ),
    });
  }

  async #fetch() {
    const slice = await get(`slices/${this.id}`);
    if (this.before || !slice.template) return { slice, template: null };
    const { name, version } = slice.template;
    const template = await get(`templates/${name}`, { version }).catch((problem) => {
      if (problem.status !== 404) throw problem;
      return null;
    });
    return { slice, template };
  }

  #begin(before) {
    this.before = before;
    this.#title.textContent = `Resize ${before.slice.name}`;
    this.#draft = new Draft(this.workspace, this);
    this.element.append(this.#draft.element);
    this.#draft.reset();
    this.onOverlay({ reveal: true });
  }

  #follow(slice) {
    const isSame = JSON.stringify(slice.request) === JSON.stringify(this.before.slice.request);
    if (isSame) this.#version = slice.version;
    const again = () => this.workspace.open("slices", { id: this.id, isResizing: true });
    refill(
      this.#trouble,
      slice.state === "released" && notice("warning", "It has been released"),
      !isSame &&
        notice("warning", "Someone else has resized it", button("Start from their change", again)),
    );
  }

  #put(query) {
    const { request } = this.#draft;
    return call("PUT", `slices/${this.id}`, {
      body: request.text(),
      query: { ...request.query(), ...query },
      headers: { "If-Match": `"${this.#version}"` },
    });
  }

  dryRun() {
    return this.#put({ dry_run: true });
  }

  async commit() {
    const { name, version } = await this.#put({});
    toast(version === this.#version ? `${name} is as it was.` : `Resized ${name}.`);
    this.workspace.feed.poke();
    if (this.element.checkVisibility()) this.workspace.open("slices", { id: this.id });
  }

  verdictOn(preview) {
    const { moves, plan } = preview;
    const moving = moves.length ? `${count(moves.length, "VNF")} would move` : "No VNF would move";
    const text = h("p", `${sizeOf(preview)}. ${moving}. Nothing has changed yet.`);
    const lines = moves.map((move) => h("li", moveInWords(move)));
    return [
      plan.unplaced.length
        ? notice("warning", "Only a part fits", text)
        : notice("good", "It fits", text),
      lines.length > 0 && section("Moves", foldedIfLong(lines.length, "move", h("ul", lines))),
    ];
  }
}
