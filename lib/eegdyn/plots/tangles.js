// Moves a tangle's page. `graph`, `keys` and `walk` (or null) come from tangles_page.py.
const $ = (id) => document.getElementById(id);
const TRAIL = 40; // Words that glow behind the playhead.
const SHOWN = 80; // Occurrences of a word that are drawn over one another.
const state = { key: keys[0], selected: null, head: 0, walking: false, playing: false };

const homes = graph.nodes.map(({ x, y }) => ({ x, y })); // Where Reset puts the vertices.
const nodes = new vis.DataSet(graph.nodes);
const network = new vis.Network($("graph"), { nodes, edges: graph.edges }, {
  // Short springs and a weak repulsion keep the graph near its size, and so its dots visible.
  physics: {
    enabled: false,
    barnesHut: { gravitationalConstant: -600, springLength: 30, damping: 0.3 },
    minVelocity: 1.5,
  },
  layout: { improvedLayout: false },
  interaction: { hover: true },
  nodes: { borderWidth: 0, borderWidthSelected: 0 },
  edges: {
    color: { inherit: "from", opacity: 0.7 },
    smooth: { type: "curvedCW", roundness: 0.12 },
    arrows: { to: { scaleFactor: 0.3 } },
    selfReference: { size: 11 },
  },
});

const occurrences = graph.nodes.map(() => []);
walk?.labels.forEach((word, at) => occurrences[word].push(at));
const rounded = (value) => String(Number(value.toPrecision(3))).replace("-", "−");

// A cleared canvas that is sharp on any screen, with its size in CSS pixels.
function sheet(id) {
  const canvas = $(id), { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { lineJoin: "round", lineCap: "round", font: "11px system-ui, sans-serif" });
  return { pen, width, height };
}

function stroke(pen, points, strokeStyle, lineWidth, globalAlpha = 1) {
  Object.assign(pen, { strokeStyle, lineWidth, globalAlpha });
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

function dot(pen, [x, y], radius, fillStyle) {
  Object.assign(pen, { fillStyle, globalAlpha: 1 });
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

// Axes for `count` samples and the steps `low` to `high` of the trace, with their ends labelled.
function axes(id, count, low, high, times) {
  const { pen, width, height } = sheet(id);
  const volts = (step) => `${rounded(walk.low + step * walk.step)} ${walk.unit}`;
  pen.fillStyle = "#aab4d0";
  pen.fillText(volts(high), 4, 12);
  pen.fillText(volts(low), 4, height - 4);
  pen.textAlign = "right";
  pen.fillText(times, width - 4, height - 4);
  const x = (i) => 4 + ((width - 8) * i) / Math.max(count - 1, 1);
  const y = (step) => height - 16 - ((height - 32) * (step - low)) / (high - low || 1);
  return { pen, x, y, top: 16, bottom: height - 16 };
}

const stretch = (at, count = walk.span) => walk.trace.slice(at, at + count);

// Each occurrence of a word, faintly, under their mean. Dots mark the samples that are symbols.
function drawWord(id, word) {
  const every = Math.ceil(occurrences[word].length / SHOWN);
  const waves = occurrences[word].map((at) => stretch(at));
  const mean = waves[0].map((_, i) => waves.reduce((sum, wave) => sum + wave[i], 0) / waves.length);
  const some = waves.filter((_, i) => i % every === 0), steps = some.flat();
  const low = steps.reduce((a, b) => Math.min(a, b)), high = steps.reduce((a, b) => Math.max(a, b));
  const lasts = `${rounded((1000 * walk.span) / walk.sfreq)} ms`;
  const { pen, x, y } = axes(id, walk.span, low, high, lasts), color = state.key.colors[word];
  const points = (wave) => wave.map((step, i) => [x(i), y(step)]);
  for (const wave of some) stroke(pen, points(wave), color, 1, 0.25);
  stroke(pen, points(mean), "#fff", 2);
  if (walk.span / walk.delay > 40) return;
  points(mean).forEach((point, i) => i % walk.delay || dot(pen, point, 2.5, "#fff"));
}

// The samples from `first` on, with the selected word's occurrences and the playhead.
function drawTrace(id, first, count) {
  const times = `${rounded(first / walk.sfreq)} to ${rounded((first + count) / walk.sfreq)} s`;
  const { pen, x, y, top, bottom } = axes(id, count, 0, 1000, times);
  const points = (at, length) => stretch(at, length).map((step, i) => [x(at - first + i), y(step)]);
  const marks = (occurrences[state.selected] ?? []).filter(
    (at) => at + walk.span > first && at < first + count,
  );
  const color = state.key.colors[state.selected], wide = Math.max(x(walk.span - 1) - x(0), 1);
  Object.assign(pen, { fillStyle: color, globalAlpha: 0.3 });
  pen.beginPath();
  for (const at of marks) pen.rect(x(at - first), top, wide, bottom - top);
  pen.fill();
  stroke(pen, points(first, count), "#8794ba", 1);
  for (const at of marks) stroke(pen, points(at, walk.span), color, 2.5);
  if (state.walking) {
    const now = points(state.head, walk.span), [end] = now.at(-1);
    stroke(pen, [[end, top], [end, bottom]], "#fff", 1);
    stroke(pen, now, "#fff", 3);
  }
  $(id).dataset.marks = marks.length;
  $(id).onclick = (event) => {
    const sample = first + (event.offsetX - x(0)) / (x(1) - x(0));
    seek(Math.round(sample - walk.span / 2));
  };
}

function describe(word) {
  const { name, visits } = graph.nodes[word];
  const seen = visits === 1 ? "once" : `${visits.toLocaleString("en")} times`;
  if (!walk) return `Word ${name} occurs ${seen}.`;
  return `This word occurs ${seen}, first at ${rounded(occurrences[word][0] / walk.sfreq)} s.`;
}

// The walk and the selection lie on a canvas of their own, so the graph need not be redrawn.
function drawOverlay() {
  const { pen } = sheet("overlay");
  const place = (word) => Object.values(network.canvasToDOM(network.getPosition(word)));
  if (state.selected !== null) {
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 2 });
    const radius = graph.nodes[state.selected].size * network.getScale() + 4;
    pen.arc(...place(state.selected), radius, 0, 2 * Math.PI);
    pen.stroke();
  }
  if (!state.walking) return;
  const trail = walk.labels.slice(Math.max(state.head - TRAIL, 0), state.head + 1).map(place);
  for (let i = 1; i < trail.length; i++) {
    const fresh = (i + 1) / trail.length;
    stroke(pen, trail.slice(i - 1, i + 1), "#fff", 1 + 3 * fresh, fresh);
  }
  Object.assign(pen, { shadowColor: "#fff", shadowBlur: 18 });
  dot(pen, trail.at(-1), 6, "#fff");
}

