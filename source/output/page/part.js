// The groups of a mesh in colour, on a body that the reader can turn.

const part = JSON.parse(document.getElementById("data").textContent);
const side = 760, canvas = html("canvas", {width: side, height: side, style: "max-width: 100%; touch-action: none"});
const legend = html("div", {id: "legend", style: "flex: 1 1 200px; max-height: 760px; overflow: auto"});
const pointed = html("p", {class: "note"}, "\u00a0");
const view = {layer: part.layers[0], yaw: part.dim === 3 ? -0.6 : 0, pitch: part.dim === 3 ? -1.05 : 0, zoom: 1, shift: [0, 0]};
let groupAt = new Int32Array(side * side);

const labelOf = group => [group.number, group.name].filter(text => text).join(" · ");
const colourOf = index => [0, 2.1, 4.2].map(phase => 165 + (index % 2 ? 85 : 60) * Math.cos(2.4 * index + phase));

const bounds = range(3).map(d => part.body.reduce(
  ([low, high], x, i) => i % 3 === d ? [Math.min(low, x), Math.max(high, x)] : [low, high], [Infinity, -Infinity]));

/** At the pixel that lies deepest within each group; hidden ones show only slivers at the edges. */
function drawLabels(context) {
  const inside = new Int32Array(side * side), best = new Map();
  for (const step of [1, -1])
    for (let n = side + 1, at = step > 0 ? n : side * side - 1 - n; n < side * (side - 1) - 1; ++n, at += step) {
      const from = other => groupAt[other] === groupAt[at] ? inside[other] + 1 : 1;
      inside[at] = Math.min(from(at - step), from(at - step * side), step > 0 ? Infinity : inside[at]);
      if (step < 0 && groupAt[at] >= 0 && inside[at] > (inside[best.get(groupAt[at])] ?? 2)) best.set(groupAt[at], at);
    }
  Object.assign(context, {font: "bold 14px sans-serif", textAlign: "center", textBaseline: "middle", lineWidth: 3, strokeStyle: "white"});
  for (const [index, at] of best)
    for (const write of ["strokeText", "fillText"])
      context[write](labelOf(view.layer.groups[index]), at % side, Math.floor(at / side));
}

function draw() {
  const context = canvas.getContext("2d"), image = context.createImageData(side, side);
  const depths = new Float32Array(side * side).fill(-Infinity), {groups} = view.layer;
  groupAt.fill(-1);
  const project = projection(view, side);
  const projected = (numbers, at) => project(...bounds.map(([low, high], d) => (numbers[at + d] - (low + high) / 2) / 1e4));
  const paint = (numbers, index, colour) => {
    for (let at = 0; at < numbers.length; at += 9)
      fillTriangle(...[0, 3, 6].map(corner => projected(numbers, at + corner)), side, depths, 0.3 * view.zoom,
        (pixel, s, t, light) => {
          groupAt[pixel] = index;
          for (let k = 0; k < 4; ++k) image.data[4 * pixel + k] = k < 3 ? light * colour[k] : 255;
        });
  };
  if (part.dim < 3 || !groups.some(group => group.isHidden)) paint(part.body, -1, [215, 215, 215]);
  for (const index of range(groups.length).sort((i, j) => groups[j].count - groups[i].count)) // the smallest on top
    if (!groups[index].isHidden) paint(groups[index].triangles, index, colourOf(index));
  context.putImageData(image, 0, 0);
  drawLabels(context);
}

function show(layer) {
  view.layer = layer;
  legend.replaceChildren(...layer.groups.map((group, index) => {
    const box = html("input", {type: "checkbox"});
    box.checked = !group.isHidden;
    box.onchange = () => { group.isHidden = !box.checked; draw(); };
    return html("label", {style: "display: block"}, box,
      html("span", {style: `color: rgb(${colourOf(index).map(Math.round)})`}, " ■ "), labelOf(group));
  }));
  draw();
}

letTurn(canvas, view, part.dim < 3, draw, pixel => {
  const group = view.layer.groups[groupAt[pixel]];
  pointed.textContent = group ? labelOf(group) : "\u00a0";
});

const choice = html("select", {"aria-label": "What is coloured"}, part.layers.map(layer => html("option", {}, layer.title)));
choice.onchange = () => show(part.layers[choice.selectedIndex]);
document.querySelector("main").append(html("h1", {}, part.name),
  html("p", {}, choice, " ", note(part.dim === 3
    ? "Drag to turn the part, with Shift to move it, and scroll to zoom. Untick a group to see behind it."
    : "Drag to move the mesh, and scroll to zoom.")),
  html("div", {style: "display: flex; flex-wrap: wrap; gap: 16px; align-items: start"}, canvas, legend), pointed);
show(view.layer);
