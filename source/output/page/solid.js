// The hottest moment in 3D, on a body that the reader can turn and cut.

async function numbersOf(text) {
  const bytes = new Uint8Array(await inflated(text)), count = bytes.length / 4;
  return Int32Array.from({length: count}, (_, i) => {
    const folded = bytes[i] | bytes[count + i] << 8 | bytes[2 * count + i] << 16 | bytes[3 * count + i] << 24;
    return folded & 1 ? -(folded + 1) / 2 : folded / 2;
  });
}

/** Reads what solid_of wrote. A point is its place in diameters from the centre, and its part of the colour scale. */
async function bodyOf(solid) {
  const [numbers, list] = await Promise.all([solid.points, solid.pieces].map(numbersOf));
  const sizes = solid.upper.map((high, d) => high - solid.lower[d]), diameter = Math.hypot(...sizes);
  const points = range(numbers.length / 4).map(i => range(4).map(d =>
    d < 3 ? (numbers[4 * i + d] / 32767 - 0.5) * sizes[d] / diameter : numbers[4 * i + d] / 32767));
  const triangles = [], tetrahedra = [];
  for (let at = 0, met = 0; at < list.length; at += 5) {
    const corners = range(4).map(k => points[list[at + k] === 0 ? met++ : met - list[at + k]]);
    (corners[2] === corners[3] ? triangles : tetrahedra).push({corners, material: list[at + 4]});
  }
  return {points, triangles, tetrahedra, diameter};
}

/** Calls `draw` with each polygon that bounds what lies below a height of zero. */
function forEachFacet({triangles, tetrahedra}, heightOf, draw) {
  const crossing = (a, b) => a.map((x, d) => x + heightOf(a) / (heightOf(a) - heightOf(b)) * (b[d] - x));
  for (const {corners, material} of triangles)
    draw(range(3).flatMap(k => {
      const [a, b] = [corners[k], corners[(k + 1) % 3]];
      return [...heightOf(a) <= 0 ? [a] : [], ...heightOf(a) > 0 !== heightOf(b) > 0 ? [crossing(a, b)] : []];
    }), material);
  for (const {corners, material} of tetrahedra) {
    const above = corners.filter(point => heightOf(point) > 0);
    if (above.length % 4 === 0) continue;
    const below = corners.filter(point => heightOf(point) <= 0);
    draw(above.flatMap((a, k) => (k === 1 ? [...below].reverse() : below).map(b => crossing(a, b))), material);
  }
}

function solidViewer(solid, facts) {
  const side = 640, view = {yaw: 0.6, pitch: -1.05, zoom: 1, shift: [0, 0]};
  const canvas = html("canvas", {width: side, height: side, style: "display: block; margin: auto; max-width: 100%; touch-action: none"});
  const choice = html("select", {"aria-label": "Where to cut"},
    ["Whole", ...axisNames.map(axis => `Cut across ${axis}`), "Cut as I now see it"].map(text => html("option", {}, text)));
  const slider = html("input", {type: "range", min: 0, max: 1000, value: 500, disabled: "", "aria-label": "Depth of the cut"});
  const status = html("p", {}), legend = html("div", {class: "scale"}), body = bodyOf(solid);
  const levels = new Float32Array(side * side), colours = range(256).map(level => colourAt(level / 255));
  let normal = [0, 0, 0], place = "";

  const tell = pixel => status.replaceChildren(html("b", {}, facts.steady ? "Steady state" : `t = ${number(solid.time, 7)}`), place,
    levels[pixel] > -1 ? `; about ${temperatureText(solid, topLevel * levels[pixel])} at the pointer` : "");

  async function draw() {
    const parts = await body, project = projection(view, side), along = ([x, y, z]) => x * normal[0] + y * normal[1] + z * normal[2];
    const [low, high] = parts.points.reduce(([a, b], p) => [Math.min(a, along(p)), Math.max(b, along(p))], [Infinity, -Infinity]);
    const depth = low + (high - low) * clamp(slider.value / 1000, 1e-4, 1 - 1e-4) * (1 - 1e-6), axis = choice.selectedIndex - 1;
    const facing = project(...normal)[2] < 0 ? -1 : 1; // the cut faces the reader
    const context = canvas.getContext("2d"), image = context.createImageData(side, side);
    const depths = new Float32Array(side * side).fill(-Infinity), materials = new Int32Array(side * side).fill(-1);
    levels.fill(-Infinity);
    forEachFacet(parts, point => facing * (along(point) - depth), (polygon, material) => {
      const shown = polygon.map(point => project(...point));
      for (let k = 2; k < polygon.length; ++k) {
        const [first, second, third] = [polygon[0][3], polygon[k - 1][3], polygon[k][3]];
        fillTriangle(shown[0], shown[k - 1], shown[k], side, depths, 0, (pixel, s, t, light) => {
          const colour = colours[clamp(Math.round(255 * (levels[pixel] = first + s * (second - first) + t * (third - first))), 0, 255)];
          for (let c = 0; c < 4; ++c) image.data[4 * pixel + c] = c < 3 ? (0.35 + 0.65 * light) * colour[c] : 255;
          materials[pixel] = material;
        });
      }
    });
    const isEdge = (a, b) => materials[a] !== materials[b] || Math.abs(depths[a] - depths[b]) > 15;
    for (let pixel = side; pixel < side * side; ++pixel)
      if (isEdge(pixel, pixel - 1) || isEdge(pixel, pixel - side))
        image.data.set([40, 48, 62, 255], 4 * pixel);
    context.putImageData(image, 0, 0);
    context.font = "italic 14px sans-serif";
    const [x0, y0] = project(0, 0, 0), scale = 40 * 1.05 / (side * view.zoom);
    axisNames.forEach((name, d) => {
      const [x, y] = project(...range(3).map(e => Number(e === d))), tip = [scale * (x - x0), scale * (y - y0)];
      context.stroke(new Path2D(`M56 ${side - 56}l${tip.join(" ")}`));
      context.fillText(name, 52 + 1.25 * tip[0], side - 52 + 1.25 * tip[1]);
    });
    place = axis in axisNames
      ? `, cut at ${coordinateText(solid, axis, (solid.lower[axis] + solid.upper[axis]) / 2 + depth * parts.diameter)}` : "";
    tell(-1);
  }

  choice.onchange = () => {
    const project = projection(view, side), axis = choice.selectedIndex - 1;
    normal = range(3).map(d => axis < 3 ? Number(d === axis) : project(...range(3).map(e => Number(e === d)))[2]);
    slider.disabled = axis < 0;
    draw();
  };
  slider.oninput = draw;
  letTurn(canvas, view, false, draw, tell);
  drawToFit(legend, width => {
    legend.replaceChildren(colourScale([solid.coldest, solid.hottest], width));
    draw();
  });
  return [html("div", {class: "controls"}, choice, slider,
               note("Drag to turn the part, with Shift to move it, and scroll to zoom." +
                    (solid.is_thinned ? " The mesh is too large for this view, which leaves out its small features." : ""))),
          status, canvas, legend];
}
