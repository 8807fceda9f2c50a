// The form of the plant, or of the component that is chosen.

import { button, debounced, dialog, fill, h, labelled, select } from "./dom.js";
import { chooseFile } from "./files.js";
import { editSchedule } from "./schedule.js";
import { ask } from "./server.js";

export class Inspector {
  #editor;
  #shown = null; // what decides which controls there are
  #rows = new Map();
  #isOpen = new Map([["More settings", false]]);

  constructor(editor) {
    this.#editor = editor;
    this.chooser = h("div", {});
    this.faults = h("ul", { class: "faults", "aria-label": "Problems" });
    this.form = h("div", { class: "form" });
    this.pipes = h("div", {});
    this.element = h("section", { class: "inspector", "aria-label": "Settings" }, this.chooser, this.faults, this.form, this.pipes);
  }

  /** Controls are kept where they can be, so that typing and the focus survive an update. */
  show(view) {
    const { form, components } = view;
    const focused = this.element.contains(document.activeElement) ? document.activeElement : null;
    const choices = [["", "The plant"], ...Object.entries(components).map(([name, type]) => [name, `${name} (${type})`])];
    this.#keep(this.chooser, [choices, form.name], () => [
      h(
        "div",
        { class: "row" },
        select(choices, form.name ?? "", { id: "chosen", "aria-label": "Show the settings of", onchange: (event) => this.#editor.select(event.target.value) }),
        form.name && !form.name.includes(".") && button("Remove", () => this.#editor.edit({ do: "remove", name: form.name })),
      ),
      form.about && h("small", {}, form.about),
    ]);
    // A field stays in its group while its component is on show.
    const outline = JSON.stringify([form.name, form.fields.map((field) => field.name)]);
    const typed = focused?.dataset.isTyped ? focused.value : null;
    if (outline !== this.#shown) this.#build(form, outline);
    for (const field of form.fields) this.#update(field);
    this.#keep(this.pipes, [form.name, view.pipes, view.ports], () => this.#pipesOf(view, form.name));
    if (focused && !focused.isConnected) {
      const again = document.getElementById(focused.id) ?? document.getElementById("chosen");
      again.focus();
      if (typed !== null && again.id === focused.id) Object.assign(again, { value: typed }).dataset.isTyped = "yes";
    }
  }

  #keep(place, key, make) {
    if (place.dataset.key !== (place.dataset.key = JSON.stringify(key))) fill(place, make());
  }

  #build(form, outline) {
    this.#shown = outline;
    this.#rows = new Map(form.fields.map((field) => [field.name, this.#row(field, form.name)]));
    const groups = new Map([["", []], ...(form.name ? [] : [["Parameters", []]]), ...Map.groupBy(form.fields, (field) => field.group ?? "")]);
    const section = ([title, fields]) => {
      const rows = fields.map((field) => this.#rows.get(field.name).element);
      if (title === "Parameters") rows.push(button("Add a parameter", () => this.#addParameter()));
      const ontoggle = (event) => this.#isOpen.set(title, event.target.open);
      return title ? h("details", { open: this.#isOpen.get(title) ?? true, ontoggle }, h("summary", {}, title), rows) : rows;
    };
    fill(this.form, [...groups].map(section));
  }

  #row(field, owner) {
    const [id, editor] = [`field-${field.name}`, this.#editor];
    const common = { id, "aria-describedby": `${id}-fault ${id}-help` };
    const choices = field.choices && [...new Set(["", ...field.choices, field.text])].map((each) => [each, each || `(${field.default || "unset"})`]);
    const control = choices
      ? select(choices, field.text, common)
      : h(field.is_long ? "textarea" : "input", { ...common, list: field.hints && `${id}-hints`, autocomplete: "off", spellcheck: "false" });
    const change = () => ({ do: "set", name: field.name, text: control.value });
    const tryIt = debounced(async () => {
      const edit = change();
      const faults = await ask("trial", { plant: editor.name, edit }).then((found) => found.faults, (error) => (error.isLost ? null : [{ ...error, message: error.message, field: field.name }]));
      if (faults && control.dataset.isTyped && control.value === edit.text) this.showFaults(faults);
    }, 200);
    const commit = async () => {
      tryIt.cancel();
      if (!control.dataset.isTyped) return;
      const edit = change();
      const [was, onSaved] = [row.was, () => control.value === edit.text && delete control.dataset.isTyped];
      row.was = undefined;
      await editor.edit(edit, { onSaved, was }).catch((error) => {
        if (error.status === 409) return;
        row.fault.textContent = error.isLost ? "This is not saved. Press Enter here once the app answers again." : error.message;
        control.ariaInvalid = "true";
      });
    };
    control.addEventListener("input", () => {
      if (!control.dataset.isTyped) row.was = row.field.text;
      control.dataset.isTyped = "yes";
      tryIt();
    });
    control.addEventListener(choices ? "change" : "blur", commit);
    control.addEventListener("keydown", (event) => event.key === "Enter" && !field.is_long && commit());
    const name = owner ? field.name.slice(owner.length + 1) : field.name;
    const tool = (label, action) => button(label, action, { class: "link", "aria-label": `${label}: ${name}` });
    const row = { control, field, fault: h("p", { class: "fault", id: `${id}-fault` }), value: h("span", { class: "value" }) };
    row.element = h(
      "div",
      { class: "field" },
      h(
        "div",
        { class: "head" },
        h("label", { for: id }, name),
        row.value,
        field.may_vary && tool("Schedule", () => editSchedule(editor, row.field)),
        (field.may_vary || field.is_file || name === "datasheet") && tool("File", () => this.#fromFile(field)),
        field.is_parameter && tool("Remove", () => editor.edit({ do: "remove", name })),
      ),
      control,
      field.hints && h("datalist", { id: `${id}-hints` }, field.hints.map((value) => h("option", { value }))),
      row.fault,
      h("small", { id: `${id}-help` }, [field.help, field.unit && (field.unit.includes(" ") ? field.unit : `with its unit, such as ${field.unit}`)].filter(Boolean).join("; ")),
    );
    return row;
  }

  #update(field) {
    const row = this.#rows.get(field.name);
    row.field = field;
    if (!row.control.dataset.isTyped) row.control.value = field.text;
    row.control.placeholder = field.default ?? "";
    row.value.textContent = field.value && field.value !== field.text ? `= ${field.value}` : "";
  }

  /** What was typed and not saved gives way to the file. */
  forgetTyping() {
    for (const { control } of this.#rows.values()) delete control.dataset.isTyped;
  }

  /** Each at its field if that is on show, and else in the list. */
  showFaults(faults) {
    for (const [name, { control, fault }] of this.#rows) {
      fault.textContent = faults.filter((each) => each.field === name).map((each) => each.message).join(" ");
      control.ariaInvalid = fault.textContent ? "true" : null;
      if (fault.textContent) control.closest("details")?.setAttribute("open", "");
    }
    const others = faults.filter((each) => !this.#rows.has(each.field));
    const item = (each) => h("li", {}, button(each.message, () => this.#editor.select(each.component ?? "", { toForm: true }), { class: "link" }));
    this.#keep(this.faults, others, () => others.slice(0, 50).map(item));
  }

  focus() {
    (this.form.querySelector("[aria-invalid]") ?? this.form.querySelector("input, select"))?.focus();
  }

  #pipesOf({ pipes, ports }, owner) {
    const own = pipes.filter((pipe) => !owner || pipe.split(" -> ").some((stop) => stop.split(".")[0] === owner.split(".")[0]));
    const ownPorts = ports.filter((port) => port.startsWith(owner ? `${owner}.` : ""));
    if (!ownPorts.length) return [];
    const lay = () => {
      const [from, to] = [0, 1].map((end) => select(ports.map((port) => [port, port]), end ? "" : ownPorts.at(-1)));
      return dialog("Lay a pipe", [labelled("From", from), labelled("To", to)], { action: "Lay it", accept: () => this.#editor.connect(from.value, to.value) });
    };
    const remove = (pipe) => button("Remove", () => this.#editor.edit({ do: "disconnect", name: pipe }), { class: "link", "aria-label": `Remove ${pipe}` });
    return [h("h3", {}, "Pipes"), h("ul", { class: "pipes" }, own.map((pipe) => h("li", {}, pipe, remove(pipe)))), button("Lay a pipe", lay, { id: "lay" })];
  }

  #addParameter() {
    const [name, value] = [h("input", { required: true }), h("input", { required: true, placeholder: "400 kW" })];
    const accept = () => this.#editor.edit({ do: "add_parameter", name: name.value.trim(), text: value.value });
    return dialog("A new parameter", [labelled("Name", name), labelled("Value", value)], { action: "Add", accept });
  }

  #fromFile(field) {
    const kinds = field.may_vary ? ["table"] : field.is_file ? ["weather", "table", "fmu"] : ["datasheet"];
    const upwards = "../".repeat(this.#editor.name.split("/").length - 1);
    return chooseFile(`A file for ${field.name}`, kinds, (file, reading) =>
      this.#editor.edit({ do: "set", name: field.name, value: field.may_vary ? { file: upwards + file, ...reading } : upwards + file + (reading.machine ? `#${reading.machine}` : "") }),
    );
  }
}
