// The first page: the folder's plants, and ways to start one.

import { button, command, dialog, fill, h, labelled } from "./dom.js";
import { ask } from "./server.js";

const addressOf = (name) => `#plant/${encodeURIComponent(name)}`;

function create(shipped) {
  const name = h("input", { value: shipped || "plant", required: true });
  const accept = async () => {
    location.hash = addressOf((await ask("create", { name: name.value.trim(), shipped })).name);
  };
  const content = [labelled("Name of its file", name), command(`tescosim new ${shipped || "empty"}`)];
  return dialog("A new plant", content, { action: "Create", accept, opened: () => name.select() });
}

export async function plantsPage(page) {
  const { folder, files, shipped } = await ask("contents");
  const own = files.filter((file) => file.kind === "plant");
  const path = (address, title, text) => h("a", { class: "card", href: address }, h("strong", {}, title), h("span", {}, text));
  fill(
    page,
    h("h1", {}, `Plants in ${folder}`),
    h("div", { class: "cards" }, own.map(({ name }) => path(addressOf(name), name)), button("Start from an empty sheet", () => create(""), { class: "card" })),
    h("h2", {}, "Or be guided to a report"),
    h(
      "div",
      { class: "cards" },
      path("#stores", "Size and compare stores", "For your load and tariff"),
      path("#turbine", "Cool a turbine's inlet air", "Seven ways, sized and valued"),
    ),
    h("h2", {}, "Or start from a shipped plant"),
    h("div", { class: "cards" }, shipped.map(({ name, title }) => button([h("strong", {}, name), h("span", {}, title)], () => create(name), { class: "card" }))),
  );
}
