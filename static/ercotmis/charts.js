// Draws each .chart from the JSON that its data-source names, and again after every refresh.

const SERIES_COLOURS = 8;
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
// As text, or Plotly would shift the times into the browser's own zone.
const wallClock = (ms) => new Date(ms).toISOString().slice(0, 19);

function heldShapes(chart) {
  return (chart.held ?? []).map(([start, end], index) => ({
    type: "rect", layer: "below", yref: "paper", y0: 0, y1: 1, x0: wallClock(start), x1: wallClock(end),
    fillcolor: colour("amber"), opacity: 0.25, line: { width: 0 },
    name: "Held after a SCED failure", legendgroup: "held", showlegend: index === 0,
  }));
}

function traces(chart) {
  return chart.series.map(({ name, x, y, style }, index) => ({
    name,
    x: chart.overTime ? x.map(wallClock) : x,
    y,
    uid: name.replace(/\W/g, "_") + style,
    mode: { line: "lines", steps: "lines", point: "markers" }[style] ?? (chart.overTime ? "lines" : "lines+markers"),
    marker: { size: style === "point" ? 12 : 5 },
    showlegend: style !== "point",
    line: {
      shape: style === "steps" ? "vh" : chart.overTime ? "hv" : "linear",
      width: chart.layered ? 7 - 2.6 * index : 1.8, // curves that coincide must all show
      // Paired series are one price before and after: the same colour, dotted and then solid.
      color: colour(`series-${((chart.paired ? index >> 1 : index) % SERIES_COLOURS) + 1}`),
      dash: chart.paired && index % 2 === 0 && !style ? "dot" : "solid",
    },
    hovertemplate: `%{y:,.${chart.decimals}f} ${chart.unit}${chart.overTime ? "" : " at %{x:,.1f}"}`,
  }));
}

function layout(chart) {
  const axis = (text) => ({
    title: { text, standoff: 8, font: { size: 11 } },
    automargin: true,
    gridcolor: colour("grid"),
    zerolinecolor: colour("line"),
    visible: chart.series.length > 0,
  });
  const time = chart.overTime ? { type: "date", hoverformat: "%e %b, %H:%M", showgrid: false } : {};
  const nothing = { text: "Nothing was posted in this period", showarrow: false, xref: "paper", yref: "paper" };
  return {
    uirevision: "kept", // a refresh leaves the zoom and the hidden lines alone
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    hovermode: chart.overTime ? "x unified" : "closest",
    hoverlabel: { bgcolor: colour("surface"), bordercolor: colour("line"), font: { color: colour("text") }, namelength: -1 },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", font: { size: 11 } },
    xaxis: { ...axis(chart.xTitle), ...time },
    yaxis: { ...axis(chart.unit), tickformat: ",~f" },
    shapes: heldShapes(chart),
    annotations: chart.series.length ? [] : [nothing],
  };
}

function waterfall(chart) {
  const [{ names, amounts }] = chart.series;
  const bar = (number) => ({ marker: { color: colour(`series-${number}`) } });
  const trace = {
    type: "waterfall", x: names, y: amounts,
    measure: names.map((_, index) => (index === names.length - 1 ? "total" : "relative")),
    text: amounts.map((each) => each.toLocaleString("en-US", { minimumFractionDigits: 2 })),
    textposition: "outside", cliponaxis: false, hoverinfo: "skip",
    increasing: bar(2), decreasing: bar(1), totals: bar(7), connector: { line: { color: colour("line") } },
  };
  return [[trace], { ...layout(chart), showlegend: false, margin: { l: 8, r: 8, t: 24, b: 8 } }];
}

const colourBar = { title: { text: "$/MWh" }, thickness: 10, outlinewidth: 0, len: 0.8 };

function heat(chart) {
  const [zmin, zmax] = chart.range;
  const trace = {
    type: "heatmap", ...chart.series[0], zmin, zmax, colorscale: "Viridis", colorbar: colourBar, hoverongaps: false,
    hovertemplate: "%{x|%e %b}, hour ending %{y}: %{z:,.2f} $/MWh<extra></extra>",
  };
  const own = layout(chart);
  const days = { tickformat: "%e %b %Y", showgrid: false, dtick: trace.x.length < 15 ? 86_400_000 : undefined };
  return [[trace], { ...own, showlegend: false, xaxis: { ...own.xaxis, ...days }, yaxis: { ...own.yaxis, type: "category", tickformat: "", showgrid: false } }];
}

function map(chart) {
  const scale = innerWidth < 600 ? 0.6 : 1;
  const dots = chart.series.map(({ x, y, prices, labels, points }, isNode) => ({
    mode: "markers", x, y, text: labels, customdata: points,
    marker: { color: prices, coloraxis: "coloraxis", size: (isNode ? 10 : 5) * scale, line: { width: isNode ? 0.6 : 0, color: colour("muted") } },
    // Other buses crowd round the nodes, and would take their clicks.
    ...(isNode ? { hovertemplate: "%{text}: %{marker.color:,.2f} $/MWh<extra></extra>" } : { hoverinfo: "skip" }),
  }));
  const lines = chart.lines.map(({ x, y, label }) => ({
    mode: "lines+markers", x, y, hovertemplate: `${label}<extra></extra>`,
    line: { color: colour("text"), width: 3 }, marker: { symbol: "diamond", size: 6, color: colour("text") },
  }));
  const colorscale = [[0, colour("series-1")], [0.5, colour("middle")], [1, colour("series-4")]];
  return [[...dots, ...lines], {
    ...layout(chart), showlegend: false, dragmode: "zoom",
    xaxis: { visible: false }, yaxis: { visible: false, scaleanchor: "x", scaleratio: chart.stretch },
    coloraxis: { colorscale, cmin: chart.middle - chart.spread, cmax: chart.middle + chart.spread, colorbar: colourBar },
  }];
}

function drawAll() {
  for (const element of document.querySelectorAll(".chart")) {
    const chart = JSON.parse(document.getElementById(element.dataset.source).textContent);
    const drawing = { waterfall, heat, map }[chart.kind]?.(chart) ?? [traces(chart), layout(chart)];
    Plotly.react(element, ...drawing, { responsive: true, displayModeBar: false });
    element.removeAllListeners("plotly_click");
    element.on("plotly_click", ({ points: [{ customdata }] }) => {
      if (chart.link && customdata) location.href = chart.link + encodeURIComponent(customdata);
    });
  }
}

drawAll();
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);
document.addEventListener("htmx:afterSettle", drawAll);
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  document.getElementById("offline")?.toggleAttribute("hidden", Boolean(detail.successful));
});
