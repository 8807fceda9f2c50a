// A schedule as a table, beside its plot.

import { button, debounced, dialog, fill, h, labelled } from "./dom.js";
import { showPlots } from "./plots.js";
import { ask } from "./server.js";

const COLUMNS = [["Season from", "all year"], ["Days", "all days"], ["From", "08:00"], ["Value", ""]];

export function editSchedule(editor, field) {
  const isPlain = field.text && !field.text.startsWith("{");
  const first = { rows: [["", "", "00:00", isPlain ? field.text : "0"]], unit: field.unit?.includes(" ") ? "" : (field.unit ?? ""), interpolate: false };
  const table = structuredClone(field.schedule ?? first);
  const [body, plot, fault] = [h("tbody"), h("div"), h("p", { class: "fault", role: "status" })];
  const edit = { do: "set", name: field.name, schedule: table };
  let newest = 0;

  const check = async () => {
    const turn = ++newest;
    const found = await ask("trial", { plant: editor.name, edit }).catch((error) => ({ faults: [{ field: field.name, message: error.message }] }));
    if (turn !== newest) return;
    fault.textContent = found.faults.filter((each) => each.field === field.name).map((each) => each.message).join(" ");
    await showPlots(plot, found.plot ? [found.plot] : [], { height: 300 });
  };
  const changed = debounced(check, 200);
  const restructure = (change, focusedRow) => {
    change();
    draw();
    body.rows[Math.min(focusedRow, body.rows.length - 1)]?.querySelectorAll("input")[2].focus();
    changed();
  };
  const cell = (row, number, column) => {
    const oninput = (event) => ((row[column] = event.target.value), changed());
    return h("td", {}, h("input", { value: row[column], placeholder: COLUMNS[column][1], "aria-label": `${COLUMNS[column][0]}, row ${number + 1}`, oninput }));
  };
  const tool = (label, name, change, focusedRow) => button(label, () => restructure(change, focusedRow), { "aria-label": name });
  const line = (row, number) =>
    h(
      "tr",
      {},
      row.map((_, column) => cell(row, number, column)),
      h(
        "td",
        {},
        tool("+", `Add a row after row ${number + 1}`, () => table.rows.splice(number + 1, 0, [row[0], row[1], "", row[3]]), number + 1),
        table.rows.length > 1 && tool("−", `Remove row ${number + 1}`, () => table.rows.splice(number, 1), number),
      ),
    );
  const draw = () => fill(body, table.rows.map(line));
  draw();

  const unit = h("input", { value: table.unit, oninput: () => ((table.unit = unit.value.trim()), changed()) });
  const smooth = h("input", { type: "checkbox", checked: table.interpolate, onchange: () => ((table.interpolate = smooth.checked), changed()) });
  const content = h(
    "div",
    { class: "schedule" },
    h("div", { class: "rows" }, h("table", {}, h("thead", {}, h("tr", {}, COLUMNS.map(([title]) => h("th", {}, title)))), body)),
    h(
      "div",
      {},
      !field.schedule && field.text && h("p", { class: "warnings" }, `Saving replaces its present value, ${field.text.slice(0, 200)}`),
      h("p", {}, "A value holds from its time until the next row's. Write a season by its first day, as 05-01, and days as mon-fri or sat,sun."),
      labelled("Unit of bare numbers", unit),
      h("label", {}, smooth, " Interpolate between the rows"),
      plot,
      fault,
    ),
  );
  return dialog(`Schedule of ${field.name}`, content, { action: "Save", accept: () => editor.edit(edit, { was: field.text }), wide: true, opened: check });
}
