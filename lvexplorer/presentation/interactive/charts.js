// Draws a Chart of charts.py with Vega. Users' text reaches Vega only as data, and the page only as text.

function element(tag, text = "", attributes = {}) {
  const made = document.createElement(tag);
  made.textContent = text;
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function key(kind, colour, label) {
  const made = element("span"), sample = element("i", "", { class: kind });
  sample.style.color = colour;
  made.append(sample, label);
  return made;
}

function showTip(event, text) {
  const tip = document.getElementById("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = `${Math.max(Math.min(event.clientX + 12, document.documentElement.clientWidth - tip.offsetWidth - 4), 0)}px`;
  tip.style.top = `${Math.max(event.clientY - tip.offsetHeight - 8, 0)}px`;
}

async function vegaView(spec, container, tipOf) {
  // With `ast`, Vega needs no eval, which the page forbids.
  const options = { mode: "vega", renderer: "svg", ast: true, actions: false, defaultStyle: false, tooltip: false, hover: false };
  const { view } = await vegaEmbed(container, spec, options);
  container.querySelector("svg").ariaHidden = "true"; // The container describes it.
  view.preventDefault(false);
  view.addEventListener("pointermove", (event, item) => showTip(event, item?.datum && tipOf(item.datum)));
  container.addEventListener("pointerleave", (event) => showTip(event, ""));
  return view;
}

const written = (value) => value.toLocaleString("en-GB", { maximumSignificantDigits: 15 }).replace("-", "−");

const at = (scale, field) => ({ scale, field });
const [X, X2, Y, Y2] = [at("x", "x"), at("x", "x2"), at("y", "y"), at("y", "y2")];
const [TOP, BOTTOM, IS_KNOWN] = [{ value: 0 }, { signal: "height" }, { signal: "isValid(datum.y)" }];
const points = ({ x, y, y2, tips }) => y.map((value, i) => ({ x: x[i], y: value, y2: y2?.[i], tip: tips?.[i] }));
const line = (colour, width, isDashed) => ({
  type: "line",
  encode: {
    x: X, y: Y, defined: IS_KNOWN, stroke: colour, strokeWidth: { value: width },
    strokeDash: { value: isDashed ? [5, 4] : [] },
  },
});
const dots = (colour, size) => ({
  type: "symbol",
  encode: {
    x: X, y: Y, fill: colour, size: { signal: `isValid(datum.y) ? ${size} : 0` },
    stroke: { value: "transparent" }, strokeWidth: { value: 8 }, // Easier to point at.
  },
});

// Each kind of layer: its marks, and the rows that they draw.
const KINDS = {
  line: { marks: (colour) => [line(colour, 2)], rows: points },
  dashed: { marks: (colour) => [line(colour, 1.3, true)], rows: points },
  dots: { marks: (colour) => [dots(colour, 26)], rows: points },
  series: {
    marks: (colour) => [line(colour, 1), dots(colour, 10)],
    rows: (layer, chart) => points({ ...layer, tips: layer.y.map((y, i) => y !== null && `${chart.times[i]}: ${written(y)}`) }),
  },
  band: {
    marks: (fill) => [{ type: "area", encode: { x: X, y: Y, y2: Y2, defined: IS_KNOWN, fill, fillOpacity: { value: 0.25 } } }],
    rows: points,
  },
  bars: {
    marks: (fill) => [{ type: "rect", encode: { x: X, x2: X2, y: Y, y2: Y2, fill } }],
    rows: ({ y, step }) => y.map((value, i) => ({ x: i * step, x2: (i + 1) * step, y: value, y2: 0 })),
  },
  rule: {
    marks: (stroke) => [{ type: "rule", encode: { x: X, y: TOP, y2: BOTTOM, stroke, strokeWidth: { value: 2 } } }],
    rows: ({ x }) => [{ x }],
  },
  flags: {
    marks: (fill) => [{ type: "rect", encode: { x: X, x2: X2, y: TOP, y2: BOTTOM, fill } }],
    rows: ({ x, at: flagged }, chart) => flagged.map(([i, words]) => ({
      x: (x[i] + (x[i - 1] ?? x[i])) / 2, x2: (x[i] + (x[i + 1] ?? x[i])) / 2, tip: `${chart.times[i]}: ${words}`,
    })),
  },
  image: {
    marks: () => [{
      type: "image",
      encode: {
        url: { field: "url" }, x: TOP, y: TOP, width: { signal: "width" }, height: BOTTOM, aspect: { value: false },
      },
    }],
    rows: ({ url }) => [{ url }],
  },
};
const PADDING = { left: 58, right: 14, top: 8, bottom: 40 };

function chartSpec(chart) {
  const sources = chart.layers.map((_, i) => `layer${i}`);
  const scale = (name, range) => ({
    name, range, type: chart[name].isLog ? "log" : "linear", zero: false, nice: !chart[name].limits,
    domain: { data: "extent", field: name },
    domainRaw: { signal: `${name}Limits` },
  });
  const axis = (name, orient) => ({
    scale: name, orient, title: { signal: `${name}Title` }, tickCount: 5, labelOverlap: true, labelSeparation: 6,
    labelFontSize: 11, titleFontSize: 12, titleFontWeight: "normal", titleLimit: { signal: name === "x" ? "width + 28" : "height" },
    ...(name === "y" && { minExtent: 40, maxExtent: 40 }),
    ...(chart[name].ticks && { values: { signal: `${name}Places` } }),
    encode: { labels: { update: { text: { signal: chart[name].ticks
      ? `${name}Labels[indexof(${name}Places, datum.value)]`
      : "format(datum.value, abs(datum.value) >= 1e5 ? '~s' : ',~g')" } } } },
  });
  return {
    width: 300, height: 190, padding: PADDING, autosize: "none", config: { aria: false, axis: { aria: false } },
    signals: ["x", "y"].flatMap((name) => [
      { name: `${name}Title`, value: "" }, { name: `${name}Limits`, value: null },
      { name: `${name}Places`, value: [] }, { name: `${name}Labels`, value: [] },
    ]),
    data: [{ name: "extent", values: [{ x: 1, y: 1 }] }, ...sources.map((name) => ({ name, values: [] }))],
    scales: [scale("x", "width"), scale("y", "height")],
    axes: [axis("x", "bottom"), axis("y", "left")],
    marks: chart.layers.flatMap((layer, i) => KINDS[layer.kind].marks({ value: layer.colour }).map(({ type, encode }) => ({
      type, name: `${layer.kind}${i}${type}`, from: { data: sources[i] }, encode: { update: encode }, aria: false,
      clip: Boolean(chart.y.limits), interactive: type === "symbol" || layer.kind === "flags",
    }))),
  };
}

// Returns a function that draws one of the chart's items, at a width.
function chartIn(figure, chart) {
  const [frame, legend] = [element("div"), element("div", "", { class: "keys" })];
  figure.prepend(frame, legend);
  const made = vegaView(chartSpec(chart), frame, (row) => row.tip);
  return async (item, width) => {
    const view = await made;
    const filled = (part) => Object.fromEntries(Object.entries(part).map(([name, value]) => [name, value?.own ? item[value.own] : value]));
    const keys = [], titles = [], extent = [];
    chart.layers.map(filled).forEach((layer, i) => {
      const rows = KINDS[layer.kind].rows(layer, chart);
      view.data(`layer${i}`, rows);
      for (const { x, y, x2, y2 } of rows) extent.push({ x, y }, { x: x2, y: y2 });
      if (rows.length && layer.label) keys.push(key(layer.kind, layer.colour, layer.label));
    });
    for (const name of ["y", "x"]) {
      const { title, limits, ticks } = filled(chart[name]);
      view.signal(`${name}Title`, title).signal(`${name}Limits`, limits);
      view.signal(`${name}Places`, ticks?.map(([place]) => place) ?? []).signal(`${name}Labels`, ticks?.map(([, label]) => label) ?? []);
      titles.push(title || "time");
    }
    view.data("extent", extent.some(({ y }) => Number.isFinite(y)) ? extent : [...extent, { y: 0 }, { y: 1 }]);
    legend.replaceChildren(...keys);
    await view.width(Math.max(width - PADDING.left - PADDING.right, 100)).runAsync();
    frame.setAttribute("role", "img");
    frame.setAttribute("aria-label", `A chart of ${titles.join(" against ")}.`);
  };
}
