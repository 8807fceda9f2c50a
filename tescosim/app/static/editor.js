// The page of one plant. Each edit is saved to its file at once.

import { DesignDay } from "./design_day.js";
import { button, dialog, fill, h, keepFocus, labelled, say, select } from "./dom.js";
import { Inspector } from "./inspector.js";
import { start, watching } from "./jobs.js";
import { reportOptions } from "./report_options.js";
import { ask, Refusal } from "./server.js";
import { Sheet } from "./sheet.js";

const EXPORTS = [
  ["fmi2", "FMU, FMI 2"],
  ["fmi3", "FMU, FMI 3"],
  ["fmi2_all", "FMU, FMI 2, for Linux, Windows and macOS"],
  ["package", "Modelica package, with a diagram"],
  ["modelica", "Modelica model, flat"],
];

export const editorPage = (page, name) => new Editor(page, name).open();

class Editor {
  view = null;
  #selected = "";
  #queue = Promise.resolve();
  #pending = 0;
  #seen = null; // the last version of the file that was opened or written, whole or not
  #python = [];

  constructor(page, name) {
    Object.assign(this, { page, name, sheet: new Sheet(this), inspector: new Inspector(this), day: new DesignDay(this) });
    this.undo = button("Undo", () => this.edit({ do: "undo" }));
    this.redo = button("Redo", () => this.edit({ do: "redo" }));
    this.status = h("span", { class: "status", role: "status" });
    this.palette = h("section", { class: "palette", "aria-label": "Palette" });
    this.tools = h(
      "div",
      { class: "row tools" },
      button("Run", () => this.#run(), { class: "primary" }),
      button("Export", () => this.#export()),
      this.undo,
      this.redo,
      button("Lay out", () => this.edit({ do: "lay_out" }), { title: "Forget the places that were chosen" }),
      button("Python", () => this.#showPython(), { title: "The code that makes the same changes" }),
      this.status,
    );
    const onkeydown = (event) => (page.isConnected ? this.#shortcut(event) : removeEventListener("keydown", onkeydown));
    addEventListener("keydown", onkeydown);
  }

  async open() {
    Object.assign(watching, { plant: this.name, onNews: (news) => this.#noticed(news) });
    await this.#reload();
  }

  /** One request at a time, so that each edit builds on the last. */
  #inTurn(action) {
    this.#pending++;
    this.page.ariaBusy = "true";
    const done = this.#queue.then(action).finally(() => (this.page.ariaBusy = --this.#pending ? "true" : null));
    this.#queue = done.catch(() => {});
    return done.then(); // a promise of its own, so that a refusal which its caller ignores is still shown
  }

  #reload() {
    return this.#inTurn(async () => {
      try {
        this.#show(await ask("open", { plant: this.name, selected: this.#selected }));
      } catch (error) {
        if (error.isLost && this.view) throw error;
        this.view = null;
        const advice = "Mend the file in an editor. This page opens it as soon as it changes.";
        fill(this.page, h("div", { class: "notice bad unopened", role: "alert" }, h("p", {}, error.message), !error.code && h("p", {}, advice), button("Try again", () => this.#reload())));
      }
    });
  }

  async #noticed({ version, inputs }) {
    if (!this.page.isConnected) return;
    const isNew = (this.#seen !== null && version !== this.#seen) || (this.view && inputs !== this.view.inputs);
    if (this.#pending) return;
    if (!this.view) this.#seen = version;
    if (!isNew) return;
    const before = this.view?.version;
    await this.#reload();
    if (this.view && before !== this.view.version) this.status.textContent = "The file was changed outside this page, and is shown as it is now.";
  }

  #show(view, isOnlyMoved = false) {
    const hasNewInputs = view.inputs !== this.view?.inputs;
    const isChanged = view.version !== this.view?.version || hasNewInputs;
    const hadFocus = this.page.contains(document.activeElement);
    isOnlyMoved &&= !hasNewInputs;
    if (!this.view) {
      fill(this.page, this.tools, this.palette, this.sheet.element, this.day.element, this.inspector.element);
      this.#fillPalette();
    }
    [this.view, this.#seen] = [view, view.version];
    this.undo.ariaDisabled = String(!view.can_undo);
    this.redo.ariaDisabled = String(!view.can_redo);
    this.inspector.show(view);
    this.showFaults(isChanged && !isOnlyMoved ? [] : this.ofAssembly);
    this.day.showMoment();
    if (hadFocus) keepFocus();
    if (!isChanged || isOnlyMoved) return;
    const count = Object.keys(view.components).length;
    if (!count) this.day.clear("The design day shows here, once the plant is whole.");
    else if (view.faults.length) this.day.clear(`The design day waits for ${view.faults.length > 1 ? `${view.faults.length} problems` : "one problem"}, shown in red.`);
    else if (count > view.most_drawn) this.day.offer();
    else this.day.run();
  }

  /** With those that only assembling the equations has found. */
  showFaults(ofAssembly = []) {
    this.ofAssembly = ofAssembly;
    const faults = [...this.view.faults, ...ofAssembly];
    this.sheet.show({ ...this.view, faults }, this.view.form.name);
    this.inspector.showFaults(faults);
  }

  async select(name, { toForm = false } = {}) {
    if (document.activeElement?.closest(".form")) document.activeElement.blur(); // which saves what was typed
    this.#selected = name;
    await this.#reload();
    if (toForm) this.inspector.focus();
  }

  /** `change` may be a function of the view, for one that depends on the edits before it. `was` is the text of its field
   *  when the user began to change that. */
  edit(change, { onSaved, was } = {}) {
    return this.#inTurn(async () => {
      const edit = typeof change === "function" ? change(this.view) : change;
      const now = was === undefined ? was : (this.view.form.fields.find((field) => field.name === edit.name)?.text ?? was);
      try {
        if (now !== was) throw new Refusal({ message: `${edit.name} was changed outside this page, so your change is not saved.` }, 409);
        const view = await ask("edit", { plant: this.name, version: this.view.version, edit, selected: this.#selected, has_day: this.day.isShown });
        if (view.version !== this.view.version) this.#python.push(view.python || `# ${edit.do}`);
        onSaved?.();
        say("");
        this.#show(view, ["place", "lay_out"].includes(edit.do));
        this.status.textContent = "Saved";
      } catch (error) {
        this.status.textContent = "Not saved";
        if (error.status !== 409) throw error;
        this.inspector.forgetTyping();
        this.#reloadAfter(error, edit);
      }
    });
  }

  #reloadAfter(conflict, edit) {
    const again = !["undo", "redo"].includes(edit.do) && button("Make my change in it", () => this.edit(edit));
    this.#reload().then(() => say(`${conflict.message} It is now shown as it is on the disk.`, again));
  }

  connect(from, to) {
    // Arrows and the layout follow the direction in which a pipe is written.
    const isBackwards = from.endsWith("inlet") ? !to.endsWith("inlet") : to.endsWith("outlet") && !from.endsWith("outlet");
    return this.edit({ do: "connect", name: (isBackwards ? [to, from] : [from, to]).join(" -> ") });
  }

  async add(kind, at = null) {
    const stem = kind.label.replace(/(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|\W+/g, "_").toLowerCase();
    let free = stem;
    for (let number = 2; Object.hasOwn(this.view.components, free); number++) free = `${stem}_${number}`;
    const name = h("input", { value: free, required: true });
    const accept = () => this.edit({ do: "add", name: (this.#selected = name.value.trim()), type: kind.type, file: kind.file, at });
    const content = [h("p", {}, kind.about), labelled("Name", name)];
    if (await dialog(`Add a ${kind.label}`, content, { action: "Add", accept, opened: () => name.select() })) this.inspector.focus();
  }

  async #fillPalette() {
    const { types } = await ask("palette", { plant: this.name });
    // Tab passes the list in one step, and the arrows move within it.
    const onkeydown = (event) => {
      const [all, step] = [[...items.querySelectorAll("button")], { ArrowDown: 1, ArrowUp: -1 }[event.key]];
      if (!step) return;
      event.preventDefault();
      all[all.indexOf(event.target) + step]?.focus();
    };
    const items = h("div", { onkeydown });
    const item = (kind) => {
      const ondragstart = (event) => event.dataTransfer.setData("application/x-tescosim-type", JSON.stringify(kind));
      return button(kind.label, () => this.add(kind), { draggable: "true", tabindex: -1, title: kind.about, ondragstart });
    };
    const draw = (words) => {
      const found = types.filter((kind) => `${kind.label} ${kind.about}`.toLowerCase().includes(words.toLowerCase()));
      const families = [...Map.groupBy(found, (kind) => kind.family)].sort(([a], [b]) => a.localeCompare(b));
      fill(items, families.map(([family, kinds]) => [h("h3", {}, family.replace("_", " ")), kinds.map(item)]));
      items.querySelector("button")?.removeAttribute("tabindex");
    };
    draw("");
    fill(this.palette, h("input", { type: "search", placeholder: "Find a component", "aria-label": "Find a component", oninput: (event) => draw(event.target.value) }), items);
  }

  #shortcut(event) {
    const key = event.key.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || !"zy".includes(key) || event.target.dataset?.isTyped || document.querySelector("dialog")) return;
    event.preventDefault();
    this.edit({ do: key === "y" || event.shiftKey ? "redo" : "undo" });
  }

  async #run() {
    const { files } = await ask("contents");
    const own = files.filter((file) => file.kind === "tariff").map(({ name }) => [name, name]);
    const tariff = select([["", "None"], ...own, ["example_time_of_use", "An example of a time-of-use tariff"]], "");
    const report = reportOptions(files);
    const accept = () => this.#inTurn(() => start({ do: "run", plant: this.name, tariff: tariff.value, report: report.value() }));
    const content = [labelled("Tariff", tariff, "To price the run"), h("details", {}, h("summary", {}, "The report"), report.element)];
    await dialog(`Run ${this.name}`, content, { action: "Start", accept });
  }

  #export() {
    const kind = select(EXPORTS, "fmi2");
    const accept = () => this.#inTurn(() => start({ do: "export", plant: this.name, as: kind.value }));
    return dialog(`Export ${this.name}`, labelled("As", kind), { action: "Download", accept });
  }

  #showPython() {
    const [kept, undone, file] = [[], [], JSON.stringify(this.name)];
    for (const line of this.#python) {
      if (line === "# undo") undone.push(...kept.splice(-1));
      else if (line === "# redo") kept.push(...undone.splice(-1));
      else kept.push(line);
    }
    const lines = ["import tescosim as ts", "", `plant = ts.load(${file})`, ...kept, `ts.save(plant, ${file})`];
    return dialog("The changes made on this page, in Python", h("pre", { tabindex: 0 }, lines.join("\n")), { wide: true });
  }
}
