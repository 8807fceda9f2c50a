// The schematic that the server draws, made to be dragged and piped.

import { button, fill, h, svg } from "./dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SMALLEST_VIEW = [720, 320];

export class Sheet {
  #editor;
  #drawing = null;
  #html = "";
  #data = null;
  #from = null; // the port at which a pipe has been begun
  #view = null; // where the user has zoomed or moved to; null fits the whole plant

  constructor(editor) {
    this.#editor = editor;
    this.canvas = h("div", { class: "canvas", ondragover: (event) => event.preventDefault(), ondrop: (event) => this.#drop(event) });
    this.hint = h("p", { class: "hint", role: "status" });
    const zoom = (label, name, factor) => button(label, () => this.#zoom(factor), { "aria-label": name });
    const tools = h("div", { class: "zoom" }, zoom("+", "Zoom in", 0.8), zoom("−", "Zoom out", 1.25), button("Fit", () => this.#look(null)));
    this.element = h("section", { class: "sheet", "aria-label": "Schematic" }, this.canvas, tools, this.hint);
    this.canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.element.addEventListener("keydown", (event) => event.key === "Escape" && this.#begin(null));
  }

  show({ sheet, components, faults, most_drawn: most }, selected) {
    const count = Object.keys(components).length;
    if (!sheet) {
      const empty = "The sheet is empty. Drag a component here from the palette, or press it there.";
      fill(this.canvas, h("p", { class: "empty" }, count ? `Its ${count} components are more than the ${most} that are drawn. Choose one from the list on the right.` : empty));
      this.#drawing = this.#html = null;
      return;
    }
    if (sheet.html !== this.#html || JSON.stringify(sheet.parts) !== JSON.stringify(this.#data.parts)) this.#draw(sheet);
    for (const part of this.#drawing.querySelectorAll("[data-part]")) {
      const messages = faults.filter((fault) => fault.component === part.dataset.part).map((fault) => fault.message);
      part.classList.toggle("selected", part.dataset.part === selected);
      part.classList.toggle("at-fault", messages.length > 0);
      part.querySelector("title").textContent = messages.join("\n");
    }
  }

  #draw(sheet) {
    const focused = this.canvas.contains(document.activeElement) && document.activeElement.ariaLabel;
    [this.#html, this.#data, this.#from] = [sheet.html, sheet, null];
    this.#drawing = new DOMParser().parseFromString(sheet.html, "text/html").querySelector("svg");
    this.#drawing.role = "group";
    this.#drawing.removeAttribute("width");
    const { x, y, width, height } = this.#drawing.viewBox.baseVal;
    const [w, t] = [Math.max(width + 24, SMALLEST_VIEW[0]), Math.max(height + 24, SMALLEST_VIEW[1])];
    this.whole = [x + (width - w) / 2, y + (height - t) / 2, w, t];
    for (const part of [...this.#drawing.querySelectorAll("[data-part]")]) this.#enliven(part, part.dataset.part);
    this.#drawing.addEventListener("pointerdown", (event) => event.target === this.#drawing && this.#pan(event));
    fill(this.canvas, this.#drawing);
    this.#look(this.#view);
    this.#begin(null);
    [...this.#drawing.querySelectorAll("[tabindex]")].find((each) => each.ariaLabel === focused)?.focus();
  }

  #enliven(part, name) {
    const { at, ports } = this.#data.parts[name];
    const [x, y] = at.map((cells) => cells * this.#data.cell);
    part.prepend(svg("title"), svg("rect", { class: "halo", x: x - 29, y: y - 29, width: 58, height: 58, rx: 6 }));
    Object.assign(part, { tabIndex: 0, role: "button", ariaLabel: name });
    part.addEventListener("pointerdown", (event) => this.#drag(event, part, name, at));
    part.addEventListener("keydown", (event) => {
      const step = ARROWS[event.key]?.map((way) => way * (event.shiftKey ? 5 : 1));
      if (step) this.#editor.edit((view) => ({ do: "place", name, at: view.sheet.parts[name].at.map((cell, axis) => cell + step[axis]) }));
      else if (event.key === "Enter" || event.key === " ") this.#editor.select(name, { toForm: true });
      else if (event.key === "Delete") this.#editor.edit({ do: "remove", name });
      else return;
      event.preventDefault();
    });
    for (const port of ports) {
      const [cx, cy] = port.at.map((cells) => cells * this.#data.cell);
      const attributes = { class: `port${port.is_open ? " open" : ""}`, cx, cy, r: 6, tabindex: 0, role: "button", "aria-label": port.name };
      const handle = svg("circle", { ...attributes, "data-port": port.name }, svg("title", {}, port.name));
      handle.addEventListener("pointerdown", (event) => this.#pipe(event, port.name, cx, cy));
      handle.addEventListener("keydown", (event) => event.key === "Enter" && this.#touch(port.name));
      this.#drawing.append(handle);
    }
  }

  #point({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.#drawing.getScreenCTM().inverse());
  }

  /** Follows the pointer until it is let go. `done` learns whether it has moved. */
  #track(start, move, done) {
    const ending = new AbortController();
    const isFar = (event) => Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > 4;
    addEventListener("pointermove", (event) => isFar(event) && move(event), ending);
    addEventListener("pointerup", (event) => (ending.abort(), done(event, isFar(event))), ending);
  }

  #drag(start, part, name, at) {
    if (start.button) return;
    const [first, cell] = [this.#point(start), this.#data.cell];
    const steps = (event) => ["x", "y"].map((axis) => Math.round((this.#point(event)[axis] - first[axis]) / cell));
    const move = (event) => part.setAttribute("transform", `translate(${steps(event).map((count) => count * cell)})`);
    this.#track(start, move, async (event, hasMoved) => {
      if (hasMoved) await this.#editor.edit({ do: "place", name, at: steps(event).map((count, axis) => at[axis] + count) }).finally(() => part.removeAttribute("transform"));
      else this.#editor.select(name);
    });
  }

  #pipe(start, port, x1, y1) {
    const line = svg("line", { class: "laying", x1, y1, x2: x1, y2: y1 });
    this.#drawing.append(line);
    const move = (event) => ["x", "y"].forEach((axis) => line.setAttribute(`${axis}2`, this.#point(event)[axis]));
    this.#track(start, move, (event, hasMoved) => {
      line.remove();
      const end = document.elementFromPoint(event.clientX, event.clientY)?.dataset.port;
      if (!hasMoved) this.#touch(port);
      else if (end && end !== port) this.#editor.connect(port, end);
    });
  }

  #touch(port) {
    const from = this.#from;
    this.#begin(from ? null : port);
    if (from && from !== port) this.#editor.connect(from, port);
  }

  #begin(port) {
    this.#from = port;
    for (const each of this.canvas.querySelectorAll(".port")) each.classList.toggle("begun", each.dataset.port === port);
    this.hint.textContent = port ? `A pipe from ${port}: choose the port at its other end, or press Escape.` : "Drag a symbol to move it, or from port to port to lay a pipe.";
  }

  #drop(event) {
    event.preventDefault();
    const kind = event.dataTransfer.getData("application/x-tescosim-type");
    const point = this.#drawing ? this.#point(event) : { x: 0, y: 0 };
    if (kind) this.#editor.add(JSON.parse(kind), [point.x, point.y].map((length) => Math.round(length / (this.#data?.cell ?? 1))));
  }

  #look(view) {
    this.#view = view;
    this.#drawing?.setAttribute("viewBox", (view ?? this.whole).join(" "));
  }

  #zoom(factor, about) {
    if (!this.#drawing) return;
    const [x, y, width, height] = this.#view ?? this.whole;
    const centre = about ?? { x: x + width / 2, y: y + height / 2 };
    this.#look([centre.x + (x - centre.x) * factor, centre.y + (y - centre.y) * factor, width * factor, height * factor]);
  }

  #wheel(event) {
    event.preventDefault();
    if (this.#drawing) this.#zoom(Math.exp(Math.sign(event.deltaY) * 0.1), this.#point(event));
  }

  #pan(start) {
    const [view, scale] = [this.#view ?? this.whole, this.#drawing.getScreenCTM().a];
    const move = (event) => this.#look([view[0] - (event.clientX - start.clientX) / scale, view[1] - (event.clientY - start.clientY) / scale, view[2], view[3]]);
    this.#track(start, move, (_, hasMoved) => hasMoved || (this.#begin(null), this.#editor.select("")));
  }

  /** Flows, temperatures and charges at one row of a run. With no `moments` they are cleared. */
  showMoment(moments, row) {
    for (const part of this.canvas.querySelectorAll("[data-part]")) {
      const own = (table) => (table && Object.hasOwn(table, part.dataset.part) ? table[part.dataset.part] : null);
      const charge = own(moments?.charges)?.[row];
      part.querySelector(".reading").textContent = (own(moments?.readings) ?? []).map(([values, unit]) => `${values[row] ?? "?"} ${unit}`).join(", ");
      part.querySelector(".charge").textContent = charge == null ? "" : `, ${charge} %`;
      part.querySelector(".gauge")?.setAttribute("transform", `scale(1,${Math.min(Math.max((charge ?? 0) / 100, 0), 1)})`);
    }
  }
}
