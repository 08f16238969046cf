// Axes, and line charts in SVG.

const lineColours = ["#2463a8", "#d1552b", "#2c8f5b", "#8a56b8", "#c99a06", "#1d9fb0", "#c2478f",
                     "#7a5a3a", "#7f9c1e", "#6f7b8c", "#8fb4e8", "#f0a07c"];
const ink = "#1c2430", letterWidth = 7.2;

/** About `wanted` round numbers in [low, high]. */
function ticksOf(low, high, wanted) {
  const rough = (high - low) / Math.max(1.5, wanted), decade = 10 ** Math.floor(Math.log10(rough));
  if (!(decade > 0)) return [{value: low, text: number(low)}];
  const step = decade * [1, 2, 5, 10].find(factor => 1.4 * factor * decade >= rough);
  const first = Math.ceil(low / step - 1e-4), last = Math.floor(high / step + 1e-4);
  const values = range(last - first + 1).map(i => (first + i) * step);
  return ticksAt(values, values.map(value => numberTo(value, step)));
}

/** With an exponent on all or on none. */
function ticksAt(values, texts) {
  const withExponent = text => exponential(Number(text.replaceAll("−", "-")));
  const hasExponent = texts.some(text => text.includes("e"));
  return values.map((value, i) =>
    ({value, text: hasExponent && value !== 0 ? withExponent(texts[i]) : texts[i]}));
}

/** As many as can stand side by side in `length` pixels. */
function ticksAcross(low, high, length) {
  const letters = Math.max(...ticksOf(low, high, length / 80).map(tick => tick.text.length));
  return ticksOf(low, high, length / Math.max(80, 1.5 * letterWidth * letters + 14));
}

/** A vertical axis for these values: its ticks, and each value's part of its length. */
function axisFor(values, {logarithmic, fromZero}, wanted) {
  let low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  if (logarithmic && low > 0 && high > 30 * low) {
    const first = Math.floor(Math.log10(low)), decades = Math.ceil(Math.log10(high)) - first;
    const powers = range(decades + 1).filter(i => i % Math.ceil(decades / 7) === 0)
      .map(i => 10 ** (first + i));
    const ticks = ticksAt(powers, powers.map(value => number(value, 1)));
    return {ticks, part: value => (Math.log10(value) - first) / decades};
  }
  if (fromZero) low = 0;
  const size = Math.max(-low, high, 1e-280);
  const margin = high - low > 1e-11 * size ? (high - low) / 20 : (high === 0 ? 1 : size / 10);
  high += margin;
  low -= fromZero ? 0 : margin;
  return {ticks: ticksOf(low, high, wanted), part: value => (value - low) / (high - low)};
}

const pathOf = points => "M" + points.map(([x, y]) => `${x.toFixed(2)} ${y.toFixed(2)}`).join("L");
const label = (x, y, anchor, text, attributes = {}) =>
  svg("text", {x, y, dy: "0.35em", "text-anchor": anchor, ...attributes}, text);

/** A horizontal axis of the time since `start`, in decades from `first`; earlier times lie at its end. */
function decadesAcross(start, first, end) {
  const low = Math.floor(Math.log10(first - start)), high = Math.log10(end - start), stride = Math.ceil((high - low) / 5);
  const powers = range(Math.floor(high + 1e-9) - low + 1).filter(i => i % stride === 0).map(i => 10 ** (low + i));
  return {ticks: ticksAt(powers, powers.map(value => number(value, 1))).map(({value, text}) => ({value: start + value, text})),
          part: time => Math.max(0, (Math.log10(time - start) - low) / (high - low)) || 0};
}

/** Empty axes, with the maps from values to places in the drawing. */
function plotArea(width, height, [start, end], values, options) {
  const top = 8, bottom = height - 38, right = width - 14;
  const axis = axisFor(values, options, (bottom - top) / 36);
  const left = Math.max(48, 10 + letterWidth * Math.max(...axis.ticks.map(t => t.text.length)));
  const decades = options.decadesFrom > start ? decadesAcross(start, options.decadesFrom, end) : null;
  const x = value => left + (right - left) * (decades ? decades.part(value) : (value - start) / (end - start || 1));
  const y = value => bottom + (top - bottom) * axis.part(value);
  const across = decades?.ticks ?? ticksAcross(start, end, right - left);
  const drawing = svg("svg", {viewBox: `0 0 ${width} ${height}`, role: "img"},
    svg("path", {class: "rules", d: axis.ticks.map(t => `M${left} ${y(t.value)}H${right}`).join("")}),
    svg("path", {class: "axis", d: `M${left} ${top}V${bottom}H${right}` +
                                   across.map(t => `M${x(t.value)} ${bottom}v4`).join("")}),
    axis.ticks.map(tick => label(left - 6, y(tick.value), "end", tick.text)),
    across.map(tick => label(x(tick.value), bottom + 14, "middle", tick.text)),
    label((left + right) / 2, bottom + 30, "middle", options.across, {class: "axis-name"}));
  return {drawing, x, y, left, right, top, bottom};
}

/** `curves` have a name, points, and perhaps a colour, dashes, and a band of two more lists of points. Nothing if none has points. */
function timeChart(title, span, allCurves, options = {}) {
  const curves = allCurves.map((curve, i) => ({colour: lineColours[i], ...curve}))
    .filter(curve => curve.points?.length);
  if (curves.length === 0) return null;
  const holder = html("div", {});
  drawToFit(holder, width => {
    const values = curves.flatMap(curve => [curve.points, ...curve.band ?? []].flat().map(point => point[1]));
    const {drawing, x, y} = plotArea(width, 230, span, values, {across: "time", ...options});
    const placesOf = points => points.map(([time, value]) => [x(time), y(value)]);
    for (const {points, colour, dashes, band} of curves) {
      const places = placesOf(points);
      if (band?.[0].length)
        drawing.append(svg("path", {class: "band", style: `fill: ${colour}`, stroke: colour,
                                    d: pathOf(placesOf([...band[0], ...[...band[1]].reverse()])) + "Z"}));
      drawing.append(svg("path", {d: pathOf(places), stroke: colour, "stroke-width": 1.7,
                                  "stroke-dasharray": dashes ?? "none"}));
      if (places.length <= 30 && !dashes)
        drawing.append(...places.map(([cx, cy]) => svg("circle", {cx, cy, r: 2.2, fill: colour})));
    }
    explainOnHover(drawing, place => curves.filter(curve => !curve.dashes).map(({name, points}) => {
      const distance = point => Math.abs(x(point[0]) - place);
      const [time, value] = points.reduce((a, b) => distance(b) < distance(a) ? b : a);
      return `${name ?? title}: ${number(value, 6)} at ${options.variable ?? "t"} = ${number(time)}`;
    }).join("\n"));
    holder.replaceChildren(drawing);
  });
  const key = curves.filter(curve => curve.name).map(({name, colour, dashes}) => html("span", {},
    html("i", {style: `border-top: 3px ${dashes ? "dotted" : "solid"} ${colour}`}), name));
  return html("figure", {class: "chart"}, html("figcaption", {}, title),
              html("div", {class: "key"}, key, options.remark && note(options.remark)), holder);
}
