// Zoom for a report's plots. One over time is drawn again from its numbers, and any other is magnified.
const DAY = 86400, WIDTH = 1000, LEFT = 66, RIGHT = 780, HEAD = 28, HEIGHT = 180, NOT_A_NUMBER = 65535;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY, 2 * DAY, 7 * DAY];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer;
const number = (value) => (value + 0).toLocaleString("en-US", { maximumSignificantDigits: 10 });

function add(parent, tag, attributes = {}, text = "") {
  const space = tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
  const element = parent.appendChild(document.createElementNS(space, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step), count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

// Each tick's time and label, and the name of the axis.
function timeTicks(from, to, origin) {
  const span = to - from, step = STEPS.find((each) => each >= span / 12);
  if (origin === null) {
    const [name, unit] = span > 5 * DAY ? ["Days", DAY] : to >= 3600 ? ["Hours", 3600] : ["Seconds", 1];
    const apart = unit === 3600 ? step : unit * roundStep(span / unit / 10);
    const minutes = (time) => new Date(1000 * time).toISOString().slice(13, apart < 60 ? 19 : 16);
    const label = (time) => (unit === 3600 && apart < unit ? Math.floor(time / unit) + minutes(time) : number(time / unit));
    return [multiples(from, to, apart).map((time) => [time, label(time)]), `${name} from the start`];
  }
  const date = (time) => new Date(1000 * (origin + time));
  const day = (time) => `${date(time).getUTCDate()} ${MONTHS[date(time).getUTCMonth()]}`;
  const whole = (time) => `${day(time)} ${date(time).getUTCFullYear()}`;
  const apart = step ?? DAY, name = [...new Set([whole(from), whole(to - span / 1e4)])].join(" to ");
  const times = multiples(origin + from, origin + to, apart).map((time) => time - origin);
  if (step) {
    const clock = (time) => date(time).toISOString().slice(11, step < 60 ? 19 : 16);
    return [times.map((time) => [time, Math.round(origin + time) % DAY ? clock(time) : day(time)]), name];
  }
  const firsts = times.filter((time) => date(time).getUTCDate() === 1), every = Math.ceil(firsts.length / 13);
  const label = span > 400 * DAY ? (time) => whole(time).slice(2) : day;
  return [firsts.filter((_, index) => index % every === 0).map((time) => [time, label(time)]), name];
}

// The rows that begin each group, and the last. A group is a day of a long span, or else at least a pixel.
function groups(times, from, to, byDay, origin) {
  const width = byDay ? DAY : (to - from) / (RIGHT - LEFT), group = (row) => Math.floor((times[row] + origin) / width);
  let row = Math.max(times.findLastIndex((time) => time <= from - byDay * DAY), 0);
  const marks = [row];
  while (++row < times.length && times[marks.at(-1)] < to) {
    if (group(row) !== group(marks.at(-1)) || row === times.length - 1) marks.push(row);
  }
  return marks;
}

// Its lines, each a list of [time, value]. By the day these are the means, or the highs and the lows.
function linesOf(curve, times, marks, byDay) {
  const highs = curve.values[0], lows = curve.values.at(-1), lines = byDay && !curve.isMean ? [[], []] : [[]];
  for (const [index, first] of marks.entries()) {
    if (first >= highs.length) break;
    const next = marks[index + 1] ?? first + 1, [start, end] = [times[first], times[next]];
    let high = -Infinity, low = Infinity, sum = 0;
    for (let row = first; row < next; row++) {
      [high, low] = [Math.max(high, highs[row]), Math.min(low, lows[row])];
      sum += highs[row] * (times[row + 1] - times[row]);
    }
    const isLast = index === marks.length - 1;
    if (!curve.isMean && !byDay) {
      lines[0].push([start, high], [start, low]);
    } else if (!byDay && !isLast) {
      lines[0].push([start, high], [start, low], [end, low]);
    } else if (!isLast) {
      const levels = curve.isMean ? [sum / (end - start)] : [high, low];
      for (const [line, level] of levels.entries()) lines[line].push([start, level], [end, level]);
    }
  }
  return lines.map((line) => line.filter(([, value]) => Number.isFinite(value)));
}

function drawPanel(group, panel, lines, ticks, x, byDay) {
  const values = lines.flat(2).map(([, value]) => value), bottom = HEAD + HEIGHT;
  let [low, high] = values.length ? [Math.min, Math.max].map((f) => values.reduce((a, b) => f(a, b))) : [0, 1];
  const margin = Math.max(0.05 * (high - low), 1e-4 * Math.abs(high)) || 1;
  [low, high] = [low - margin, high + margin];
  const y = (value) => (HEIGHT * (high - value)) / (high - low);
  const daily = panel.curves[0].isMean ? ", daily means" : ", daily highs and lows";
  add(group, "text", { x: LEFT, y: HEAD - 8, class: "title" }, panel.title + (byDay ? daily : ""));
  add(group, "text", { transform: `translate(12,${HEAD + HEIGHT / 2}) rotate(-90)`, "text-anchor": "middle" }, panel.unit);
  let grid = ticks.map(([time]) => `M${x(time)},${HEAD}V${bottom}`).join("");
  for (const value of multiples(low, high, roundStep((high - low) / 7))) {
    grid += `M${LEFT},${HEAD + y(value)}H${RIGHT}`;
    add(group, "text", { x: LEFT - 6, y: HEAD + y(value) + 4, "text-anchor": "end", class: "value" }, number(value));
  }
  add(group, "path", { d: grid, stroke: "#e4e4e4" });
  add(group, "path", { d: `M${LEFT},${HEAD}V${bottom}H${RIGHT}`, stroke: "#1d2327" });
  const area = add(group, "svg", { x: LEFT, y: HEAD, width: RIGHT - LEFT, height: HEIGHT });
  const pitch = Math.min(17, HEIGHT / panel.curves.length);
  for (const [index, curve] of panel.curves.entries()) {
    const pen = { stroke: curve.colour, "stroke-dasharray": curve.dashes, "stroke-width": 1.6 }, at = HEAD + 8 + pitch * index;
    for (const [isLow, line] of lines[index].entries()) {
      const points = line.map(([time, value]) => `${(x(time) - LEFT).toFixed(1)},${y(value).toFixed(1)}`).join(" ");
      add(area, "polyline", { ...pen, points, opacity: isLow ? 0.4 : 1, "stroke-linejoin": "round" });
    }
    add(group, "path", { ...pen, d: `M${RIGHT + 10},${at}h20` });
    const name = add(group, "text", { x: RIGHT + 36, y: at + 4, style: `font-size: ${Math.min(12, pitch)}px` }, curve.name);
    const room = WIDTH - RIGHT - 38;
    if (name.getComputedTextLength() > room) {
      name.setAttribute("textLength", room);
      name.setAttribute("lengthAdjust", "spacingAndGlyphs");
    }
  }
}

function overTime(figure, frame) {
  const { origin, longRun, panels, ...data } = JSON.parse(figure.dataset.plot), times = new Float64Array(bytes(data.times));
  for (const curve of panels.flatMap((panel) => panel.curves)) {
    curve.values = curve.values.map(({ low, step, codes }) =>
      Float64Array.from(new Uint16Array(bytes(codes)), (code) => (code === NOT_A_NUMBER ? NaN : low + step * code)));
  }
  const pitch = HEAD + HEIGHT + 26, height = pitch * panels.length + 20, [first, last] = [times[0], times.at(-1)];
  const svg = add(frame, "svg", { viewBox: `0 0 ${WIDTH} ${height}`, fill: "none", role: "img" });
  svg.setAttribute("aria-label", frame.querySelector("img").alt);
  const timeAt = (event) => {
    const box = svg.getBoundingClientRect(), share = ((WIDTH * (event.clientX - box.left)) / box.width - LEFT) / (RIGHT - LEFT);
    return from + clamp(share, 0, 1) * (to - from);
  };
  const x = (time) => LEFT + ((RIGHT - LEFT) * (time - from)) / (to - from);
  let from, to, anchor, band;

  function show(middle, span) {
    span = clamp(span, Math.min((2 * (last - first)) / times.length, last - first), last - first);
    from = clamp(middle - span / 2, first, last - span);
    to = from + span;
    const byDay = span > longRun, marks = groups(times, from, to, byDay, origin ?? 0), [ticks, name] = timeTicks(from, to, origin);
    svg.replaceChildren();
    for (const [index, panel] of panels.entries()) {
      const group = add(svg, "g", { transform: `translate(0,${pitch * index})` });
      drawPanel(group, panel, panel.curves.map((curve) => linesOf(curve, times, marks, byDay)), ticks, x, byDay);
      for (const [time, label] of ticks) add(group, "text", { x: x(time), y: pitch - 10, "text-anchor": "middle", class: "tick" }, label);
    }
    add(svg, "text", { x: (LEFT + RIGHT) / 2, y: height - 8, "text-anchor": "middle", class: "span" }, name);
    band = add(svg, "rect", { height, fill: "#0072b2", opacity: 0.15 });
  }

  svg.onpointerdown = (event) => {
    if (event.button) return;
    anchor = timeAt(event);
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (anchor === undefined) return;
    band.setAttribute("x", x(Math.min(anchor, timeAt(event))));
    band.setAttribute("width", Math.abs(x(anchor) - x(timeAt(event))));
  };
  svg.onpointerup = svg.onpointercancel = (event) => {
    const end = timeAt(event), isDragged = event.type === "pointerup" && Math.abs(x(anchor) - x(end)) > 4;
    band.setAttribute("width", 0);
    if (isDragged) show((anchor + end) / 2, Math.abs(end - anchor));
    anchor = undefined;
  };
  const reset = () => show(first, Infinity);
  reset();
  figure.classList.add("drawn");
  return {
    hint: "Drag over a time to zoom to it",
    reset,
    move: (share) => show((from + to) / 2 + share * (to - from), to - from),
    zoom(factor, event) {
      const middle = (from + to) / 2, still = event ? timeAt(event) : middle;
      show(still + (middle - still) / factor, (to - from) / factor);
    },
  };
}

function magnified(frame) {
  const picture = frame.querySelector("img");
  let scale = 1;
  function zoom(factor, event) {
    const box = frame.getBoundingClientRect(), { scrollLeft, scrollTop } = frame;
    const [x, y] = event ? [event.clientX - box.left, event.clientY - box.top] : [box.width / 2, box.height / 2];
    factor = clamp(scale * factor, 1, 16) / scale;
    scale *= factor;
    picture.style.transform = `scale(${scale})`;
    frame.classList.toggle("magnified", scale > 1.001);
    frame.scrollTo((scrollLeft + x) * factor - x, (scrollTop + y) * factor - y);
  }
  return { hint: "", zoom, reset: () => zoom(0), move: (share) => frame.scrollBy(share * frame.clientWidth, 0) };
}

for (const figure of document.querySelectorAll("figure.plot")) {
  const frame = figure.firstElementChild, view = figure.dataset.plot ? overTime(figure, frame) : magnified(frame);
  const actions = [
    ["+", "Zoom in", ["+", "="], () => view.zoom(2)],
    ["\u2212", "Zoom out", ["-"], () => view.zoom(0.5)],
    ["\u2190", "Move left", ["ArrowLeft"], () => view.move(-0.25)],
    ["\u2192", "Move right", ["ArrowRight"], () => view.move(0.25)],
    ["Reset", "Reset the zoom", ["0", "Escape"], view.reset],
  ];
  const bar = add(figure, "div", { class: "zoom" }, view.hint);
  figure.prepend(bar);
  for (const [text, name, keys, act] of actions) {
    add(bar, "button", { type: "button", "aria-label": name, title: `${name} (${keys[0]})` }, text).onclick = act;
  }
  frame.tabIndex = 0;
  frame.ondblclick = view.reset;
  figure.onkeydown = (event) => {
    const action = actions.find(([, , keys]) => keys.includes(event.key));
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action[3]();
  };
  // The wheel alone goes on scrolling the page.
  frame.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    view.zoom(2 ** clamp(-event.deltaY / 100, -1, 1), event);
  };
}
