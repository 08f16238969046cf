// The page, from top to bottom.

const {run, pictures, hottest, solid, fields} = JSON.parse(document.getElementById("data").textContent);
const {case: facts, summary, history: curves} = run;
const quantities = quantitiesOf(summary, facts), isControlled = summary.field_is_controlled;
const hasResult = summary.steps > 0;
const isComplete = summary.status === "finished" || summary.status === "tolerance missed";
const when = facts.steady ? "" : ` at t = ${number(summary.time, 7)}`;

const sentence = text => text.replace(/^[a-z]+ /, word => word[0].toUpperCase() + word.slice(1)) + ".";
const list = texts => texts.length > 0 && html("ul", {}, texts.map(t => html("li", {}, sentence(t))));

function header() {
  const kind = [facts.axisymmetric ? "Axisymmetric" : `${facts.dim}D`,
                facts.steady ? "steady heat conduction"
                  : `heat conduction from t = ${number(facts.start, 7)} to ${number(facts.end, 7)}`];
  const materials = facts.materials.length > 0 && ` · Materials: ${facts.materials.join(", ")}`;
  return html("header", {}, html("h1", {}, facts.name), html("p", {class: "note"}, kind.join(" "), materials));
}

function headline() {
  if (summary.status === "failed")
    return ["bad", hasResult && !facts.steady ? `The run failed after t = ${number(summary.time, 7)}`
      : hasResult ? "The run failed" : "The run failed before it had a result"];
  if (summary.status === "stopped")
    return ["", hasResult ? `Stopped early${when}, with a checkpoint` : "Stopped before it had a result"];
  if (summary.status === "tolerance missed") return ["doubtful", "Finished, but the tolerance was missed"];
  if (facts.enforced && summary.in_doubt) return ["doubtful", "Finished, but a warning speaks against the estimate"];
  if (facts.enforced) return ["good", "Finished within the tolerance"];
  return [summary.estimate.total > summary.tolerance ? "doubtful" : "",
          "Finished, with the tolerance not enforced"];
}

function accuracy() {
  const {estimate: {total}, tolerance, norm, error} = summary, name = summary.norm_name ?? "energy";
  const meaning = {
    "energy": `the error of the temperature gradient, weighted by the conductivity, over the body${
      facts.steady ? "" : " and the run"}`,
    "L2": "the error of the temperature in the mean square over the body",
    "final L2": "the error of the final temperature in the mean square over the body",
    "H1": "the error of the temperature gradient in the mean square over the body",
    "maximum": "the largest error of the temperature anywhere"}[name];
  const percent = part => part < 1e-6 ? "under 0.0001%" : `${number(100 * part, 2)}%`;
  const ofSolution = value => norm > 0 ? ` (${percent(value / norm)} of the solution's norm)` : "";
  const ratio = total / tolerance;
  const comparison = ratio > 1 ? `${number(ratio, 3)} times` : `${percent(ratio)} of`;
  const bars = [["Estimated error", total], ...error ? [["True error", error.total]] : [],
                ["Tolerance", tolerance, "limit"]];
  const longest = Math.max(...bars.map(bar => bar[1])) || 1;
  return [
    html("p", {}, `The estimated error${isComplete ? "" : " so far"} is `, html("b", {}, number(total, 3)),
         ofSolution(total), tolerance > 0 && `, which is ${comparison} the tolerance of ${number(tolerance, 3)}`,
         ".", !facts.enforced && " The case fixes the mesh or the step, so the run did not steer by it."),
    html("p", {class: "note"}, `Errors are in the ${name} norm`, meaning && `: ${meaning}`,
         ". The estimate covers the mesh and the steps, not the model or its data."),
    html("div", {class: "bars"}, bars.map(([title, value, kind = ""]) => [html("span", {}, title),
      html("i", {class: kind, style: `width: ${100 * value / longest}%`}), html("span", {}, number(value, 3))]))];
}

function answers() {
  const holds = facts.holds_always ? "at all times" : "at the end and at the output times";
  return [answerTable(quantities, facts, when),
    html("p", {class: "note"}, "Each bar covers the mesh, the steps and the solvers, not the model or its data.",
      facts.from_cad ? " It also covers the mesh's distance from the CAD shape."
        : facts.from_file && " The shape of the mesh file counts as exact.",
      !facts.steady && facts.enforced && quantities.some(q => q.tolerance !== null) && ` The tolerances hold ${holds}.`),
    !isControlled && html("p", {id: "uncontrolled"}, html("b", {}, "The field itself was not controlled."),
      " The meshes and steps served these values alone, so the pictures and the other numbers may be far less accurate.")];
}

