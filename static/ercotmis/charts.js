// Draws each .chart from the JSON that its data-source names, and again after every refresh.
// The JSON comes from ercotmis/dashboard/charts.py, and the colours from colours.css.

const PALETTE = Array.from({ length: 16 }, (_, index) => `series-${index + 1}`);
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const PRICE_BANDS = 9;
const HEAT_PANEL_PX = 260;
const DAY_MS = 86_400_000;
const PHONE_WIDTH_PX = 600;
const MOST_DAYS_ALL_LABELLED = 14;
const COLOUR_BAR = { title: { text: "$/MWh" }, thickness: 10, outlinewidth: 0, len: 0.8 };

// ===== What all charts share =====

// The value of one of the style sheet's colour variables, in the present colour scheme.
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

// The data that the page holds under an id, if it has any.
function pageData(id) {
  return JSON.parse(document.getElementById(id)?.textContent ?? "null");
}

// The colour of each service, hub, zone and fuel, from ercotmis/dashboard/colours.py.
const SITE_COLOURS = new Map(Object.entries(pageData("site-colours") ?? {}));

const isPhone = () => innerWidth < PHONE_WIDTH_PX;

// A time as text. Given a number, Plotly would shift it into the browser's own zone.
function wallClock(ms) {
  return new Date(ms).toISOString().slice(0, 19);
}

function axis(chart, title) {
  return {
    title: { text: title, standoff: 8, font: { size: 11 } },
    automargin: true,
    gridcolor: colour("grid"),
    zerolinecolor: colour("line"),
    visible: chart.series.length > 0,
  };
}

// A shaded band over each span whose prices were held. They share one entry in the legend.
function heldBands(chart) {
  const spans = chart.held ?? [];
  return spans.map(([start, end], index) => ({
    type: "rect",
    layer: "below",
    yref: "paper",
    y0: 0,
    y1: 1,
    x0: wallClock(start),
    x1: wallClock(end),
    fillcolor: colour("amber"),
    opacity: 0.25,
    line: { width: 0 },
    name: "Held after a SCED failure",
    legendgroup: "held",
    showlegend: index === 0,
  }));
}

// The layout of a chart of lines. The other kinds start from it.
function baseLayout(chart) {
  const timeAxis = chart.overTime ? { type: "date", hoverformat: "%e %b, %H:%M", showgrid: false } : {};
  const emptyNote = { text: "Nothing was posted in this period", showarrow: false, xref: "paper", yref: "paper" };
  return {
    uirevision: "kept", // a refresh leaves the zoom and the hidden lines alone
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must still scroll the page
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    hovermode: chart.overTime ? "x unified" : "closest",
    hoverlabel: {
      bgcolor: colour("surface"),
      bordercolor: colour("line"),
      font: { color: colour("text") },
      namelength: -1,
    },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", font: { size: 11 } },
    xaxis: { ...axis(chart, chart.xTitle), ...timeAxis },
    yaxis: { ...axis(chart, chart.unit), tickformat: ",~f" },
    shapes: heldBands(chart),
    annotations: chart.series.length ? [] : [emptyNote],
  };
}

// ===== Lines =====

// Whether a series is drawn as lines, markers or both. One with no style follows its chart.
function lineMode(chart, style) {
  if (style === "point") return "markers";
  if (style || chart.overTime) return "lines";
  return "lines+markers";
}

// How points are joined. An offer's price holds up to its MW, and a posted value from its time on.
function lineShape(chart, style) {
  if (style === "steps") return "vh";
  return chart.overTime ? "hv" : "linear";
}

// What a series is about. "HB_WEST before" and "HB_WEST · HU" are both about HB_WEST.
function subjectOf(chart, index) {
  const { name, subject } = chart.series[index];
  if (subject) return subject;
  const beginnings = [name, name.split(" · ")[0], name.replace(/ \S+$/, ""), name.split(" ")[0]];
  const known = beginnings.find((beginning) => SITE_COLOURS.has(beginning));
  // Paired series are one thing twice: before and after, or a curve and its point.
  const isSecondOfPair = chart.paired && index % 2 === 1;
  return known ?? (isSecondOfPair ? subjectOf(chart, index - 1) : name);
}

