// The viewer of QuickPath's HTML maps. Users' text reaches the page only through textContent and fillText.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const canvas = byId("map");
const pen = canvas.getContext("2d");
const tooltip = byId("tooltip");
const view = { zoom: 1, x: 0, y: 0, moved: false }; // screen = map * zoom + (x, y)
const REACH = 6; // pixels within which the pointer finds a line or a dot
let image = null;

// Data

function unpackFeatures(layer) {
  let x = 0, y = 0, step = 0, run = 0;
  return layer.runs.map((runs, row) => {
    const feature = { row, path: new Path2D(), dots: [], box: [Infinity, Infinity, -Infinity, -Infinity] };
    for (const last = run + runs; run < last; run++) {
      for (let vertex = 0; vertex < layer.vertices[run]; vertex++) {
        x += layer.steps[step++];
        y += layer.steps[step++];
        if (layer.shape === "dot") feature.dots.push([x, y]);
        else if (vertex) feature.path.lineTo(x, y);
        else feature.path.moveTo(x, y);
        const box = feature.box;
        feature.box = [Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y)];
      }
    }
    return feature;
  });
}

function inflate(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

async function unpackImage({ box, shape: [height, width], colours, classes, tenths }) {
  const cells = new Uint8Array(await inflate(classes));
  const palette = colours.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255));
  const pixels = new ImageData(width, height);
  cells.forEach((cell, index) => cell && pixels.data.set(palette[cell - 1], 4 * index));
  const bitmap = await createImageBitmap(pixels);
  return { box, width, height, cells, bitmap, tenths: new Int32Array(await inflate(tenths)) };
}

// Drawing

function featuresIn(layer, left, top, right, bottom) {
  const [west, north] = toMap(left, top), [east, south] = toMap(right, bottom);
  return layer.features.filter(({ box }) => box[0] <= east && box[2] >= west && box[1] <= south && box[3] >= north);
}

function toMap(x, y) {
  return [(x - view.x) / view.zoom, (y - view.y) / view.zoom];
}

// `pixel` is the size of a CSS pixel in the context's units.
function paint(context, style, features, pixel) {
  const stroke = (paths, colour, width, dashed) => {
    Object.assign(context, { strokeStyle: colour, lineWidth: width * pixel, lineJoin: "round" });
    context.lineCap = dashed ? "butt" : "round";
    context.setLineDash(dashed ? [2 * width * pixel, 1.1 * width * pixel] : []);
    paths.forEach((path) => context.stroke(path));
  };
  const disc = ([x, y]) => {
    const path = new Path2D();
    path.arc(x, y, (style.size / 2) * pixel, 0, 2 * Math.PI);
    return path;
  };
  const paths = features.flatMap((feature) => (style.shape === "dot" ? feature.dots.map(disc) : feature.path));
  if (style.shape === "line") {
    if (style.edge) stroke(paths, style.edge, style.size + 2.5, false);
    stroke(paths, style.colour, style.size, style.dashed);
    return;
  }
  context.fillStyle = style.colour;
  paths.forEach((path) => context.fill(path, "evenodd"));
  if (style.edge) stroke(paths, style.edge, style.shape === "dot" ? 1.3 : style.size, false);
}

function draw() {
  const density = window.devicePixelRatio;
  canvas.width = innerWidth * density;
  canvas.height = innerHeight * density;
  pen.setTransform(view.zoom * density, 0, 0, view.zoom * density, view.x * density, view.y * density);
  if (image) {
    const [left, top, right, bottom] = image.box;
    pen.imageSmoothingEnabled = ((right - left) * view.zoom) / image.width < 1;
    pen.drawImage(image.bitmap, left, top, right - left, bottom - top);
  }
  for (const layer of data.layers) {
    paint(pen, layer, featuresIn(layer, -REACH, -REACH, innerWidth + REACH, innerHeight + REACH), 1 / view.zoom);
  }
  pen.setTransform(density, 0, 0, density, 0, 0);
  drawCaptions();
  drawScale();
}

function drawCaptions() {
  Object.assign(pen, { font: "600 13px system-ui, sans-serif", fillStyle: "#22262b", strokeStyle: "#fff", lineWidth: 3 });
  pen.textAlign = "center";
  pen.setLineDash([]);
  for (const layer of data.layers.filter(({ captions }) => captions)) {
    for (const { row, box } of layer.features) {
      const where = [box[0] * view.zoom + view.x, box[1] * view.zoom + view.y + (layer.below ? 21 : -11)];
      pen.strokeText(layer.captions[row], ...where);
      pen.fillText(layer.captions[row], ...where);
    }
  }
}

function drawScale() {
  if (!data.metres) return;
  const longest = (150 * data.metres) / view.zoom;
  const power = 10 ** Math.floor(Math.log10(longest));
  const length = Number(([5, 2, 1].find((digit) => digit * power <= longest) * power).toPrecision(1));
  byId("scale").style.width = `${(length / data.metres) * view.zoom}px`;
  byId("scale").textContent = length < 1000 ? `${length} m` : `${length / 1000} km`;
}

