// The quantities and probes that have error bars: their table, and their histories.

const pointText = (point, dim) => `(${point.slice(0, dim).map(x => number(x, 5)).join(", ")})`;

/** With `name` as in quantities.csv, and a `title`. */
const quantitiesOf = (summary, facts) => [
  ...Object.entries(summary.quantities ?? {}).map(([name, result]) => ({name, title: name, ...result})),
  ...(summary.probe_details ?? []).map((result, i) =>
    ({name: `probe_${i + 1}`, title: `Probe ${i + 1}`, ...result, place: facts.probes[i]}))];

function answerTable(quantities, facts, when) {
  const text = words => words.replaceAll("-", "−");
  const extreme = (q, side) => [text(q[`${side}_text`]),
    note(q[`${side}_time`] === null ? "just after a jump" : `at t = ${number(q[`${side}_time`], 4)}`)];
  const headings = ["", `Value${when}`, "Tolerance", ...facts.steady ? [] : ["Highest", "Lowest"]];
  return html("table", {id: "answers", class: "answers"}, html("tr", {}, headings.map(heading => html("th", {}, heading))),
    quantities.map(q => html("tr", {}, [
      [q.title, q.place && note(`at ${pointText(q.place, facts.dim)}`)],
      html("b", {class: q.tolerance !== null && q.error > q.tolerance ? "missed" : ""}, text(q.text)),
      q.tolerance === null ? "none" : number(q.tolerance, 3),
      ...facts.steady ? [] : [extreme(q, "highest"), extreme(q, "lowest")]].map(cell => html("td", {}, cell)))));
}

/** One chart for each, on a logarithmic time axis if a third of the steps lie in the first thirtieth of the run. */
function bandCharts(quantities, bands, steps, [start, end]) {
  const drawn = quantities.filter(q => bands[q.name]?.length);
  if (drawn.length === 0) return null;
  const times = bands[drawn[0].name].map(([time]) => time).filter(time => time > start);
  const lengths = steps.map(([, length]) => length);
  const spansDecades = Math.max(...lengths) > 100 * Math.min(...lengths) &&
    times.filter(time => time - start < (end - start) / 30).length > times.length / 3;
  const logarithmic = html("input", {type: "checkbox", id: "logarithmic-time"}), charts = grid();
  logarithmic.checked = spansDecades;
  const draw = () => charts.replaceChildren(...drawn.map(q =>
    timeChart(q.title, [start, end], [{points: bands[q.name], band: [bands[`${q.name} low`], bands[`${q.name} high`]]}],
      {remark: "The true value lies within the band.", ...logarithmic.checked &&
        {decadesFrom: Math.max(times[0], start + 1e-7 * (end - start)), across: start === 0 ? "time" : "time since the start"}})));
  logarithmic.onchange = () => { draw(); fitDrawings(); };
  draw();
  return [times.length > 1 && html("div", {class: "controls"}, html("label", {}, logarithmic, " Logarithmic time")), charts];
}