function verdict() {
  const [tone, title] = headline(), warnings = summary.warnings.length;
  return html("section", {id: "verdict", class: tone}, html("h2", {}, title),
    summary.messages.length > 0 && html("p", {}, sentence(summary.messages[0])),
    summary.status === "stopped" && html("p", {}, "To go on, run the case with Resume computation = auto."),
    hasResult && quantities.length > 0 && answers(),
    hasResult && isControlled && accuracy(),
    warnings > 0 && html("p", {}, html("a", {href: "#warnings"}, `See ${counted(warnings, "warning")}`), "."));
}

/** For a temperature that the maximum principle forbids. */
function numericalRemark(value) {
  const t = summary.temperature, slack = 1e-3 * (t.highest_ever - t.lowest_ever) + 1e-9 * Math.abs(value);
  if (value < (t.lowest_possible ?? -Infinity) - slack) return `Below ${number(t.lowest_possible)} is a numerical undershoot.`;
  return value > (t.highest_possible ?? Infinity) + slack ? `Above ${number(t.highest_possible)} is a numerical overshoot.` : "";
}

function temperaturePictures() {
  const all = [...pictures.filter(picture => picture.time !== hottest?.time), ...hottest ? [hottest] : []]
    .sort((a, b) => a.time - b.time);
  return all.length > 0 &&
    temperatureViewer(all, facts, {first: hottest ? all.indexOf(hottest) : all.length - 1, remarkOn: numericalRemark});
}

function keyFigures() {
  const t = summary.temperature;
  const alike = figures => figures.filter(([, value]) => value !== null).map(([title, value]) =>
    html("div", {}, note(title), html("b", {},
      numberTo(value, 1e-4 * Math.max(...figures.map(figure => Math.abs(figure[1]))))), note(numericalRemark(value))));
  return html("div", {class: "figures"},
    alike([[`Highest${when}`, t.max], [`Mean${when}`, t.mean], [`Lowest${when}`, t.min]]),
    !facts.steady && alike([["Highest ever", t.highest_ever], ["Lowest ever", t.lowest_ever]]));
}

const chart = (title, lines, options) => timeChart(title, [facts.start, summary.time], lines, options);

function temperatures() {
  const drawn = facts.probes.map((_, i) => ({name: `Probe ${i + 1}`, points: curves[`probe_${i + 1}`]}))
    .filter(curve => curve.points);
  const rows = summary.probes.map((value, i) => [
    `Probe ${i + 1} at (${facts.probes[i].map(x => number(x, 7)).join(", ")})`, number(value, 6)]);
  return [
    quantities.length === 0 && [
      chart("Probes", drawn, {remark: drawn.length < rows.length && "The rest are in probes.csv."}),
      table(`Temperature at the probes${when}`, "", rows)],
    chart("Extreme temperatures", [{name: "Highest", points: curves.max_temperature, colour: lineColours[1]},
                                   {name: "Lowest", points: curves.min_temperature, colour: lineColours[0]}]),
    chart("Heat content", [{points: curves.heat_content}])];
}

function errors() {
  const parts = [["space", "Mesh"], ["time", "Time steps"], ["data", "Sampling of the data"],
                 ["coarsening", "Coarsening"], ["initial", "Initial value and jumps"]];
  const occurs = ([part]) => summary.estimate[part] > 1e-9 * summary.estimate.total;
  const lines = parts.map(([part, name]) => ({name, points: occurs([part]) && curves[`estimate_${part}`]}));
  const limit = curves.estimate && facts.enforced && [facts.start, summary.time].map(t => [t, summary.tolerance]);
  return [
    isControlled && chart("Estimated error so far, and its parts",
          [...lines, {name: "Total", points: curves.estimate, colour: ink},
           {name: "Tolerance", points: limit, colour: "#7d8794", dashes: "5 4"}], {fromZero: true}),
    isControlled && table("Parts of the estimated error", "The total is not their plain sum.", [
      ...parts.filter(occurs).map(([part, name]) => [name, number(summary.estimate[part], 3)]),
      [html("b", {}, "Total"), html("b", {}, number(summary.estimate.total, 3))],
      ...summary.error ? [["True error, from the known solution", number(summary.error.total, 3)],
                          ["Estimate over true error", number(summary.effectivity, 3)]] : []]),
    chart("Step size", [{points: curves.step_size}], {logarithmic: true, fromZero: true,
      remark: `${counted(summary.steps, "step")} accepted, ${count(summary.rejected_steps)} rejected`}),
    chart("Unknowns", [{points: curves.unknowns}], {logarithmic: true, fromZero: true,
      remark: `Up to ${count(summary.unknowns.max)}, at degree ${summary.degree}`})];
}

