"use strict";

const fold = document.getElementById("fold");
let folded = false;
fold.hidden = false;
fold.addEventListener("click", () => {
  folded = !folded;
  for (const code of document.querySelectorAll("details.code")) code.open = !folded;
  [fold.textContent, fold.dataset.other] = [fold.dataset.other, fold.textContent];
});

// On a phone, a tap shows a figure at its full size.
for (const image of document.querySelectorAll(".picture > img")) {
  image.addEventListener("click", () => image.classList.toggle("large"));
}

// A browser keeps only 8 to 16 WebGL contexts and blanks the oldest. So a plot is live only near
// the screen, and few are at once; the still picture lies beneath, also where WebGL is missing.
const MOST_LIVE = 6;
const near = new Set();
const live = new Map();
const cameras = new Map();

function release(canvas) {
  canvas.getContext("webgl")?.getExtension("WEBGL_lose_context")?.loseContext();
}

function hasWebGL() {
  const canvas = document.createElement("canvas");
  const found = Boolean(canvas.getContext("webgl"));
  release(canvas);
  return found;
}

async function start(box) {
  const { data, layout = {} } = JSON.parse(box.querySelector("script").textContent);
  delete layout.width;
  delete layout.height;
  if (cameras.has(box)) layout.scene = { ...layout.scene, camera: cameras.get(box) };
  const plot = box.appendChild(Object.assign(document.createElement("div"), { className: "live" }));
  live.set(box, plot);
  await Plotly.newPlot(plot, data, layout, {
    responsive: true, displayModeBar: false, scrollZoom: false,
  });
  plot.on("plotly_relayout", (change) => {
    if (change["scene.camera"]) cameras.set(box, change["scene.camera"]);
  });
  if (plot.querySelector(".gl-container canvas")) {
    const hint = { className: "hint", textContent: document.body.dataset.rotate };
    plot.append(Object.assign(document.createElement("span"), hint));
  }
}

function stop(box) {
  const plot = live.get(box);
  const canvases = [...plot.querySelectorAll("canvas")];
  Plotly.purge(plot);
  canvases.forEach(release);
  plot.remove();
  live.delete(box);
}

async function update() {
  for (const box of [...live.keys()]) if (!near.has(box)) stop(box);
  for (const box of near) if (!live.has(box) && live.size < MOST_LIVE) await start(box);
}

let boxes = [...document.querySelectorAll(".rotating")];
if (boxes.length && !hasWebGL()) boxes = boxes.filter((box) => !box.querySelector("img"));
let pending = Promise.resolve();
const observer = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) near[isIntersecting ? "add" : "delete"](target);
  pending = pending.then(update).catch(console.error);
}, { rootMargin: "200px" });
boxes.forEach((box) => observer.observe(box));
