// Who a report is for, and its units. This browser remembers them.

import { h, labelled, remembered, select } from "./dom.js";
import { bringButton } from "./files.js";

export function reportOptions(files) {
  const known = remembered.get("report");
  const logos = files.filter((file) => file.kind === "logo").map(({ name }) => [name, name]);
  const controls = {
    project: h("input", { value: known.project ?? "" }),
    client: h("input", { value: known.client ?? "" }),
    author: h("input", { value: known.author ?? "" }),
    units: select([["si", "SI"], ["us", "US"]], known.units),
    logo: select([["", "None"], ...logos], known.logo),
  };
  const fields = Object.entries(controls).map(([key, control]) => labelled(key[0].toUpperCase() + key.slice(1), control));
  fields.at(-1).append(bringButton("Bring a logo", (name) => controls.logo.append(h("option", { selected: true }, name))));
  const value = () => {
    const given = Object.fromEntries(Object.entries(controls).map(([key, control]) => [key, control.value]));
    remembered.set("report", given);
    return given;
  };
  return { element: h("div", { class: "questions" }, fields), value };
}
