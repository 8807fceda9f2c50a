// Speaking to the app's server.

import { dialog, h } from "./dom.js";

const LOST = "The app does not answer. Your saved edits are safe. If it has ended, start tescosim app again and open the address that it prints.";

export class Refusal extends Error {
  constructor(answer, status) {
    super(answer.message);
    Object.assign(this, answer, { status });
  }
}

function showConnection(text) {
  const banner = document.getElementById("connection");
  if (banner.textContent !== text) banner.textContent = text;
  banner.hidden = !text;
}

async function send(address, options) {
  const response = await fetch(address, options).catch(() => null);
  const isOurs = response?.headers.get("content-type") === "application/json";
  const trouble = isOurs ? "" : response ? await response.text() : LOST;
  showConnection(trouble);
  if (trouble) throw new Refusal({ message: trouble, isLost: true });
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer, response.status);
  return answer;
}

/** Asks the user first where a plant would run code. */
export async function ask(action, given = {}) {
  try {
    return await send(`api/${action}`, { method: "POST", body: JSON.stringify(given) });
  } catch (error) {
    if (!error.code || !(await mayRun(error.code))) throw error;
    return ask(action, given);
  }
}

function mayRun(code) {
  const warning = h("p", {}, `This plant would run ${code}. That can do all that you can do on this machine. Allow it only if you trust where it came from.`);
  const opened = (box) => box.querySelector("button[type=button]").focus();
  return dialog("Run this code?", warning, { action: "Allow", accept: () => ask("allow", { code }), opened });
}

export async function upload(file) {
  const { size_limits: limits } = await ask("contents");
  const most = limits[file.name.match(/\.[^.]*$/)?.[0].toLowerCase()];
  if (file.size > most) throw new Refusal({ message: `${file.name} is past the limit of ${most / 1e6} MB. Leave out what is not needed.` });
  return (await send(`upload?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: most ? file : "" })).name;
}

export const addressOf = (file) => `file/${file.split("/").map(encodeURIComponent).join("/")}`;