// Each series' colour and dash. Subjects with no colour of their own take those that are left, and
// further lines about one subject are dashed.
function looksOf(chart) {
  const subjects = chart.series.map((_, index) => subjectOf(chart, index));
  const taken = subjects.map((subject) => SITE_COLOURS.get(subject));
  const free = PALETTE.filter((name) => !taken.includes(name));
  const others = [...new Set(subjects.filter((subject) => !SITE_COLOURS.has(subject)))];
  return chart.series.map(({ dash, style }, index) => {
    const subject = subjects[index];
    const earlierLines = subjects.slice(0, index).filter((each) => each === subject).length;
    const isBefore = index % 2 === 0 && !style;
    const pairedDash = isBefore ? "dot" : "solid";
    return {
      color: colour(SITE_COLOURS.get(subject) ?? free[others.indexOf(subject) % free.length]),
      dash: dash ?? (chart.paired ? pairedDash : DASHES[earlierLines % DASHES.length]),
    };
  });
}

function lineTrace(chart, { name, x, y, style }, look, index) {
  const hoverPlace = chart.overTime ? "" : " at %{x:,.1f}";
  return {
    name,
    x: chart.overTime ? x.map(wallClock) : x,
    y,
    uid: name.replace(/\W/g, "_") + style,
    mode: lineMode(chart, style),
    marker: { size: style === "point" ? 12 : 5 },
    showlegend: style !== "point",
    line: {
      ...look,
      shape: lineShape(chart, style),
      width: chart.layered ? 7 - 2.6 * index : 1.8, // curves that coincide must all show
    },
    hovertemplate: `%{y:,.${chart.decimals}f} ${chart.unit}${hoverPlace}`,
  };
}

function lineFigure(chart) {
  const looks = looksOf(chart);
  const traces = chart.series.map((series, index) => lineTrace(chart, series, looks[index], index));
  return { traces, layout: baseLayout(chart) };
}

// ===== Layers that add up to a total =====

function stackedFigure(chart) {
  const { traces, layout } = lineFigure(chart);
  const layers = traces.map((trace) => ({
    ...trace,
    stackgroup: trace.y.some((value) => value > 0) ? "above zero" : "below zero",
    fillcolor: trace.line.color,
    line: { ...trace.line, width: 0 },
  }));
  return { traces: layers, layout: { ...layout, legend: { ...layout.legend, traceorder: "normal" } } };
}

// ===== The parts of a price, as a waterfall whose last bar is the total =====

function waterfallFigure(chart) {
  const { names, amounts } = chart.series[0];
  const bar = (seriesNumber) => ({ marker: { color: colour(`series-${seriesNumber}`) } });
  const trace = {
    type: "waterfall",
    x: names,
    y: amounts,
    measure: names.map((_, index) => (index === names.length - 1 ? "total" : "relative")),
    text: amounts.map((amount) => amount.toLocaleString("en-US", { minimumFractionDigits: 2 })),
    textposition: "outside",
    cliponaxis: false,
    hoverinfo: "skip",
    increasing: bar(2),
    decreasing: bar(1),
    totals: bar(7),
    connector: { line: { color: colour("line") } },
  };
  const layout = {
    ...baseLayout(chart),
    showlegend: false,
    margin: { l: 8, r: 8, t: 24, b: 8 },
  };
  return { traces: [trace], layout };
}

// ===== Dollars by hour, as bars whose labels say who pays =====

// The axis's title says who pays. A minus would say the opposite of ERCOT's sign, so no tick has one.
function unsignedDollarTicks(amounts) {
  const reach = Math.max(1, ...amounts.map(Math.abs));
  const magnitude = 10 ** Math.floor(Math.log10(reach));
  const step = magnitude * [0.5, 1, 2, 5].find((factor) => reach <= factor * magnitude * 3);
  const tickvals = [-3, -2, -1, 0, 1, 2, 3].map((steps) => steps * step);
  const format = new Intl.NumberFormat("en-US", {
    style: "currency",
    currency: "USD",
    signDisplay: "never",
    minimumFractionDigits: step < 1 ? 2 : 0,
  });
  return { tickvals, ticktext: tickvals.map(format.format) };
}

