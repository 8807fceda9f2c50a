// Elements are built from text alone, so that nothing a user wrote is read as HTML.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "value" || name === "checked") element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(children));
  return element;
}

const nodes = (children) => children.flat(3).filter((child) => child || child === 0);

export const h = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const fill = (element, ...children) => element.replaceChildren(...nodes(children));

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

/** `choices` are pairs of a value and its label. */
export function select(choices, value, attributes) {
  const element = h("select", attributes, choices.map(([key, label]) => h("option", { value: key }, label)));
  element.value = value;
  if (element.selectedIndex < 0) element.selectedIndex = 0;
  return element;
}

export const labelled = (label, control, help) =>
  h("div", { class: "field" }, h("label", {}, h("span", {}, label), control), help && h("small", {}, help));

export const list = (sentences, kind) =>
  sentences?.length > 0 && h("ul", { class: kind }, sentences.map((sentence) => h("li", {}, sentence)));

export const command = (text) => h("details", { class: "command" }, h("summary", {}, "Command"), h("pre", { tabindex: 0 }, text));

export const figures = (pairs) =>
  h("dl", { class: "figures" }, (pairs ?? []).map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));

export function debounced(action, milliseconds) {
  let timer;
  const later = (...given) => {
    clearTimeout(timer);
    timer = setTimeout(() => action(...given), milliseconds);
  };
  later.cancel = () => clearTimeout(timer);
  return later;
}

/** For when what had the focus is gone. */
export function keepFocus() {
  if (document.activeElement === document.body) (document.getElementById("chosen") ?? document.querySelector("main :is(input, select, button)"))?.focus();
}

/** Resolves to true once it is accepted. `accept` may throw, and the dialog then stays open with the message. */
export function dialog(title, content, { action = "OK", accept = () => {}, wide = false, opened } = {}) {
  const { promise, resolve } = Promise.withResolvers();
  const fault = h("p", { class: "fault", role: "alert" });
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      await accept();
      box.close("accepted");
    } catch (error) {
      fault.textContent = error.message;
    }
  };
  const buttons = h("div", { class: "row" }, h("button", { class: "primary" }, action), button("Cancel", () => box.close()));
  const box = h("dialog", { "aria-label": title, class: wide && "wide" }, h("form", { onsubmit }, h("h2", {}, title), content, fault, buttons));
  box.addEventListener("close", () => {
    resolve(box.returnValue === "accepted");
    box.remove();
    keepFocus();
  });
  document.body.append(box);
  box.showModal();
  opened?.(box);
  return promise;
}

export function say(text, ...buttons) {
  const place = document.getElementById("message");
  fill(place, text && h("div", { class: "notice bad" }, h("p", {}, text), buttons, button("Close", () => fill(place))));
}

/** What this browser remembers between visits, such as the answers of a guided path. */
export const remembered = {
  get: (key) => JSON.parse(localStorage.getItem(key) ?? "{}"),
  set: (key, value) => localStorage.setItem(key, JSON.stringify(value)),
};
