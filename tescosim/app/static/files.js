// Bringing a file, and seeing it as it is read before it is used.

import { button, command, debounced, dialog, fill, h, labelled, list, select } from "./dom.js";
import { showPlots } from "./plots.js";
import { ask, upload } from "./server.js";

const DATA = ["table", "weather", "tariff", "prices", "datasheet"];
const OPTIONS = {
  unit: "kW",
  scale: "1",
  sheet: "",
  time: "its column",
  time_unit: "s",
  header: "its line",
  encoding: "",
  good: "a good status",
  language: ["croatian", "czech", "polish"],
  step: "15 min",
  timezone: "Europe/Berlin",
  point: "",
  dates: ["day first", "month first", "year first"],
  stamps: ["start", "end"],
  gaps: ["interpolate", "hold", "zero"],
  decimal: [".", ","],
  separator: [",", ";", "tab", "|", "space"],
};

export function bringButton(label, brought) {
  const fault = h("span", { class: "fault", role: "alert" });
  const onchange = async () => {
    const chosen = [...input.files];
    input.value = fault.textContent = "";
    try {
      for (const file of chosen) await brought(await upload(file));
    } catch (error) {
      fault.textContent = error.message;
    }
  };
  const input = h("input", { type: "file", hidden: true, "aria-label": label, onchange });
  return h("span", { class: "bring" }, button(label, () => input.click()), input, fault);
}

/** A file as it is read. For a table, `reading` holds the column and the options that the user has chosen. */
export class Reading {
  reading = {};
  faults = [];
  #file = "";
  #newest = 0;
  #columns = [];
  #choice = "column"; // or the machine of an IDF file
  #isReading = false;

  constructor(onChange = () => {}) {
    this.onChange = onChange;
    Object.assign(this, { column: h("div"), options: h("div"), findings: h("div", { role: "status" }), plots: h("div"), notes: h("div") });
    this.element = h("div", { class: "reading" }, h("div", { class: "row" }, this.column, this.options), this.findings, this.plots, this.notes);
  }

