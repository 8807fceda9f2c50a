// Which page shows. The address holds that, so a reload comes back to it.

import { fill, h, say } from "./dom.js";
import { editorPage } from "./editor.js";
import { filesPage } from "./files.js";
import { guidePage } from "./guides.js";
import { follow, watching } from "./jobs.js";
import { plantsPage } from "./plants.js";
import { runsPage } from "./runs.js";

const PAGES = {
  plants: plantsPage,
  plant: editorPage,
  files: filesPage,
  runs: runsPage,
  stores: (page) => guidePage(page, "stores"),
  turbine: (page) => guidePage(page, "turbine"),
};

async function show() {
  const [, name, subject = ""] = location.hash.match(/^#(\w+)(?:\/(.*))?/) ?? [null, "plants"];
  const page = h("div", { class: `page ${name}` });
  if (name === "plant") sessionStorage.setItem("plant", decodeURIComponent(subject));
  const link = document.getElementById("current-plant");
  link.textContent = sessionStorage.getItem("plant");
  link.href = `#plant/${encodeURIComponent(link.textContent)}`;
  link.hidden = !link.textContent;
  for (const each of document.querySelectorAll("nav a")) each.ariaCurrent = each.hash.split("/")[0] === `#${name}` ? "page" : null;
  for (const box of document.querySelectorAll("dialog")) box.close();
  say("");
  Object.assign(watching, { plant: "", onNews: null, onRun: null });
  fill(document.querySelector("main"), page);
  await (PAGES[name] ?? plantsPage)(page, decodeURIComponent(subject));
}

// Whatever an action leaves uncaught is a message for the user.
addEventListener("unhandledrejection", (event) => {
  if (!event.reason?.isLost) say(event.reason?.message ?? String(event.reason));
  if ("status" in Object(event.reason)) event.preventDefault();
});
addEventListener("hashchange", show);
history.replaceState(null, "", location.pathname + location.hash); // the cookie has the token now
follow();
show();
