// Reads what Raster::finish wrote, and paints it.

const topLevel = 4095, fullLight = 15;
const otherCell = {left: 16, above: 32}, otherMaterial = {left: 64, above: 128};

function inflated(text) {
  const packed = Uint8Array.from(atob(text), letter => letter.charCodeAt(0));
  return new Response(new Response(packed).body.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

async function unpack({pixels, width, height}) {
  const bytes = new DataView(await inflated(pixels));
  const size = width * height, levels = new Uint16Array(size);
  for (let i = 0, at = size; i < size; ++i) {
    let surprise = bytes.getInt8(at++);
    if (surprise === -128) {
      surprise = bytes.getInt16(at, true);
      at += 2;
    }
    const above = j => j >= width ? levels[j - width] : 0;
    levels[i] = surprise + above(i) + (i % width > 0 ? levels[i - 1] - above(i - 1) : 0);
  }
  const marks = new Uint8Array(bytes.buffer, 0, size);
  const isBody = (x, y) =>
    x >= 0 && x < width && y >= 0 && y < height && (marks[y * width + x] & fullLight) > 0;
  return {width, height, marks, levels, isBody};
}

// From cold to hot, and nowhere so dark that the mesh is lost.
const colourStops = [[70, 112, 196], [98, 164, 218], [160, 212, 230], [226, 241, 222],
                     [253, 228, 140], [250, 170, 84], [232, 96, 54], [176, 28, 42]];

function colourAt(part) {
  const place = clamp(part, 0, 1) * (colourStops.length - 1);
  const stop = Math.min(Math.floor(place), colourStops.length - 2);
  return colourStops[stop].map((value, i) =>
    value + (place - stop) * (colourStops[stop + 1][i] - value));
}

/** A canvas of the image's own size. `partOf` takes a level to its place on the colour scale. */
function coloured({width, height, marks, levels}, partOf) {
  const colours = range(topLevel + 1).map(level => colourAt(partOf(level)));
  const image = new ImageData(width, height);
  for (let i = 0; i < levels.length; ++i) {
    const light = marks[i] & fullLight, shade = 0.74 + 0.26 * light / fullLight;
    for (let c = 0; c < 3; ++c) image.data[4 * i + c] = shade * colours[levels[i]][c];
    image.data[4 * i + 3] = light > 0 ? 255 : 0;
  }
  const canvas = html("canvas", {width, height});
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

/** The lines between the pixels that differ in `mark`, and around the body. Where just two sides
 *  of pixels meet, the line cuts the corner, which smooths the stairs of a slanted edge. */
function borders({width, height, marks, isBody}, mark) {
  const differs = (x, y, otherX, otherY, bit) => isBody(x, y)
    ? !isBody(otherX, otherY) || (marks[y * width + x] & bit) > 0 : isBody(otherX, otherY);
  const path = new Path2D(), ends = [];
  for (let y = 0; y <= height; ++y)
    for (let x = 0; x <= width; ++x) {
      let n = 0;
      if (differs(x, y, x - 1, y, mark.left)) ends[n++] = [x, y + 0.5];
      if (differs(x, y - 1, x - 1, y - 1, mark.left)) ends[n++] = [x, y - 0.5];
      if (differs(x, y, x, y - 1, mark.above)) ends[n++] = [x + 0.5, y];
      if (differs(x - 1, y, x - 1, y - 1, mark.above)) ends[n++] = [x - 0.5, y];
      for (let i = n === 2 ? 1 : 0; i < n; ++i) {
        path.moveTo(...(n === 2 ? ends[0] : [x, y]));
        path.lineTo(...ends[i]);
      }
    }
  return path;
}

/** Fills a canvas that will appear `zoom` times as large as the image. */
function paint(canvas, image, partOf, withMesh, zoom) {
  const fineness = zoom * Math.max(2, devicePixelRatio); // enough for print
  canvas.width = Math.ceil(fineness * image.width);
  canvas.height = Math.ceil(fineness * image.height);
  const pen = canvas.getContext("2d");
  pen.scale(canvas.width / image.width, canvas.height / image.height);
  pen.drawImage(coloured(image, partOf), 0, 0);
  if (withMesh) {
    Object.assign(pen, {strokeStyle: "rgba(15, 20, 35, 0.42)", lineWidth: 0.9 / zoom});
    pen.stroke(borders(image, otherCell));
  }
  Object.assign(pen, {strokeStyle: ink, lineWidth: 1.3 / zoom});
  pen.stroke(borders(image, otherMaterial));
}