function barsFigure(chart) {
  const traces = chart.series.map(({ name, y, words, shade }) => ({
    type: "bar",
    name,
    x: chart.hours,
    y,
    customdata: words,
    marker: { color: colour(PALETTE[shade]) },
    hovertemplate: "%{customdata}",
  }));
  const base = baseLayout(chart);
  const xaxis = { ...base.xaxis, type: "category", tickangle: 0, nticks: 0 };
  const yaxis = { ...base.yaxis, ...unsignedDollarTicks(chart.series.flatMap(({ y }) => y)) };
  return { traces, layout: { ...base, xaxis, yaxis, barmode: "group", hovermode: "x unified" } };
}

// ===== Prices by hour and day, as heat maps one above another, on one scale =====

function heatFigure(chart) {
  const [lowest, highest] = chart.range;
  const base = baseLayout(chart);
  const panels = chart.series.length;
  const tickSpacing = chart.series[0].x.length <= MOST_DAYS_ALL_LABELLED && !isPhone() ? DAY_MS : undefined;
  const heightPx = Math.max(380, panels * HEAT_PANEL_PX);
  const layout = {
    ...base,
    showlegend: false,
    margin: { ...base.margin, t: 24 },
    grid: { rows: panels, columns: 1, pattern: "coupled", ygap: 0.12 },
    xaxis: { ...base.xaxis, tickformat: "%e %b %Y", showgrid: false, dtick: tickSpacing },
    coloraxis: {
      cmin: lowest,
      cmax: highest,
      colorscale: "Viridis",
      colorbar: { ...COLOUR_BAR, lenmode: "pixels", len: 260, y: 1, yanchor: "top" },
    },
  };
  const traces = chart.series.map(({ name, x, y, z }, index) => {
    const number = index ? index + 1 : ""; // Plotly's axes are y, y2, y3 and so on
    layout[`yaxis${number}`] = { ...axis(chart, chart.unit), type: "category", nticks: 13, showgrid: false };
    layout.annotations.push({
      text: name,
      font: { color: colour("text") },
      showarrow: false,
      xref: "paper",
      x: 0,
      yref: `y${number} domain`,
      y: 1,
      yanchor: "bottom",
    });
    return {
      type: "heatmap",
      name,
      x,
      y,
      z,
      yaxis: `y${number}`,
      coloraxis: "coloraxis",
      hoverongaps: false,
      hovertemplate: "%{x|%e %b}, hour ending %{y}: %{z:,.2f} $/MWh<extra></extra>",
    };
  });
  return { traces, layout, heightPx };
}

// ===== The price map =====

const dotScale = () => (isPhone() ? 0.6 : 1);

// Texas and the network's lines. A visitor's page may have no lines, and a network elsewhere no Texas.
function groundShapes({ network }) {
  const outline = pageData("map-outlines")?.[network];
  const lines = pageData("map-lines")?.[network] ?? {};
  const shapes = [
    { name: "Texas", path: outline, fillcolor: colour("land"), line: { color: colour("border"), width: 1 } },
    { name: "Lines", path: lines.other, line: { color: colour("wire"), width: 0.4 } },
    { name: "Backbone", path: lines.backbone, line: { color: colour("wire"), width: isPhone() ? 0.7 : 1.1 } },
  ];
  return shapes.filter(({ path }) => path).map((shape) => ({ ...shape, type: "path", layer: "below" }));
}

// Colour compares a price with the median. Shape says what a price is, whatever the median.
function priceSymbol(chart, price) {
  if (price < 0) return "triangle-down";
  return price >= chart.scarcityPrice ? "triangle-up" : "circle";
}

// A dot for each bus, coloured by the band of its price. Resource Nodes are larger.
function busTrace(chart, { x, y, prices, bands, labels, points }) {
  const areNodes = Boolean(points);
  const bandColours = Array.from({ length: PRICE_BANDS }, (_, band) => colour(`price-${band}`));
  // Other buses crowd round the nodes, and would take their clicks.
  const hover = areNodes
    ? { text: labels, customdata: prices, hovertemplate: "%{text}: %{customdata:,.2f} $/MWh<extra></extra>" }
    : { hoverinfo: "skip" };
  return {
    mode: "markers",
    x,
    y,
    meta: { points },
    marker: {
      color: bands.map((band) => bandColours[band]),
      symbol: prices.map((price) => priceSymbol(chart, price)),
      size: (areNodes ? 10 : 5) * dotScale(),
      line: { width: areNodes ? 0.6 : 0, color: colour("muted") },
    },
    ...hover,
  };
}