function drawLegend() {
  for (const entry of data.legend) {
    const symbol = Object.assign(document.createElement("canvas"), { width: 56, height: 32 });
    const path = new Path2D(entry.shape === "area" ? "M4 3H52V29H4Z" : "M4 16H52");
    paint(symbol.getContext("2d"), entry, [{ path, dots: [[28, 16]] }], 2);
    byId("legend").appendChild(document.createElement("div")).append(symbol, entry.label);
  }
}

let drawPending = false;
function redraw() {
  tooltip.hidden = true;
  if (drawPending) return;
  drawPending = true;
  requestAnimationFrame(() => {
    drawPending = false;
    draw();
  });
}

// Tooltips

function featureAt(layer, x, y) {
  const [mapX, mapY] = toMap(x, y);
  pen.resetTransform();
  pen.setLineDash([]);
  pen.lineWidth = (layer.size + REACH) / view.zoom;
  return featuresIn(layer, x - REACH, y - REACH, x + REACH, y + REACH).findLast(({ path }) => {
    if (layer.shape === "area") return pen.isPointInPath(path, mapX, mapY, "evenodd");
    return layer.shape === "dot" || pen.isPointInStroke(path, mapX, mapY);
  });
}

function minutesAt(x, y) {
  const [mapX, mapY] = toMap(x, y), [left, top, right, bottom] = image.box;
  if (mapX < left || mapX >= right || mapY < top || mapY >= bottom) return [];
  const row = Math.floor(((mapY - top) / (bottom - top)) * image.height);
  const cell = row * image.width + Math.floor(((mapX - left) / (right - left)) * image.width);
  return [["minutes", image.cells[cell] ? (image.tenths[cell] / 10).toFixed(1) : "not reached"]];
}

// The result under the pointer; a road of the backdrop only where there is none.
function describe(x, y) {
  const timed = image ? minutesAt(x, y) : [];
  const layers = data.layers.filter(({ columns }) => columns.length).reverse();
  for (const layer of layers.sort((first, second) => first.backdrop - second.backdrop)) {
    if (layer.backdrop && timed.length) break;
    const feature = featureAt(layer, x, y);
    if (feature) return layer.columns.map(([name, texts]) => [name, texts[feature.row]]);
  }
  return timed;
}

function showTooltip({ clientX: x, clientY: y }) {
  const facts = describe(x, y).filter(([, text]) => text !== null);
  tooltip.replaceChildren();
  for (const [name, text] of facts) {
    const row = tooltip.insertRow();
    row.appendChild(document.createElement("th")).textContent = name;
    row.insertCell().textContent = text;
  }
  tooltip.hidden = !facts.length;
  tooltip.style.left = `${Math.max(0, Math.min(x + 14, innerWidth - tooltip.offsetWidth - 4))}px`;
  tooltip.style.top = `${Math.max(0, Math.min(y + 14, innerHeight - tooltip.offsetHeight - 4))}px`;
}

// Moving about

function showAll() {
  const [width, height] = data.size;
  const panel = innerWidth > 700 ? byId("panel").offsetWidth + 20 : 0;
  view.moved = false;
  view.zoom = Math.min((innerWidth - panel) / width, innerHeight / height);
  view.x = (innerWidth + panel - width * view.zoom) / 2;
  view.y = (innerHeight - height * view.zoom) / 2;
  redraw();
}

function pan(x, y) {
  view.x += x;
  view.y += y;
  view.moved = true;
  redraw();
}

function zoom(factor, x = innerWidth / 2, y = innerHeight / 2) {
  const change = Math.min(Math.max(view.zoom * factor, 5e-5), 1) / view.zoom;
  view.zoom *= change;
  pan((view.x - x) * (change - 1), (view.y - y) * (change - 1));
}

const pointers = new Map();
canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, event);
  showTooltip(event);
};
canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
canvas.onpointerleave = (event) => (tooltip.hidden ||= event.pointerType === "mouse");
canvas.onpointermove = (event) => {
  const before = pointers.get(event.pointerId);
  if (!before) return showTooltip(event);
  const other = [...pointers.values()].find(({ pointerId }) => pointerId !== event.pointerId);
  const apart = ({ clientX, clientY }) => Math.hypot(clientX - other.clientX, clientY - other.clientY) || 1;
  if (other) zoom(apart(event) / apart(before), other.clientX, other.clientY);
  else pan(event.clientX - before.clientX, event.clientY - before.clientY);
  pointers.set(event.pointerId, event);
};
canvas.onwheel = (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), event.clientX, event.clientY);
};
canvas.ondblclick = (event) => zoom(2, event.clientX, event.clientY);
window.onkeydown = ({ key, ctrlKey, metaKey }) => {
  const step = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[key];
  const factor = { "+": 2, "=": 2, "-": 0.5 }[key];
  if (ctrlKey || metaKey) return;
  if (step) pan(...step);
  if (factor) zoom(factor);
};
window.onresize = () => (view.moved ? redraw() : showAll());
byId("in").onclick = () => zoom(2);
byId("out").onclick = () => zoom(0.5);
byId("home").onclick = showAll;

document.body.style.background = data.land;
for (const layer of data.layers) layer.features = unpackFeatures(layer);
drawLegend();
showAll();
if (data.image) {
  unpackImage(data.image).then((unpacked) => {
    image = unpacked;
    redraw();
  });
}
