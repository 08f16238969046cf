// A body that the reader can turn, drawn triangle by triangle into a square canvas.

/** Takes a point, in diameters from the body's centre, to the right, downwards and towards the eye, in pixels. */
function projection({yaw, pitch, zoom, shift}, side) {
  const [cy, sy, cp, sp] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)], scale = zoom * side / 1.05;
  return (x, y, z) => {
    const away = x * sy + y * cy;
    return [side / 2 + shift[0] + scale * (x * cy - y * sy), side / 2 + shift[1] - scale * (away * cp - z * sp),
            scale * (away * sp + z * cp)];
  };
}

/** Calls `paint(pixel, s, t, light)` where a + s (b − a) + t (c − a) is in sight, or less than `slack` behind. */
function fillTriangle(a, b, c, side, depths, slack, paint) {
  const [u0, u1, u2, v0, v1, v2] = [b[0] - a[0], b[1] - a[1], b[2] - a[2], c[0] - a[0], c[1] - a[1], c[2] - a[2]];
  const area = u0 * v1 - u1 * v0, light = 0.55 + 0.45 * Math.abs(area) / Math.hypot(area, u1 * v2 - u2 * v1, u2 * v0 - u0 * v2);
  const left = Math.max(0, Math.ceil(Math.min(a[0], b[0], c[0]))), right = Math.min(side - 1, Math.max(a[0], b[0], c[0]));
  const top = Math.max(0, Math.ceil(Math.min(a[1], b[1], c[1]))), bottom = Math.min(side - 1, Math.max(a[1], b[1], c[1]));
  for (let y = top; y <= bottom; ++y)
    for (let x = left; x <= right; ++x) {
      const s = ((x - a[0]) * v1 - (y - a[1]) * v0) / area, t = (u0 * (y - a[1]) - u1 * (x - a[0])) / area;
      const depth = a[2] + s * u2 + t * v2, at = y * side + x;
      if (!(s > -1e-9 && t > -1e-9 && s + t < 1 + 1e-9 && depth > depths[at] - slack)) continue;
      depths[at] = depth;
      paint(at, s, t, light);
    }
}

/** Lets the pointer turn, move and zoom a view. `point` is told the pixel under it. */
function letTurn(canvas, view, isFlat, draw, point) {
  canvas.onpointermove = event => {
    const scale = canvas.width / canvas.clientWidth;
    point(Math.floor(event.offsetY * scale) * canvas.width + Math.floor(event.offsetX * scale));
    if (!event.buttons) return;
    if (event.shiftKey || isFlat) view.shift = [view.shift[0] + event.movementX, view.shift[1] + event.movementY];
    else Object.assign(view, {yaw: view.yaw + event.movementX / 150, pitch: view.pitch + event.movementY / 150});
    draw();
  };
  canvas.onwheel = event => {
    event.preventDefault();
    view.zoom = clamp(view.zoom * Math.exp(-event.deltaY / 500), 0.5, 50);
    draw();
  };
}
