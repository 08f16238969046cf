// The temperature: its panels with their axes, the colour scale and the time slider.

const axisNames = ["x", "y", "z"];

const temperatureOf = ({coldest, hottest}, level) => coldest + (hottest - coldest) * level / topLevel;
const temperatureText = (picture, level) =>
  numberTo(temperatureOf(picture, level), 3 * (picture.hottest - picture.coldest) / topLevel);

/** The axes along the picture's width and height, and the one that it does not show. */
function planeOf({axes}) {
  const normal = axes.findIndex(([x, y]) => x === 0 && y === 0);
  return {across: normal === 0 ? 1 : 0, up: normal === 2 ? 1 : 2, normal};
}

const coordinateText = ({lower, upper}, axis, value) =>
  `${axisNames[axis]} = ${numberTo(value, (upper[axis] - lower[axis]) / 1000)}`;

function curvePanel({picture, panel, image, width, scale, withMesh, probes}) {
  const [start, end] = [picture.lower[0], picture.upper[0]], columns = range(image.width);
  const area = plotArea(width, clamp(width / 2.4, 260, 380), [start, end], scale, {across: "x"});
  const x = column => area.left + (area.right - area.left) * column / image.width;
  const y = (column, row) => area.y(temperatureOf(picture, image.levels[row * image.width + column]));
  const walls = (mark, attributes) => svg("path", {...attributes, d: columns
    .filter(column => column > 0 && image.marks[column] & mark.left)
    .map(column => `M${x(column)} ${area.top}V${area.bottom}`).join("")});
  const line = columns.filter(column => image.isBody(column, 0)).map(column => {
    const rows = column > 0 && y(column, 0) < y(column - 1, 0) ? [1, 0] : [0, 1];
    return (image.isBody(column - 1, 0) ? "L" : "M") +
           rows.map(row => `${x(column + 0.5).toFixed(2)} ${y(column, row).toFixed(2)}`).join("L");
  });
  filled(area.drawing, {}, [
    withMesh && walls(otherCell, {stroke: "#aab3c0", "stroke-width": 0.6}),
    walls(otherMaterial, {stroke: ink}),
    svg("path", {d: line.join(""), stroke: "#c63d2a", "stroke-width": 2}),
    probes.map(([place], i) => probeMark(area.x(place),
      y(clamp(Math.floor(image.width * (place - start) / (end - start)), 0, image.width - 1), 0), i))]);
  explainOnHover(area.drawing, place => {
    const column = Math.floor(image.width * (place - area.left) / (area.right - area.left));
    if (!image.isBody(column, 0)) return "";
    const level = (image.levels[column] + image.levels[image.width + column]) / 2;
    return `${temperatureText(picture, level)} at ` +
           coordinateText(picture, 0, panel.origin[0] + (column + 0.5) / panel.axes[0][0]);
  });
  return area.drawing;
}

const probeMark = (x, y, index) => svg("g", {class: "probe"},
  svg("circle", {cx: x, cy: y, r: 2.5}), label(x + 5, y - 7, "start", `P${index + 1}`));

/** Ticks along the edge of the bounds that leaves `corner` along `axis`, on the side `outward`. */
function ruler(picture, placeOf, corner, axis, outward) {
  const at = value => placeOf(corner.map((x, i) => i === axis ? value : x));
  const [low, high] = [picture.lower[axis], picture.upper[axis]], [from, to] = [at(low), at(high)];
  const out = ([x, y], distance) => [x + distance * outward[0], y + distance * outward[1]];
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]), isUpright = outward[1] === 0;
  const ticks = isUpright ? ticksOf(low, high, length / 60) : ticksAcross(low, high, length);
  const anchor = ["end", "middle", "start"][Math.sign(outward[0]) + 1];
  const letters = Math.max(...ticks.map(tick => tick.text.length));
  const reach = outward[0] === 0 ? 34 : 24 + letterWidth * letters * Math.abs(outward[0]) + 10 * outward[1];
  return [
    svg("path", {class: "axis", d: pathOf([out(from, 4), out(to, 4)]) +
      ticks.map(({value}) => pathOf([out(at(value), 4), out(at(value), 8)])).join("")}),
    ticks.map(({value, text}) => label(...out(at(value), isUpright ? 11 : 17), anchor, text)),
    label(...out(at((low + high) / 2), reach), "middle", axisNames[axis], {class: "axis-name"})];
}