  async show(file, kind, reading = {}) {
    [this.#file, this.reading, this.#columns, this.faults] = [file, { ...reading }, [], []];
    this.#newest++;
    this.#isReading = Boolean(file) && DATA.includes(kind);
    for (const part of [this.column, this.options, this.findings, this.notes]) fill(part);
    await showPlots(this.plots, []);
    if (!file || !DATA.includes(kind)) return;
    if (kind === "table") fill(this.options, this.#optionsOfATable());
    await this.#read();
  }

  #set(key, value) {
    if (value) this.reading[key] = value;
    else delete this.reading[key];
    this.onChange();
  }

  #optionsOfATable() {
    const later = debounced(() => this.#read(), 400);
    const option = ([key, form]) => {
      const oninput = (event) => (this.#set(key, event.target.value.trim()), (this.#isReading = true), later());
      const value = this.reading[key] ?? "";
      const choices = Array.isArray(form) && [["", "(found from the file)"], ...form.map((each) => [each, each])];
      return labelled(key, choices ? select(choices, value, { oninput }) : h("input", { value, placeholder: form, oninput }));
    };
    return h("details", {}, h("summary", {}, "How to read it"), h("div", { class: "questions" }, Object.entries(OPTIONS).map(option)));
  }

  async #read() {
    const turn = ++this.#newest;
    const examine = (reading) => ask("examine", { file: this.#file, reading }).catch((error) => ({ faults: [error.message] }));
    // Without a column or a unit, it lists the columns that there are.
    const { column, unit, scale, machine, ...others } = this.reading;
    this.#isReading = true;
    fill(this.findings, "Reading…");
    const whole = await examine(others);
    const found = column || unit || scale || machine ? await examine(this.reading) : whole;
    if (turn !== this.#newest) return;
    [this.faults, this.#isReading] = [found.faults, false];
    this.#choice = whole.machines?.length ? "machine" : "column";
    if (String(whole[`${this.#choice}s`] ?? "") !== String(this.#columns)) {
      this.#columns = whole[`${this.#choice}s`] ?? [];
      const onchange = (event) => (this.#set(this.#choice, event.target.value), this.#read());
      const choices = [["", "Choose one"], ...this.#columns.map((name) => [name, name])];
      fill(this.column, this.#columns.length > 1 && labelled(whole.machines?.length ? "Machine" : "Column", select(choices, column ?? machine, { onchange })));
    }
    const hint = found.faults.length > 0 && this.options.firstChild && h("p", {}, "An option that it names is set under “How to read it”.");
    fill(this.findings, list(found.faults, "faults"), hint, list(found.warnings, "warnings"));
    fill(this.notes, list(found.notes, "notes"), found.command && command(found.command));
    await showPlots(this.plots, found.plots ?? [], { height: 190, isLinked: found.kind !== "datasheet" && found.kind !== "tariff" });
  }

  /** Throws where it cannot be used as it stands. */
  check() {
    if (this.#isReading) throw new Error(`${this.#file} is still being read. Look at it, and press again.`);
    if (this.#columns.length > 1 && !this.reading[this.#choice]) throw new Error(`${this.#file} has several ${this.#choice}s. Choose one.`);
    if (this.faults.length) throw new Error(this.faults[0]);
  }
}

/** A list of the folder's files of these kinds, a button to bring one, and the chosen one as it is read. */
export function filePicker(files, kinds, { label, choices = [["", "Choose one"]], value = "", reading, help, onChange = () => {} }) {
  const known = new Map(files.filter((file) => kinds.includes(file.kind)).map(({ name, kind }) => [name, kind]));
  // A file that was chosen and is gone stays chosen, and reading it says so.
  if (value && !known.has(value) && !choices.some(([key]) => key === value)) known.set(value, kinds[0]);
  const view = new Reading(onChange);
  const onchange = async () => {
    const shown = view.show(chooser.value, known.get(chooser.value));
    onChange();
    await shown;
  };
  const chooser = select([...choices, ...known.keys().map((name) => [name, name])], value, { onchange });
  const brought = async (name) => {
    const kind = (await ask("contents")).files.find((file) => file.name === name)?.kind;
    if (!kinds.includes(kind)) {
      await ask("examine", { file: name }); // which says why, if it cannot be read
      throw new Error(`${name} is read as ${kind ?? "no data"}, and this needs ${kinds.join(" or ")}. Bring another file.`);
    }
    if (!known.has(name)) chooser.append(h("option", {}, name));
    known.set(name, kind);
    chooser.value = name;
    await onchange();
  };
  const element = h("div", { class: "picker" }, h("div", { class: "row" }, labelled(label, chooser, help), bringButton(`Bring a file: ${label.toLowerCase()}`, brought)), view.element);
  return { element, chooser, view, showFirst: () => view.show(chooser.value, known.get(chooser.value), reading) };
}

export async function chooseFile(title, kinds, use) {
  const { element, chooser, view } = filePicker((await ask("contents")).files, kinds, { label: "File" });
  const accept = () => {
    if (!chooser.value) throw new Error("Choose a file, or bring one.");
    view.check();
    return use(chooser.value, view.reading);
  };
  return dialog(title, element, { action: "Use it", accept, wide: true });
}

export async function filesPage(page, chosen) {
  const files = (await ask("contents")).files.filter((file) => file.kind !== "plant");
  const addressOf = (name) => `#files/${encodeURIComponent(name)}`;
  const item = ({ name, kind }) => h("li", {}, h("a", { href: addressOf(name), "aria-current": name === chosen && "true" }, name), h("small", {}, kind));
  const view = new Reading();
  const about = "Bring a load, weather, a tariff or a data sheet, and see it as it is read. To use it, press File beside a setting of a plant, or follow a guided path.";
  const bring = bringButton("Bring a file", (name) => (location.hash = addressOf(name)));
  fill(page, h("div", { class: "side" }, bring, h("ul", { class: "entries" }, files.map(item))), h("div", { class: "body" }, h("h1", {}, chosen || "Files"), !chosen && h("p", {}, about), view.element));
  await view.show(chosen, files.find((file) => file.name === chosen)?.kind);
}
