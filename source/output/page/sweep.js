// The page of a sweep: its table, and each quantity against the swept definition.

const {name, definition, names, runs, versions} = JSON.parse(document.getElementById("data").textContent);
const isNumeric = runs.every(run => run.number !== null);
const placed = runs.map((run, i) => ({...run, x: isNumeric ? run.number : i + 1})).sort((a, b) => a.x - b.x);
const failures = runs.filter(run => run.status !== "finished").length;
const mostCharts = 24;

function plot(title, q) {
  const known = placed.filter(run => run.values[q].value !== null), bounded = known.filter(run => run.values[q].error !== null);
  const curve = (list, side) => list.map(({x, values}) => [x, values[q].value + side * values[q].error]);
  const across = isNumeric ? definition : "run";
  return timeChart(title, [placed[0].x, placed.at(-1).x], [{points: curve(known, 0), band: [curve(bounded, -1), curve(bounded, 1)]}],
                   {across, variable: across, remark: bounded.length > 0 && "The band joins the error bars."});
}

document.title = `${name} – zzheat sweep`;
filled(document.querySelector("main"), {}, [
  html("header", {}, html("h1", {}, name), html("p", {class: "note"}, `A sweep of ${definition}, in ${counted(runs.length, "run")}`)),
  html("section", {id: "verdict", class: failures > 0 ? "doubtful" : "good"},
    html("h2", {}, failures > 0 ? `${counted(failures, "run")} did not finish within the tolerance` : "All runs have finished"),
    html("table", {id: "answers", class: "answers"},
      html("tr", {}, [definition, ...names, "Status"].map(heading => html("th", {}, heading))),
      runs.map(run => html("tr", {}, [run.text, ...run.values.map(({text}) => text.replaceAll("-", "−")),
        html("a", {href: `${run.folder}/report.html`}, run.status)].map(cell => html("td", {}, cell)))))),
  names.length > 0 ? section("plots", "At the end of each run", grid(names.slice(0, mostCharts).map(plot)))
                   : html("p", {}, "The case has no probe and no quantity to plot."),
  html("footer", {}, "All numbers are in the units of the case. ", versions.split("\n").slice(0, 2).join(", "), "."),
  tip]);
fitDrawings();
addEventListener("resize", fitDrawings);
