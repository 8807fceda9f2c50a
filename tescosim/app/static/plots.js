// Plots, by Plotly. Dragging zooms, and a double click goes back.

import { fill, h } from "./dom.js";

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#7a6a00"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];

let loading;

/** It is large, so a page with no plot does without it. */
const loadPlotly = () =>
  (loading ??= new Promise((resolve, reject) => {
    const onerror = () => ((loading = null), reject(new Error("The plots could not be loaded. Reload the page.")));
    document.head.append(h("script", { src: "plotly.js", onload: resolve, onerror }));
  }));

// Plotly reads tags in its labels.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function draw(element, plot, { height = 240, isSmall = false, isLinked = false } = {}) {
  const names = [...new Set(plot.curves.map((curve) => curve.name))];
  const isOfRuns = "run" in plot.curves[0];
  const hasRuns = plot.curves.some((curve) => curve.run_number);
  const traces = plot.curves.map((curve) => ({
    x: curve.x,
    y: curve.y,
    name: asText(hasRuns ? `${curve.run}: ${curve.name}` : curve.name),
    mode: "lines",
    line: {
      shape: curve.is_held ? "hv" : "linear",
      width: curve.x.length > 2000 ? 1 : 1.6,
      color: COLOURS[(names.length > 1 ? names.indexOf(curve.name) : (curve.run_number ?? 0)) % COLOURS.length],
      dash: curve.x.length > 2000 && names.length === 1 ? "solid" : DASHES[(curve.run_number ?? 0) % DASHES.length],
    },
  }));
  const heading = [plot.title, plot.unit].filter(Boolean).join(", ") + (plot.is_thinned ? " (highs and lows)" : "");
  const hasLegend = traces.length > 1 || !plot.title || isOfRuns;
  const hours = plot.x_label.startsWith("Hour") && plot.curves[0].x.at(-1);
  const ticks = hours ? { ticksuffix: " h", dtick: isLinked ? undefined : { 24: 3, 168: 24 }[hours] } : {};
  const layout = {
    height,
    title: { text: asText(heading), x: 0, xanchor: "left", pad: { l: 4 }, font: { size: 13, weight: 600 } },
    font: { family: "system-ui, sans-serif", size: 11 },
    margin: { l: 60, r: isLinked && hasLegend ? 260 : 10, t: 26, b: plot.x_label && !isSmall ? 40 : 24 },
    xaxis: { type: plot.is_dated ? "date" : "linear", title: { text: isSmall ? "" : asText(plot.x_label) }, zeroline: false, ...ticks },
    yaxis: { exponentformat: "none", separatethousands: true, automargin: true },
    showlegend: hasLegend,
    hovermode: "x unified",
    hoverlabel: { namelength: -1 },
  };
  element.ariaLabel = heading;
  const buttons = [["zoomIn2d", "zoomOut2d", "autoScale2d"]];
  return Plotly.react(element, traces, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
}

/** Plots in one place. With `isLinked`, they zoom together along x. */
export async function showPlots(place, plots, options = {}) {
  const turn = (place.turn = (place.turn ?? 0) + 1);
  if (plots.length) await loadPlotly();
  if (turn !== place.turn) return;
  if (place.children.length !== plots.length) {
    for (const old of place.children) Plotly.purge(old);
    fill(place, plots.map(() => h("div", { class: "plot", role: "img" })));
  }
  const elements = [...place.children];
  await Promise.all(plots.map((plot, number) => draw(elements[number], plot, options)));
  for (const element of options.isLinked ? elements : []) {
    element.removeAllListeners("plotly_relayout");
    element.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.startsWith("xaxis"))) return;
      const { range, autorange } = element.layout.xaxis;
      const axis = autorange ? { "xaxis.autorange": true } : { "xaxis.range": [...range] };
      for (const other of elements.filter((each) => each !== element)) Plotly.update(other, {}, axis);
    });
  }
}
