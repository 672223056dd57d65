// The view of a tangle: when it takes the wheel, the finger and the keys, and how it is put back.
// This follows tangles.js in one script.
const PAN_PIXELS = 40;
const NUDGE_PIXELS = 10;
const ZOOM_FACTOR = 1.25;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const HINTS = {
  waiting: {
    mouse: "Drag a dot to move it, or click the graph to zoom with the wheel.",
    touch: "Tap the graph to drag its dots and to zoom.",
  },
  inUse: {
    mouse: "Drag a dot or the ground to move it. Scroll to zoom.",
    touch: "Drag to move, and pinch to zoom. Done lets the page scroll.",
    keys: "Arrows pan, + and − zoom, N and P pick a dot, Shift and an arrow move it. Esc ends.",
  },
};
const pointer = matchMedia("(pointer: coarse)").matches ? "touch" : "mouse";
const view = { inUse: false, following: false, dragging: false };
// vis makes its own frame a stop for the Tab key, but the keys are handled on #graph.
$("graph").firstElementChild.removeAttribute("tabindex");

// Until the graph is in use, the wheel and a swipe belong to the page around it.
function use(inUse, device = pointer) {
  view.inUse = inUse;
  document.body.classList.toggle("in-use", inUse);
  $("use").textContent = inUse ? "Done" : "Use graph";
  $("help").textContent = inUse ? HINTS.inUse[device] : HINTS.waiting[pointer];
}

function keepFromGraph(event) {
  const isMousePress = event.pointerType === "mouse";
  if (!view.inUse && !isMousePress) event.stopPropagation();
}
for (const name of ["wheel", "pointerdown", "touchstart"]) {
  $("graph").addEventListener(name, keepFromGraph, { capture: true, passive: true });
}
$("graph").addEventListener("click", (event) => use(true, event.pointerType === "touch" ? "touch" : "mouse"));
$("use").onclick = (event) => {
  const byKeyboard = event.detail === 0;
  use(!view.inUse, byKeyboard ? "keys" : pointer);
  if (view.inUse && byKeyboard) $("graph").focus();
};
document.documentElement.addEventListener("pointerleave", (event) => {
  if (event.pointerType === "mouse" && !view.dragging) use(false);
});
addEventListener("blur", () => use(false));
new IntersectionObserver(([seen]) => seen.isIntersecting || use(false)).observe($("graph"));

// Springs change the graph's size. The view follows it, until the reader takes the view over.
let followingFrame;
function follow() {
  if (view.following && !view.dragging) network.fit();
}
function followEachFrame() {
  follow();
  followingFrame = requestAnimationFrame(followEachFrame);
}
function setSprings(on) {
  $("springs").checked = on;
  view.following = on;
  network.setOptions({ physics: { enabled: on } });
  if (!on) cancelAnimationFrame(followingFrame);
}
$("springs").onchange = (event) => setSprings(event.target.checked);
network.on("startStabilizing", () => {
  cancelAnimationFrame(followingFrame);
  followEachFrame();
});
network.on("stabilized", () => {
  cancelAnimationFrame(followingFrame);
  follow();
});
network.on("zoom", () => (view.following = false));
network.on("dragStart", (event) => {
  view.dragging = true;
  if (!event.nodes.length) view.following = false;
});
network.on("dragEnd", () => (view.dragging = false));

// Select the next or the previous word, and say what hovering over it would.
function stepThroughWords(step) {
  const count = graph.nodes.length;
  const word = state.selected === null ? 0 : (state.selected + step + count) % count;
  select(word);
  let text = describe(word);
  for (const { from, to, chain } of graph.edges) {
    if (chain && (from === word || to === word)) text += ` A chain of ${chain} more words joins it.`;
  }
  showTip(text, word, network.canvasToDOM(network.getPosition(word)));
}

function moveView(change) {
  view.following = false;
  network.moveTo(change);
}

function pressArrow([right, down], movesWord) {
  if (movesWord && state.selected === null) return;
  const from = movesWord ? network.getPosition(state.selected) : network.getViewPosition();
  const distance = (movesWord ? NUDGE_PIXELS : PAN_PIXELS) / network.getScale();
  const to = { x: from.x + right * distance, y: from.y + down * distance };
  if (movesWord) network.moveNode(state.selected, to.x, to.y);
  else moveView({ position: to });
}

$("graph").addEventListener("keydown", (event) => {
  if (!view.inUse || event.ctrlKey || event.metaKey || event.altKey) return;
  const { key } = event;
  hideTip();
  if (key in ARROWS) pressArrow(ARROWS[key], event.shiftKey);
  else if (key === "+" || key === "=") moveView({ scale: network.getScale() * ZOOM_FACTOR });
  else if (key === "-") moveView({ scale: network.getScale() / ZOOM_FACTOR });
  else if (key.toLowerCase() === "n") stepThroughWords(1);
  else if (key.toLowerCase() === "p") stepThroughWords(-1);
  else return;
  event.preventDefault();
});
addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || !view.inUse) return;
  use(false);
  $("use").focus();
});

$("reset").onclick = () => {
  setSprings(false);
  for (const [word, { x, y }] of homes.entries()) network.moveNode(word, x, y);
  network.redraw(); // Fitting goes by where the vertices were last drawn.
  network.fit();
  rewind();
};

use(false);
