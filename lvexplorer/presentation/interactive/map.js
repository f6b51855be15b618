// A map of outlines.py's shapes, with its legend. Zooming moves the SVG's own window, so nothing is drawn again.

const NO_CURVE = "#ececec";

function mapSpec({ size: [width, height], shapes, borders, boxes }, { drawsBorders, hasBorders }) {
  const path = (name, data, enter, update = {}) => ({
    type: "path", name, from: { data }, aria: false, interactive: ["areas", "targets"].includes(name),
    encode: { enter: { path: { field: "path" }, strokeJoin: { value: "round" }, strokeCap: { value: "round" }, ...enter }, update },
  });
  const stroke = (colour, thickness) => ({ stroke: { value: colour }, strokeWidth: { value: thickness } });
  const lines = hasBorders ? borders.map((each, border) => ({ path: each, border })) : [];
  const type = Math.max(width, height) / 42;
  return {
    width, height, padding: 0, autosize: "none", config: { aria: false },
    signals: [{ name: "colours", value: [] }],
    data: [
      { name: "shapes", values: shapes.map((each, area) => ({ path: each, area })) },
      { name: "lines", values: lines },
      { name: "boxes", values: boxes.map((box) => ({ ...box })) },
      { name: "chosen", values: [] },
    ],
    marks: [
      path("areas", "shapes", stroke("#00000066", shapes.length > 1000 ? 0.2 : 0.5), { fill: { signal: `colours[datum.area] || '${NO_CURVE}'` } }),
      ...(drawsBorders ? [path("borders", "lines", stroke("#111", 1.2))] : []),
      path("targets", "lines", stroke("transparent", 9)),
      path("halo", "chosen", { stroke: { field: "halo" }, strokeWidth: { value: 6 } }),
      path("outline", "chosen", { stroke: { field: "colour" }, strokeWidth: { value: 3 } }),
      {
        type: "rect", from: { data: "boxes" }, interactive: false,
        encode: { enter: { x: { field: "x" }, y: { field: "y" }, width: { field: "side" }, height: { field: "side" }, ...stroke("#777", 1) } },
      },
      {
        type: "text", from: { data: "boxes" }, interactive: false,
        encode: { enter: { x: { field: "x" }, y: { signal: `datum.y + datum.side + ${1.2 * type}` }, text: { field: "name" }, fontSize: { value: type } } },
      },
    ],
  };
}

function legendOf({ title, ramp, labels, keys }) {
  const parts = [element("b", title)];
  if (ramp.length) {
    const [bar, ends] = [element("div", "", { class: "ramp" }), element("div", "", { class: "ends" })];
    bar.style.background = `linear-gradient(to right, ${ramp})`;
    ends.append(...labels.map((label) => element("span", label)));
    parts.push(bar, ends);
  }
  const list = element("div", "", { class: "keys" });
  list.append(...keys.map(([colour, label]) => key("bars", colour, label)));
  return [...parts, list];
}

class AreaMap {
  constructor(figure, outlines, options) {
    [this.frame, this.legend] = [".frame", ".legend"].map((part) => figure.querySelector(part));
    this.outlines = outlines;
    const [width, height] = outlines.size, margin = 0.01 * Math.max(width, height);
    this.whole = [-margin, -margin, width + 2 * margin, height + 2 * margin];
    this.window = this.whole;
    this.frame.style.aspectRatio = `${width} / ${height}`;
    const pick = (_, item) => item?.datum && !this.wasDragged && options.pick(item.datum);
    this.view = vegaView(mapSpec(outlines, options), this.frame, options.tipOf).then((view) => view.addEventListener("click", pick));
    this.followDrags();
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoom(Number(button.dataset.zoom)));
    }
  }

  async draw(measure, { area, border }) {
    const view = await this.view;
    if (measure !== this.measure) {
      this.measure = measure;
      view.signal("colours", measure.map.colours);
      this.legend.replaceChildren(...legendOf(measure.map));
    }
    const { shapes, borders } = this.outlines;
    const chosen = [{ path: borders[border], colour: "#ffe100", halo: "#000" }, { path: shapes[area], colour: "#000", halo: "#fff" }];
    this.area = area;
    await view.data("chosen", chosen.filter(({ path }) => path)).runAsync();
    this.frame.setAttribute("role", "img");
    this.frame.setAttribute("aria-label", `A map: ${measure.label}. ${measure.map.sentence}`);
    this.show(this.window);
  }

  show([x, y, width, height]) {
    const [left, top, fullWidth, fullHeight] = this.whole;
    const within = (value, low, high) => Math.min(Math.max(value, low), high);
    this.window = width >= fullWidth ? this.whole
      : [within(x, left - width / 2, left + fullWidth - width / 2), within(y, top - height / 2, top + fullHeight - height / 2), width, height];
    this.frame.querySelector("svg")?.setAttribute("viewBox", this.window.join(" "));
    this.frame.classList.toggle("zoomed", this.window !== this.whole);
  }

  around([x, y], share) {
    const [width, height] = this.whole.slice(2).map((side) => side * Math.max(share, 1 / 256));
    this.show([x - width / 2, y - height / 2, width, height]);
  }

  // By a factor, towards the chosen area if it is in sight. Zero shows the whole map.
  zoom(factor) {
    const [x, y, width, height] = this.window, middle = this.middleOf(this.area);
    const isInSight = middle && middle[0] > x && middle[0] < x + width && middle[1] > y && middle[1] < y + height;
    this.around(isInSight ? middle : [x + width / 2, y + height / 2], factor ? width / this.whole[2] / factor : 1);
  }

  middleOf(area) {
    const box = this.outlines.bounds[area];
    return box && [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
  }

  // Close enough to see an area that was found by its name.
  reveal(area) {
    const [left, top, right, bottom] = this.outlines.bounds[area];
    const share = Math.max(right - left, bottom - top) / Math.max(...this.outlines.size);
    this.around(this.middleOf(area), share < 0.025 ? 14 * share : 1);
  }

  followDrags() {
    let start = null;
    this.frame.addEventListener("pointerdown", (event) => {
      this.wasDragged = false;
      start = this.window !== this.whole && { x: event.clientX, y: event.clientY, window: this.window };
    });
    window.addEventListener("pointermove", (event) => {
      if (!start || !event.buttons) return;
      const [across, down] = [event.clientX - start.x, event.clientY - start.y];
      this.wasDragged ||= Math.hypot(across, down) > 5;
      const [x, y, ...sides] = start.window, pixels = this.frame.querySelector("svg").getScreenCTM().a;
      if (this.wasDragged) this.show([x - across / pixels, y - down / pixels, ...sides]);
    });
    for (const end of ["pointerup", "pointercancel"]) window.addEventListener(end, () => { start = null; });
  }
}
