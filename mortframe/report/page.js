// Shows each chart and table with the rows of the reader's choice. Text from the data is only ever set as text.

const { config, sections } = JSON.parse(document.getElementById("report.data").textContent);
const FILL = { type: "fit-x", contains: "padding" };
const SAVED_WIDTH = 760;
const SAVED_LINE = /\S.{0,114}(?=\s|$)|\S+/g;

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// A slice is the values of its keys followed by its columns.
function rowsOf({ by, columns, slices }, choice) {
  const slice = slices.find((each) => by.every((key, i) => each[i] === choice[key]));
  const lists = slice ? slice.slice(by.length) : [[]];
  return lists[0].map((_, row) => Object.fromEntries(columns.map((name, i) => [name, lists[i][row]])));
}

function shownWords({ by }, { choice, words }) {
  const keys = Object.keys(choice).filter((key) => by.includes(key));
  return keys.map((key) => new Map(words[key]).get(choice[key])).filter(Boolean).join(" · ");
}

function nothingHere(section) {
  const reason = section.whole ? "" : ", or it was left out to keep the page small";
  return element("p", `There is no result for this choice${reason}.`, "notice");
}

// Single and layered charts fill the width, and panels side by side share it. Any other layout is scaled to fit.
function specOf(chart, section, width) {
  const spec = structuredClone(chart.spec);
  if (chart.slices) spec.datasets = { ...spec.datasets, rows: rowsOf(chart, section.choice) };
  const faceted = ["row", "column", "facet"].some((channel) => spec.encoding?.[channel]);
  if ((spec.mark || spec.layer) && !faceted) Object.assign(spec, { width, autosize: FILL });
  for (const panel of spec.hconcat ?? []) panel.width = (width - 80) / spec.hconcat.length;
  return spec;
}

function embed(box, spec, width) {
  const legend = { ...config.legend, columns: Math.max(1, Math.floor(width / 210)) };
  return vegaEmbed(box, spec, { config: { ...config, legend }, renderer: "svg", actions: false });
}

async function drawChart(figure, chart, section) {
  const box = figure.querySelector(".chart");
  const spec = specOf(chart, section, box.clientWidth);
  box.style.minHeight = `${box.offsetHeight}px`;
  chart.drawn?.finalize();
  try {
    if (chart.slices && !spec.datasets.rows.length) box.replaceChildren(nothingHere(section));
    else chart.drawn = await embed(box, spec, box.clientWidth);
  } catch (problem) {
    box.replaceChildren(element("p", `The chart '${figure.dataset.chart}' could not be drawn (${problem}).`, "notice"));
  }
  box.style.minHeight = "";
  figure.querySelector(".save").hidden = !box.querySelector("svg");
}

function drawTable(figure, table, section) {
  const body = figure.querySelector("tbody");
  body.replaceChildren();
  for (const row of rowsOf(table, section.choice)) {
    const cells = table.columns.map((column, i) => {
      const [text, ...asides] = row[column].split("\n");
      const cell = Object.assign(element(i ? "td" : "th", text), i ? {} : { scope: "row" });
      cell.append(...asides.flatMap((aside) => [" ", element("small", aside)]));
      return cell;
    });
    body.insertRow().append(...cells);
  }
  if (!body.rows.length) {
    Object.assign(body.insertRow().insertCell(), { colSpan: table.columns.length }).append(nothingHere(section));
  }
}

async function save(chart, section, name, format) {
  const spec = specOf(chart, section, SAVED_WIDTH);
  const lines = [[shownWords(chart, section), section.context].filter(Boolean).join(". "), chart.caption];
  if (chart.title) spec.title = { text: chart.title, subtitle: lines.flatMap((line) => line.match(SAVED_LINE) ?? []) };
  const drawn = await embed(document.createElement("div"), { ...spec, padding: 12 }, SAVED_WIDTH);
  const href = await drawn.view.toImageURL(format, format === "png" ? 3 : 1);
  drawn.finalize();
  Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
}

// One drawing at a time, so that the page stays responsive and the last choice wins.
const waiting = new Set();
const charts = [];

async function show(drawings) {
  for (const drawing of drawings) waiting.add(drawing);
  if (document.body.ariaBusy === "true") return;
  document.body.ariaBusy = "true";
  for (const drawing of waiting) {
    waiting.delete(drawing);
    await drawing();
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.ariaBusy = "false";
}

for (const part of document.querySelectorAll("main > section")) {
  const section = sections[part.id];
  const drawings = [...part.querySelectorAll("figure")].map((figure) => {
    const { chart, table } = figure.dataset;
    const item = chart ? section.charts[chart] : section.tables[table];
    const draw = () => {
      figure.querySelector(".shown").textContent = shownWords(item, section);
      return (chart ? drawChart : drawTable)(figure, item, section);
    };
    for (const button of figure.querySelectorAll("button")) {
      button.addEventListener("click", () => save(item, section, `${part.id}.${chart}`, button.value));
    }
    if (chart) charts.push(draw);
    return { by: item.by, draw };
  });
  part.querySelector("form").addEventListener("change", ({ target }) => {
    section.choice[target.name] = section.words[target.name][target.selectedIndex][0];
    show(drawings.filter(({ by }) => by.includes(target.name)).map(({ draw }) => draw));
  });
}

let width = document.body.clientWidth;
addEventListener("resize", () => {
  if (width !== document.body.clientWidth) show(charts);
  width = document.body.clientWidth;
});
show(charts);