function redraw() {
  drawOverlay();
  if (!walk) return;
  const total = walk.trace.length;
  const near = Math.min(Math.max(Math.round(walk.sfreq / 2), 3 * walk.span, 30), total);
  const first = Math.min(Math.max(state.head - Math.round((near - walk.span) / 2), 0), total - near);
  drawTrace("trace", 0, total);
  drawTrace("zoom", first, near);
  const word = state.selected ?? (state.playing ? walk.labels[state.head] : null);
  if (word === null) sheet("word");
  else drawWord("word", word);
  $("about").textContent = word === null ? "Choose a dot, or a place on the trace." : describe(word);
  $("time").value = state.head;
}

function select(word) {
  state.selected = word;
  if (walk && word !== null && !state.playing) {
    Object.assign(state, { head: occurrences[word][0], walking: false });
  }
  redraw();
}

// Move the playhead, and select the word under it: the way to a word without a mouse.
function seek(at) {
  state.head = Math.min(Math.max(at, 0), walk.labels.length - 1);
  Object.assign(state, { walking: true, selected: walk.labels[state.head] });
  network.unselectAll();
  redraw();
}

let frame;
function play(playing) {
  cancelAnimationFrame(frame);
  const last = walk.labels.length - 1;
  if (playing && state.head === last) state.head = 0;
  const selected = playing ? null : walk.labels[state.head];
  Object.assign(state, { playing, selected, walking: true });
  network.unselectAll();
  $("play").textContent = playing ? "Pause" : "Play";
  let before, owed = 0;
  function advance(now) {
    // A hidden tab gets no frames, and must not leap ahead on its return.
    owed += (Math.min(now - (before ?? now), 200) / 1000) * $("pace").value;
    before = now;
    if (owed >= 1) {
      state.head = Math.min(state.head + Math.floor(owed), last);
      owed %= 1;
      redraw();
    }
    if (state.head === last) play(false);
    else frame = requestAnimationFrame(advance);
  }
  if (playing) frame = requestAnimationFrame(advance);
  redraw();
}

// The page opens on a word that recurs about 20 times, to show what a selection does.
function rewind() {
  network.unselectAll();
  if (!walk) return select(null);
  play(false);
  const misses = occurrences.map((times) => Math.abs(times.length - 20));
  select(misses.indexOf(Math.min(...misses)));
}

function recolor() {
  const key = (state.key = keys[$("color").selectedIndex]);
  const paint = (hue) => ({ background: hue, border: hue, hover: "#fff", highlight: hue });
  nodes.update(key.colors.map((hue, id) => ({ id, color: paint(hue) })));
  $("bar").style.background = `linear-gradient(to right, ${key.bar})`;
  const tick = (textContent) => Object.assign(document.createElement("span"), { textContent });
  $("ticks").replaceChildren(...key.ticks.map(tick));
  redraw();
}

function showTip(text, word, { x, y }) {
  const tip = $("tip");
  $("hint").textContent = text;
  tip.hidden = false;
  tip.style.left = `${Math.max(Math.min(x + 14, innerWidth - tip.offsetWidth), 0)}px`;
  tip.style.top = `${Math.max(Math.min(y + 14, innerHeight - tip.offsetHeight), 0)}px`;
  if (walk) drawWord("shape", word);
}

network.on("hoverNode", ({ node, pointer }) => showTip(describe(node), node, pointer.DOM));
network.on("hoverEdge", ({ edge, pointer }) => {
  const { chain } = network.body.data.edges.get(edge);
  if (chain) showTip(`A chain of ${chain} more words.`, null, pointer.DOM);
});
const hideTip = () => ($("tip").hidden = true);
for (const name of ["blurNode", "blurEdge", "dragStart", "zoom"]) network.on(name, hideTip);
$("graph").onmouseleave = hideTip;
network.on("click", (event) => select(event.nodes[0] ?? null));
network.on("afterDrawing", drawOverlay);
network.on("resize", () => {
  network.fit();
  redraw();
});
$("color").onchange = recolor;
if (walk) {
  $("play").onclick = () => play(!state.playing);
  $("time").oninput = (event) => seek(Number(event.target.value));
}
rewind();
recolor();
network.fit();