const sectionName = name => name === "(unnamed)" ? "All faces that no section names" : name;

function heat() {
  const {stored, sources, boundaries, defect} = summary.heat_balance, flows = Object.entries(summary.heat_flow);
  const per = facts.axisymmetric ? ", for the full revolution" : [", per unit area", ", per unit depth", ""][facts.dim - 1];
  const terms = [stored, sources, boundaries, ...facts.steady ? flows.map(flow => flow[1]) : []];
  const amount = value => numberTo(value, 1e-5 * Math.max(...terms.map(Math.abs)));
  return [
    table(`Heat flow into the body${when}`, `By boundary section${per}.`,
          flows.map(([name, flow]) => [sectionName(name), number(flow, 6)])),
    !facts.steady && table("Heat into the body over the run", `By boundary section${per}.`,
      Object.entries(summary.heat).map(([name, total]) => [sectionName(name), number(total, 6)])),
    table("Heat balance", `${facts.steady ? "Rates" : "Totals over the run"}${per}.`, [
      ["From sources", amount(sources)], ["In through the boundaries, net", amount(boundaries)],
      ...facts.steady ? [] : [["Stored", amount(stored)]], ["Unaccounted for", number(defect, 2)]])];
}

function caseAsRun() {
  const work = hasResult && `Elements of degree ${summary.degree}, ${counted(summary.cells.final, "cell")} and ${
    counted(summary.unknowns.final, "unknown")} at the end; ${counted(summary.solves, "solve")} in ${
    number(summary.seconds.total, 3)} s on ${counted(summary.ranks, "rank")}. `;
  const withValues = run.parameters.replace(/^ *set [^=\n]*= *\n/gm, "").replace(/^( *set [^=\n]*?) +=/gm, "$1 =");
  return [html("p", {}, work, `From ${facts.path}; keys without a value are left out.`,
               run.parameters_are_cut && " This is only the beginning; parameters.prm has it all."),
          html("pre", {}, withValues.replace(/\n{2,}/g, "\n").replace(/^subsection \w+\nend$\n?/gm, "").trim())];
}

document.title = `${facts.name} – zzheat report`;
filled(document.querySelector("main"), {}, [
  header(), verdict(), hasResult && keyFigures(),
  section("temperature", "Temperature", temperaturePictures()),
  section("solid", "The part, to turn and cut", solid && solidViewer(solid, facts)),
  section("quantities", "Quantities", bandCharts(quantities, run.bands, curves.step_size ?? [], [facts.start, summary.time])),
  section("peak", "Peak temperature", fields.peak_temperature &&
    temperatureViewer([fields.peak_temperature], facts, {title: "The highest temperature so far"})),
  section("cooling", "Cooling time", fields.cooling_time && temperatureViewer([fields.cooling_time], facts,
    {title: `The last passage from ${number(facts.cooling_range[0])} to ${number(facts.cooling_range[1])}, or 0 without one`})),
  hasResult && (facts.steady
    ? section("results", "Results", grid(heat(), temperatures(), errors()))
    : [section("history", "History", grid(temperatures())),
       section("errors", "Error and effort", grid(errors())), section("heat", "Heat", grid(heat()))]),
  section("warnings", "Warnings and messages", list([...summary.messages, ...summary.warnings]),
          run.lists_are_cut && html("p", {}, "Long lists are cut short here; summary.json has them whole.")),
  section("case", "The case as run", caseAsRun()),
  html("footer", {}, "All numbers are in the units of the case. ", facts.versions.split("\n").slice(0, 2).join(", "), "."),
  tip]);
fitDrawings();
addEventListener("resize", fitDrawings);
