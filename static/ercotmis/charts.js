// Draws each .chart from the JSON that its data-source names, and again after every refresh.
// The JSON comes from ercotmis/dashboard/charts.py, and the colours from colours.css.

const SERIES_COLOURS = 8;
const DAY_MS = 86_400_000;
const PHONE_WIDTH_PX = 600;
const MOST_DAYS_ALL_LABELLED = 14;
const COLOUR_BAR = { title: { text: "$/MWh" }, thickness: 10, outlinewidth: 0, len: 0.8 };

// ===== What all charts share =====

// The value of one of the style sheet's colour variables, in the present colour scheme.
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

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

function lineTrace(chart, { name, x, y, style }, index) {
  // Paired series are one price before and after: the same colour, dotted and then solid.
  const colourIndex = chart.paired ? Math.floor(index / 2) : index;
  const isBefore = chart.paired && index % 2 === 0 && !style;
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
      shape: lineShape(chart, style),
      width: chart.layered ? 7 - 2.6 * index : 1.8, // curves that coincide must all show
      color: colour(`series-${(colourIndex % SERIES_COLOURS) + 1}`),
      dash: isBefore ? "dot" : "solid",
    },
    hovertemplate: `%{y:,.${chart.decimals}f} ${chart.unit}${hoverPlace}`,
  };
}

function lineFigure(chart) {
  const traces = chart.series.map((series, index) => lineTrace(chart, series, index));
  return { traces, layout: baseLayout(chart) };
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

// ===== Prices by hour and day, as a heat map =====

function heatFigure(chart) {
  const [lowest, highest] = chart.range;
  const trace = {
    type: "heatmap",
    ...chart.series[0],
    zmin: lowest,
    zmax: highest,
    colorscale: "Viridis",
    colorbar: COLOUR_BAR,
    hoverongaps: false,
    hovertemplate: "%{x|%e %b}, hour ending %{y}: %{z:,.2f} $/MWh<extra></extra>",
  };
  const base = baseLayout(chart);
  const tickSpacing = trace.x.length <= MOST_DAYS_ALL_LABELLED ? DAY_MS : undefined;
  const layout = {
    ...base,
    showlegend: false,
    xaxis: { ...base.xaxis, tickformat: "%e %b %Y", showgrid: false, dtick: tickSpacing },
    yaxis: { ...base.yaxis, type: "category", tickformat: "", showgrid: false },
  };
  return { traces: [trace], layout };
}

// ===== The price map =====

// A dot for each bus, coloured by its price. Resource Nodes are larger.
function busTrace({ x, y, prices, labels, points }, areNodes) {
  const scale = innerWidth < PHONE_WIDTH_PX ? 0.6 : 1;
  // Other buses crowd round the nodes, and would take their clicks.
  const hover = areNodes
    ? { hovertemplate: "%{text}: %{marker.color:,.2f} $/MWh<extra></extra>" }
    : { hoverinfo: "skip" };
  return {
    mode: "markers",
    x,
    y,
    text: labels,
    customdata: points,
    marker: {
      color: prices,
      coloraxis: "coloraxis",
      size: (areNodes ? 10 : 5) * scale,
      line: { width: areNodes ? 0.6 : 0, color: colour("muted") },
    },
    ...hover,
  };
}

function bindingLineTrace({ x, y, label }) {
  return {
    mode: "lines+markers",
    x,
    y,
    hovertemplate: `${label}<extra></extra>`,
    line: { color: colour("text"), width: 3 },
    marker: { symbol: "diamond", size: 6, color: colour("text") },
  };
}

function mapFigure(chart) {
  const [otherBuses, nodes] = chart.series;
  const traces = [busTrace(otherBuses, false), busTrace(nodes, true), ...chart.lines.map(bindingLineTrace)];
  const layout = {
    ...baseLayout(chart),
    showlegend: false,
    dragmode: "zoom",
    xaxis: { visible: false },
    yaxis: { visible: false, scaleanchor: "x", scaleratio: chart.stretch },
    coloraxis: {
      colorscale: [
        [0, colour("series-1")],
        [0.5, colour("middle")],
        [1, colour("series-4")],
      ],
      cmin: chart.middle - chart.spread,
      cmax: chart.middle + chart.spread,
      colorbar: COLOUR_BAR,
    },
  };
  return { traces, layout };
}

// ===== Drawing =====

const FIGURE_BY_KIND = { waterfall: waterfallFigure, heat: heatFigure, map: mapFigure };

function draw(element) {
  const chart = JSON.parse(document.getElementById(element.dataset.source).textContent);
  const makeFigure = FIGURE_BY_KIND[chart.kind] ?? lineFigure;
  const { traces, layout } = makeFigure(chart);
  Plotly.react(element, traces, layout, { responsive: true, displayModeBar: false });

  // The element outlives a refresh, and so would the listener that holds the old link.
  element.removeAllListeners("plotly_click");
  element.on("plotly_click", ({ points }) => {
    const pointName = points[0].customdata;
    if (chart.link && pointName) location.href = chart.link + encodeURIComponent(pointName);
  });
}

function drawAll() {
  document.querySelectorAll(".chart").forEach(draw);
}

drawAll();
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);
document.addEventListener("htmx:afterSettle", drawAll);

// The front page warns that its prices may be old for as long as its refreshes fail.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  document.getElementById("offline")?.toggleAttribute("hidden", Boolean(detail.successful));
});
