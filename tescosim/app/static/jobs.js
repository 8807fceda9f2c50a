// Work under way, and news of the folder. The server keeps both, so every tab shows the same.

import { button, command, fill, h, list } from "./dom.js";
import { addressOf, ask } from "./server.js";

const cards = new Map();
const begunHere = new Set();
let timer;

/** The page on show may set these: the plant to watch, and what to do with news of it or with a new run. */
export const watching = { plant: "", onNews: null, onRun: null };

export async function start(task) {
  begunHere.add((await ask("start", { task })).id);
  await follow();
}

export async function follow() {
  const plant = watching.plant;
  const news = await ask("news", { plant }).catch(() => null);
  clearTimeout(timer);
  timer = setTimeout(follow, news?.jobs.some((job) => !job.outcome) ? 300 : 1500);
  if (!news) return;
  if (plant && plant === watching.plant) watching.onNews?.(news);
  for (const [id, card] of cards) {
    if (!news.jobs.some((job) => job.id === id)) {
      card.remove();
      cards.delete(id);
    }
  }
  news.jobs.forEach(showJob);
}

const end = (job) => ask("cancel", { id: job.id }).then(follow);

function showJob(job) {
  if (!cards.has(job.id)) {
    const bar = h("progress", { "aria-label": "Progress" });
    cards.set(job.id, h("div", { class: "notice job" }, h("strong", {}, job.title), h("p", {}), bar, button("Cancel", () => end(job))));
    document.getElementById("jobs").append(cards.get(job.id));
  }
  const card = cards.get(job.id);
  if (!job.outcome) {
    card.querySelector("p").textContent = job.is_cancelled ? "Stopping" : job.stage;
    if (job.fraction == null) card.querySelector("progress").removeAttribute("value");
    else card.querySelector("progress").value = job.fraction;
  } else if (card.querySelector("progress")) {
    showOutcome(job, card);
  }
}

function showOutcome(job, card) {
  const { done, failed } = job.outcome;
  const isMine = begunHere.delete(job.id);
  const parts = [];
  if (failed) parts.push(h("p", {}, failed.message));
  else if (!done) parts.push(h("p", {}, "It was cancelled, and nothing was kept."));
  else if (done.run) parts.push(h("p", {}, h("a", { href: `#runs/${encodeURIComponent(done.run)}`, onclick: () => end(job) }, `See the run ${done.run}`)));
  else parts.push(h("p", {}, h("a", { href: addressOf(done.file), download: "" }, `Download ${done.file}`)), list(done.warnings, "warnings"), command(done.command));
  card.classList.toggle("bad", Boolean(failed));
  fill(card, h("strong", {}, job.title), parts, button("Close", () => end(job)));
  if (done?.run) watching.onRun?.();
  // It is opened for the user, unless they have gone on to type elsewhere.
  const isTyping = document.activeElement?.matches("input, textarea") || document.querySelector("dialog");
  if (done && isMine && !(done.run && isTyping)) card.querySelector("a").click();
}
