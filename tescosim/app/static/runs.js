// The runs that the folder keeps: their verdicts, their files, and their curves over each other.

import { button, command, figures, fill, h, list } from "./dom.js";
import { watching } from "./jobs.js";
import { showPlots } from "./plots.js";
import { addressOf, ask } from "./server.js";

const MOST_OFFERED = 200;

export async function runsPage(page, name) {
  const { runs } = await ask("runs");
  if (!runs.length) return fill(page, h("div", { class: "body" }, h("h1", {}, "Runs"), h("p", {}, "There is none yet. Open a plant and press Run, or follow a guided path.")));
  const run = runs.find((each) => each.name === name) ?? runs[0];
  const [laidOver, entries, curves] = [new Set(), h("ul", { class: "entries" }), run.has_curves && new Curves(run.name)];
  const entry = (each) => {
    const onchange = (event) => (laidOver[event.target.checked ? "add" : "delete"](each.name), curves.show([...laidOver]));
    const canOverlay = curves && each.has_curves && each.name !== run.name;
    return h(
      "li",
      { class: each.level },
      h("a", { href: `#runs/${encodeURIComponent(each.name)}`, "aria-current": each.name === run.name && "true" }, each.name),
      h("small", {}, each.made),
      canOverlay && h("label", {}, h("input", { type: "checkbox", "aria-label": `Lay ${each.name} over it`, checked: laidOver.has(each.name), onchange }), " Lay over"),
    );
  };
  fill(entries, runs.map(entry));
  watching.onRun = async () => fill(entries, (await ask("runs")).runs.map(entry));
  const link = (file) => h("a", { href: addressOf(`runs/${run.name}/${file}`), download: "" }, file);
  const report = h("a", { class: "button primary", href: addressOf(`runs/${run.name}/report.html`), target: "_blank", rel: "noopener" }, "Open the report");
  fill(
    page,
    h("div", { class: "side" }, entries),
    h(
      "div",
      { class: "body" },
      h("h1", {}, run.title),
      h("div", { class: `verdict ${run.level}` }, h("strong", {}, run.headline), list(run.details)),
      list(run.warnings, "warnings"),
      figures(run.figures),
      h("div", { class: "row files" }, report, run.files.map(link)),
      command(run.command),
      curves?.element,
    ),
  );
  if (curves) await curves.show([]);
}

class Curves {
  #names = [];
  #others = [];
  #variables = {};
  #newest = 0;

  constructor(run) {
    this.run = run;
    this.hints = h("datalist", { id: "variables" });
    this.chosen = h("span", { class: "row" });
    this.fault = h("p", { class: "fault", role: "alert" });
    this.plots = h("div");
    this.command = h("div");
    this.input = h("input", { list: "variables", placeholder: "Plot a variable, such as tank.top.T", "aria-label": "Plot a variable", oninput: () => this.#offer() });
    const onsubmit = (event) => (event.preventDefault(), this.#add(this.input.value.trim()));
    const form = h("form", { class: "row", onsubmit }, this.input, this.hints, h("button", {}, "Plot"), this.chosen);
    this.element = h("div", { class: "curves" }, form, this.fault, this.plots, this.command);
  }

  #offer() {
    const words = this.input.value.toLowerCase();
    const found = Object.entries(this.#variables).filter(([name, [, meaning]]) => `${name} ${meaning}`.toLowerCase().includes(words));
    fill(this.hints, found.slice(0, MOST_OFFERED).map(([value, [unit, meaning]]) => h("option", { value }, `${meaning} [${unit}]`)));
  }

  async #add(name) {
    if (name && (await this.show(this.#others, [...new Set([...this.#names, name])]))) this.input.value = "";
  }

  /** With no names, the report's plots. */
  async show(others, names = this.#names) {
    const turn = ++this.#newest;
    const found = await ask("curves", { runs: [this.run, ...others], names }).catch((error) => ({ fault: error.message }));
    if (turn !== this.#newest) return false;
    this.fault.textContent = found.fault ?? found.unknown.join(" ");
    if (found.fault) return false;
    [this.#others, this.#names, this.#variables] = [others, found.names, found.variables];
    const chip = (name) => button(`${name} ×`, () => (this.input.focus(), this.show(others, found.names.filter((each) => each !== name))), { "aria-label": `Remove ${name}` });
    fill(this.chosen, found.names.map(chip));
    fill(this.command, command(found.command));
    this.#offer();
    await showPlots(this.plots, found.plots, { isLinked: true });
    return !found.unknown.length;
  }
}
