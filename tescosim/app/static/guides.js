// A guided path: its questions in steps, and then the study.

import { fill, h, labelled, remembered, select } from "./dom.js";
import { filePicker } from "./files.js";
import { start } from "./jobs.js";
import { reportOptions } from "./report_options.js";
import { ask } from "./server.js";

export async function guidePage(page, name) {
  const [guide, { files }] = await Promise.all([ask("guide", { name }), ask("contents")]);
  const known = remembered.get(name);
  const parts = new Map();
  const answers = () => Object.assign({}, ...parts.values().map((part) => part.answer()));
  const onChange = () => {
    const given = answers();
    remembered.set(name, given);
    for (const [question, part] of parts) part.element.hidden = Boolean(given[question.unless]);
  };
  for (const question of Object.values(guide.steps).flat()) {
    parts.set(question, KINDS[question.kind](question, known[question.name] ?? question.default, { files, known, onChange }));
  }
  const report = reportOptions(files);
  const fault = h("p", { class: "fault", role: "alert" });
  const onsubmit = async (event) => {
    event.preventDefault();
    fault.textContent = "";
    try {
      for (const part of parts.values()) part.check?.();
      await start({ do: "study", guide: name, answers: answers(), report: report.value() });
    } catch (error) {
      fault.textContent = error.message;
    }
  };
  const step = ([title, questions]) =>
    h("li", {}, h("h2", {}, title), h("div", { class: "questions" }, questions.map((question) => parts.get(question).element)));
  const steps = h("ol", { class: "steps" }, Object.entries(guide.steps).map(step), h("li", {}, h("h2", {}, "The report"), report.element));
  // Enter in a field must not start minutes of work.
  const onkeydown = (event) => event.key === "Enter" && event.target.matches("input") && event.preventDefault();
  const form = h("form", { onsubmit, onkeydown, oninput: onChange }, steps, fault, h("button", { class: "primary" }, "Work it out"));
  fill(page, h("h1", {}, guide.title), h("p", {}, guide.about), form);
  const shown = [...parts.values()].map((part) => part.showFirst?.());
  onChange();
  await Promise.all(shown);
}

const simple = ({ name, label, help }, control) => ({ element: labelled(label, control, help), answer: () => ({ [name]: control.value }) });

const KINDS = {
  text: (question, value) => simple(question, h("input", { value })),
  choice: (question, value) => simple(question, select(Object.entries(question.choices), value)),
  flag({ name, label }, checked) {
    const box = h("input", { type: "checkbox", checked });
    return { element: h("label", { class: "whole" }, box, ` ${label}`), answer: () => ({ [name]: box.checked }) };
  },
  several({ name, label, choices }, chosen) {
    const boxes = Object.keys(choices).map((value) => h("input", { type: "checkbox", value, checked: chosen.includes(value) }));
    return {
      element: h("fieldset", { class: "whole" }, h("legend", {}, label), boxes.map((box) => h("label", {}, box, ` ${choices[box.value]}`))),
      answer: () => ({ [name]: boxes.filter((box) => box.checked).map((box) => box.value) }),
    };
  },
  file({ name, label, help, choices, files: kinds }, value, { files, known, onChange }) {
    const options = { label, help, value, onChange, reading: known[`${name}.reading`], choices: choices ? Object.entries(choices) : undefined };
    const { element, chooser, view, showFirst } = filePicker(files, kinds, options);
    const check = () => {
      if (!choices && !chooser.value) throw new Error(`${label}: choose a file, or bring one.`);
      view.check();
    };
    return { element, showFirst, check, answer: () => ({ [name]: chooser.value, [`${name}.reading`]: view.reading }) };
  },
};
