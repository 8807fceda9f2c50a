// The design day under the sheet. It is run again after each saved change.

import { button, command, dialog, figures, fill, h, list, select } from "./dom.js";
import { showPlots } from "./plots.js";
import { ask } from "./server.js";

export class DesignDay {
  #editor;
  #newest = 0;
  #day = null;
  #plotted = 0;

  constructor(editor) {
    this.#editor = editor;
    this.verdict = h("div", { class: "verdict", role: "status" });
    this.time = h("output");
    this.slider = h("input", { type: "range", "aria-label": "Moment shown on the schematic", oninput: () => this.showMoment() });
    this.choice = h("span");
    this.controls = h("div", { class: "row moment", hidden: true }, this.choice, this.time, this.slider);
    this.plot = h("div");
    this.element = h("section", { class: "design-day", "aria-label": "Design day" }, this.verdict, this.controls, this.plot);
  }

  get isShown() {
    return this.#day !== null;
  }

  /** Nothing of an earlier plant may pass for this one's. */
  clear(text, ...more) {
    this.#newest++;
    this.#day = null;
    this.verdict.className = "verdict";
    this.controls.hidden = true;
    this.element.ariaBusy = null;
    fill(this.verdict, text, more);
    this.showMoment();
    return showPlots(this.plot, []);
  }

  offer() {
    return this.clear("A plant of this size is not run after each change. ", button("Run its design day", () => this.run()));
  }

  async run() {
    const turn = ++this.#newest;
    this.element.ariaBusy = "true";
    if (!this.#day) fill(this.verdict, "Compiling and running the design day…");
    const outcome = await ask("preview", { plant: this.#editor.name }).catch((error) => ({ failed: error }));
    if (turn !== this.#newest || !this.element.isConnected) return;
    if (outcome.cancelled) return this.clear("Another tab has taken over the design day. ", button("Run it again", () => this.run()));
    if (outcome.failed) {
      this.clear(outcome.failed.message);
      this.verdict.classList.add("bad");
      if (outcome.failed.component || outcome.failed.field) this.#editor.showFaults([outcome.failed]);
      return;
    }
    await this.#show(outcome.done);
    if (turn === this.#newest) this.element.ariaBusy = null;
  }

  #show(day) {
    const keepsMoment = this.#day?.moments?.times.length === day.moments?.times.length;
    this.#day = day;
    const details = () => dialog(day.headline, [h("p", {}, day.period), list(day.details), list(day.warnings, "warnings"), figures(day.figures), command(day.command)]);
    this.verdict.className = `verdict ${day.level}`;
    const brief = day.figures.filter(([name]) => !name.includes("balance")).slice(0, 4).map((pair) => pair.join(" "));
    fill(this.verdict, h("strong", {}, day.headline), " ", h("span", {}, [day.period, brief.join(", ")].filter(Boolean).join(". ") + "."), " ", button("Details", details, { class: "link" }));
    const onchange = (event) => ((this.#plotted = event.target.value), this.#draw());
    fill(this.choice, select(day.plots.map(({ title, curves }, number) => [number, title || curves[0].name]), this.#plotted, { "aria-label": "Plot", onchange }));
    this.controls.hidden = !day.plots.length;
    this.slider.hidden = !day.moments;
    this.slider.max = (day.moments?.times.length ?? 1) - 1;
    if (!keepsMoment) this.slider.value = day.moments?.first ?? 0;
    this.showMoment();
    return this.#draw();
  }

  #draw() {
    const plot = this.#day.plots[this.#plotted] ?? this.#day.plots[0];
    return showPlots(this.plot, plot ? [{ ...plot, title: "" }] : [], { height: 150, isSmall: true });
  }

  showMoment() {
    const moments = this.#day?.moments;
    this.time.textContent = moments?.times[this.slider.value] ?? "";
    this.#editor.sheet.showMoment(moments, this.slider.value);
  }
}