function imagePanel({picture: whole, panel, image, canvas, width, scale, withMesh, probes}) {
  const picture = {...whole, lower: panel.lower ?? whole.lower, upper: panel.upper ?? whole.upper};
  const {lower, upper} = picture, isSurface = panel.kind === "surface", plane = planeOf(panel);
  const upright = isSurface ? 2 : plane.up;
  const letters = Math.max(...ticksOf(lower[upright], upper[upright], 10).map(t => t.text.length));
  const left = 34 + letterWidth * letters, right = isSurface ? 40 : clamp(width / 12, 14, left), top = 10;
  const zoom = Math.min((width - left - right) / image.width,
                        (panel.kind === "field" ? 540 : 400) / image.height);
  const size = [left + zoom * image.width + right, top + zoom * image.height + 44];
  const placeOf = point => [left, top].map((margin, i) => margin + zoom *
    panel.axes.reduce((sum, step, a) => sum + step[i] * (point[a] - panel.origin[a]), panel.offset[i]));

  const drawing = svg("svg", {viewBox: `0 0 ${size.join(" ")}`, role: "img"}, isSurface
    ? [ruler(picture, placeOf, lower, 0, [0.35, 0.94]), ruler(picture, placeOf, lower, 1, [-0.5, 0.87]),
       ruler(picture, placeOf, [lower[0], upper[1], lower[2]], 2, [-1, 0])]
    : [ruler(picture, placeOf, lower, plane.across, [0, 1]),
       ruler(picture, placeOf, lower, plane.up, [-1, 0])],
    panel.kind === "field" && probes.map(([x, y], i) => probeMark(...placeOf([x, y, 0]), i)));
  explainOnHover(drawing, (x, y) => {
    const pixel = [(x - left) / zoom, (y - top) / zoom], [column, row] = pixel.map(Math.floor);
    if (!image.isBody(column, row)) return "";
    const text = temperatureText(picture, image.levels[row * image.width + column]);
    return isSurface ? text : `${text} at ` + [plane.across, plane.up].map((axis, i) =>
      coordinateText(picture, axis,
                     panel.origin[axis] + (pixel[i] - panel.offset[i]) / panel.axes[axis][i])).join(", ");
  });

  const partOf = level => scale[1] > scale[0]
    ? (temperatureOf(picture, level) - scale[0]) / (scale[1] - scale[0]) : 0;
  paint(canvas, image, partOf, withMesh, zoom);
  const percent = (length, i) => `${100 * length / size[i]}%`;
  Object.assign(canvas.style, {left: percent(left, 0), width: percent(zoom * image.width, 0),
                               top: percent(top, 1), height: percent(zoom * image.height, 1)});
  return html("div", {class: "stage", style: `width: min(100%, ${size[0]}px)`}, canvas, drawing);
}

function captionOf(picture, panel) {
  const {normal} = planeOf(panel);
  const title = panel.kind === "surface" ? "Surface " : panel.kind === "slice" &&
    `Slice at ${coordinateText(picture, normal, panel.origin[normal])} `;
  const remarks = panel.stretch.flatMap((factor, axis) => factor > 1 && axis !== normal
    ? `${axisNames[axis]} is stretched ${count(factor)} times` : []);
  if (panel.kind === "slice" && picture.hottest > picture.coldest)
    remarks.unshift("through the hottest point");
  return html("figcaption", {}, title, note(remarks.join("; ")));
}