// The binding branches. A line is named at its middle, since its ends may be nodes that take clicks.
// A transformer has no length, so it gets a frame that leaves its station's node in view.
function bindingTraces(chart) {
  const isTransformer = ({ x, y }) => x[0] === x[1] && y[0] === y[1];
  const lines = chart.lines.filter((branch) => !isTransformer(branch));
  const middle = ([start, end]) => (start + end) / 2;
  const marksAt = (branches, symbol, size) => ({
    mode: "markers",
    x: branches.map(({ x }) => middle(x)),
    y: branches.map(({ y }) => middle(y)),
    marker: { symbol, size: size * dotScale(), color: colour("text") },
  });
  const strokes = {
    mode: "lines",
    x: lines.flatMap(({ x }) => [...x, null]),
    y: lines.flatMap(({ y }) => [...y, null]),
    line: { color: colour("text"), width: 2.5 * dotScale() },
    hoverinfo: "skip",
  };
  return [
    strokes,
    { ...marksAt(lines, "diamond", 6), text: lines.map(({ label }) => label), hoverinfo: "text" },
    { ...marksAt(chart.lines.filter(isTransformer), "diamond-open", 15), hoverinfo: "skip" },
  ];
}

// A ring round the point that the reader came with, if it is a node.
function chosenTrace({ chosen }, nodes) {
  const atChosen = (values) => values.filter((_, index) => nodes.points[index] === chosen);
  return {
    mode: "markers",
    x: atChosen(nodes.x),
    y: atChosen(nodes.y),
    marker: { symbol: "circle-open", size: 22, color: colour("text"), line: { width: 2 } },
    hoverinfo: "skip",
  };
}

function mapFigure(chart) {
  const [otherBuses, nodes] = chart.series;
  const dots = [busTrace(chart, otherBuses), busTrace(chart, nodes)];
  const traces = [...dots, ...bindingTraces(chart), chosenTrace(chart, nodes)];
  const layout = {
    ...baseLayout(chart),
    showlegend: false,
    margin: { l: 0, r: 0, t: 2, b: 2 },
    xaxis: { visible: false },
    yaxis: { visible: false, scaleanchor: "x", scaleratio: chart.stretch },
    shapes: groundShapes(chart),
  };
  return { traces, layout };
}

// ===== Drawing =====

const FIGURE_BY_KIND = {
  waterfall: waterfallFigure,
  stacked: stackedFigure,
  bars: barsFigure,
  heat: heatFigure,
  map: mapFigure,
};
const drawnFrom = new WeakMap(); // each chart's data, as text, when it was last drawn

function draw(element) {
  const text = document.getElementById(element.dataset.source).textContent;
  drawnFrom.set(element, text);
  const chart = JSON.parse(text);
  const makeFigure = (chart.series.length && FIGURE_BY_KIND[chart.kind]) || lineFigure;
  const { traces, layout, heightPx } = makeFigure(chart);
  if (heightPx) element.style.height = `${heightPx}px`;
  Plotly.react(element, traces, layout, { responsive: true, displayModeBar: false });

  // The element outlives a refresh, and so would the listener that holds the old link.
  element.removeAllListeners("plotly_click");
  element.on("plotly_click", ({ points }) => {
    const [{ data, pointIndex }] = points;
    const pointName = data.meta?.points?.[pointIndex];
    if (chart.link && pointName) location.href = chart.link + encodeURIComponent(pointName) + (chart.anchor ?? "");
  });
}

const charts = () => [...document.querySelectorAll(".chart")];
const hasNewData = (element) => drawnFrom.get(element) !== document.getElementById(element.dataset.source).textContent;

charts().forEach(draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => charts().forEach(draw));
// The banner of notices refreshes too, and must not cost a redraw or close a label under the pointer.
document.addEventListener("htmx:afterSettle", () => charts().filter(hasNewData).forEach(draw));