function colourScale([low, high], width) {
  const length = width - 48, x = value => 24 + (high > low ? length * (value - low) / (high - low) : 0);
  const ticks = ticksAcross(low, high, length);
  return svg("svg", {viewBox: `0 0 ${width} 36`},
    svg("linearGradient", {id: "colours"}, colourStops.map((colour, i) =>
      svg("stop", {offset: i / (colourStops.length - 1), "stop-color": `rgb(${colour})`}))),
    svg("rect", {x: 24, width: length, height: 12, fill: "url(#colours)"}),
    svg("path", {class: "axis", d: ticks.map(({value}) => `M${x(value)} 12v4`).join("")}),
    ticks.map(({value, text}) => label(x(value), 26, "middle", text)));
}

function playButton(slider, show) {
  const button = html("button", {type: "button"}, "Play");
  let playing = null;
  const stop = () => { playing = null; button.textContent = "Play"; };
  slider.addEventListener("input", stop);
  button.onclick = async () => {
    if (playing) return stop();
    const turn = playing = {};
    button.textContent = "Pause";
    for (let i = slider.value === slider.max ? 0 : Number(slider.value); playing === turn; ++i) {
      slider.value = i;
      await Promise.all([show(), new Promise(resolve => setTimeout(resolve, 300))]);
      if (playing === turn && slider.value === slider.max) stop();
    }
  };
  return button;
}

/** It opens with the picture `first`. With a `title`, that is of another field. */
function temperatureViewer(pictures, facts, {first = pictures.length - 1, title, remarkOn = () => ""}) {
  const last = pictures.length - 1;
  const slider = html("input", {type: "range", min: 0, max: last, value: first, "aria-label": "Time"});
  const mesh = html("input", {type: "checkbox", ...!title && {id: "mesh", checked: ""}});
  const ownScale = html("input", {type: "checkbox", id: "own-scale"});
  const status = html("p", title ? {} : {id: "frame"}), legend = html("div", {class: "scale"});
  const figures = pictures[last].panels.map(() => html("figure", {}));
  const canvases = figures.map(() => html("canvas", {}));
  const runScale = [Math.min(...pictures.map(p => p.coldest)), Math.max(...pictures.map(p => p.hottest))];
  // A body that has cooled down would open as one flat colour.
  ownScale.checked = pictures[first].hottest - pictures[first].coldest < (runScale[1] - runScale[0]) / 4;

  async function show() {
    const picture = pictures[slider.value], images = await Promise.all(picture.panels.map(unpack));
    if (picture !== pictures[slider.value]) return;
    const scale = ownScale.checked ? [picture.coldest, picture.hottest] : runScale;
    picture.panels.forEach((panel, i) => figures[i].replaceChildren(captionOf(picture, panel),
      (panel.kind === "curve" ? curvePanel : imagePanel)({
        picture, panel, image: images[i], canvas: canvases[i], width: widthOf(figures[i]),
        scale, withMesh: mesh.checked, probes: facts.probes.slice(0, lineColours.length)})));
    if (facts.dim > 1) legend.replaceChildren(colourScale(scale, widthOf(legend)));
    const resolution = (picture.hottest - picture.coldest) / 1e4;
    status.replaceChildren(html("b", {}, title ? `${title}: ` : facts.steady ? "Steady state: " : `t = ${number(picture.time, 7)}: `),
      picture.hottest > picture.coldest
        ? `from ${numberTo(picture.coldest, resolution)} to ${numberTo(picture.hottest, resolution)}`
        : `${number(picture.coldest)} everywhere`,
      `, on ${counted(picture.cells, "cell")} `, note([picture.coldest, picture.hottest].map(remarkOn).join(" ")));
  }

  slider.oninput = mesh.onchange = ownScale.onchange = show;
  const panels = html("div", {class: "panels"}, figures);
  drawToFit(panels, show);
  return [html("div", {class: "controls"}, last > 0 && [playButton(slider, show), slider],
               html("label", {}, mesh, " Mesh"),
               last > 0 && html("label", {}, ownScale, " Scale to this frame")),
          status, panels, legend];
}
