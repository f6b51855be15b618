// Turns the reader's gestures into choices, and shows what atlas.py packed for them. It computes no statistic.

const ROWS_A_PAGE = 12, MOST_MATCHES = 8;
const find = (id) => document.getElementById(id);
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

async function unpacked(address) {
  const text = atob(address.slice(address.indexOf(",") + 1)), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

function tableRow(heading, ...cells) {
  const [row, first] = [element("tr"), element("th", "", { scope: "row" })];
  first.append(heading);
  row.append(first, ...cells.map((text) => element("td", text)));
  return row;
}

function fillMenu(menu, options, chosen) {
  menu.replaceChildren(...options.map(([value, label]) => new Option(label, value, false, value === chosen)));
}

class Atlas {
  constructor(root, content) {
    Object.assign(this, content, { root, drawn: {}, painters: {} });
    this.tabs = [...root.querySelectorAll("[role=tab]")];
    const sortBy = this.views[0].measures[0].ranks ? "measure" : "name";
    this.state = { view: 0, measure: 0, area: null, border: 0, tab: this.tabs[0].dataset.tab, sortBy, isReversed: false, page: 0 };
    const options = { tipOf: (row) => this.tipOf(row, this.measure), pick: (row) => this.pick(row) };
    this.map = new AreaMap(find("map"), this.outlines, { ...options, hasBorders: true, drawsBorders: Boolean(this.regions) });
    this.followMenus();
    this.followSearch();
    this.followTabs();
    this.followRanking();
    let width = null;
    new ResizeObserver(([{ contentRect }]) => {
      if (width !== null && width !== contentRect.width) setTimeout(() => this.change({}));
      width = contentRect.width;
    }).observe(find("panels"));
  }

  get view() { return this.views[this.state.view]; }
  get measure() { return this.view.measures[this.state.measure]; }

  // Gestures that come while the last is being drawn are drawn together, once it is done.
  async change(choices) {
    Object.assign(this.state, choices);
    this.isStale = true;
    if (this.root.ariaBusy === "true") return;
    this.root.ariaBusy = "true";
    try {
      while (this.isStale) {
        this.isStale = false;
        await this.draw();
      }
    } finally {
      this.root.ariaBusy = "false";
    }
  }

  async draw() {
    const { tab, view, area, border } = this.state;
    for (const each of this.tabs) {
      const isOpen = each.dataset.tab === tab;
      Object.assign(each, { ariaSelected: String(isOpen), tabIndex: isOpen ? 0 : -1 });
      find(each.getAttribute("aria-controls")).hidden = !isOpen;
    }
    // Between single areas every edge is a border, which would leave no area to click.
    this.root.classList.toggle("picks-borders", Boolean(this.regions) || tab === "border");
    find("about-map").textContent = this.measure.map.sentence;
    find("readout").textContent = area === null ? "" : this.tipOf({ area }, this.measure);
    if (find("other-view")) find("other-view").textContent = view ? this.view.sentence : "";
    const panels = { ranking: this.drawRanking, area: this.drawArea, border: this.drawBorder, distance: this.drawDistance };
    await Promise.all([this.map.draw(this.measure, { area, border: tab === "border" ? border : null }), panels[tab].call(this)]);
  }

  drawChart(name, item) {
    const [figure, width] = [find(`${name}-chart`), find("panels").clientWidth];
    figure.hidden = !item;
    if (!item || (this.drawn[name]?.item === item && this.drawn[name].width === width)) return;
    this.drawn[name] = { item, width };
    return this.painterOf(name)(item, width);
  }

  painterOf(name) {
    return this.painters[name] ??= chartIn(find(`${name}-chart`), this.charts[name]);
  }

  get weights() { return this.view.measures.find((each) => each.label === "Weight"); }

  get weightMap() {
    const options = { tipOf: (row) => this.tipOf(row, this.weights), pick: (row) => this.pick(row) };
    return this.painters.weights ??= new AreaMap(find("weights"), this.outlines, options);
  }

  // Builds what the other tabs will show, a piece at a time, so that the first gesture is as quick as the rest.
  prepare() {
    for (const name of Object.keys(this.charts)) setTimeout(() => this.painterOf(name));
    if (find("weights")) setTimeout(() => this.weightMap);
  }

  tipOf({ area, border }, measure) {
    if (border !== undefined) return `Border: ${this.borders[border]}`;
    if (area >= this.names.length) return "No data";
    return measure.isFact ? `${this.names[area]}. ${measure.label}: ${measure.words[area] || measure.absent}` : this.names[area];
  }

  pick({ area, border }) {
    if (border !== undefined) this.change({ border, tab: "border" });
    else if (area < this.names.length) return this.change({ area, tab: "area", page: null });
  }

  async goTo(area) {
    this.map.reveal(area);
    await this.pick({ area });
    find("area-name").scrollIntoView({ block: "nearest" }); // On a phone it lies below the map.
  }

  followMenus() {
    const mapped = this.view.measures.flatMap((each, i) => (each.map ? [[i, each.label]] : []));
    fillMenu(find("colouring"), mapped, 0);
    find("colouring").addEventListener("change", ({ target }) => this.change({ measure: Number(target.value), page: 0 }));
    find("border")?.addEventListener("change", ({ target }) => this.change({ border: Number(target.value) }));
    find("values")?.addEventListener("toggle", () => this.change({}));
    if (!find("distance")) return;
    const viewsOf = (distance) => this.views.flatMap((each, i) => (each.distance === distance ? [i] : []));
    const offer = (view) => {
      const own = viewsOf(this.views[view].distance).sort((a, b) => this.views[a].p - this.views[b].p);
      fillMenu(find("p"), own.map((i) => [i, this.views[i].p]), view);
    };
    const choose = (view) => {
      offer(view);
      const isWatching = this.state.tab === "border" || (this.state.tab === "area" && this.state.area !== null);
      this.change({ view, ...(!isWatching && { tab: "distance" }) });
    };
    fillMenu(find("distance"), [...new Set(this.views.map((each) => each.distance))].map((each) => [each, each]), this.view.distance);
    offer(0);
    find("distance").addEventListener("change", ({ target }) => choose(viewsOf(target.value)[0]));
    find("p").addEventListener("change", ({ target }) => choose(Number(target.value)));
  }

  followSearch() {
    const [box, list] = [find("search"), find("matches")], names = this.names.map(plain);
    const others = this.ids.map((id, area) => plain(`${id} ${this.regions?.[area] ?? ""}`));
    let matches = [], active = 0;
    const show = () => {
      list.hidden = !matches.length;
      box.ariaExpanded = String(!list.hidden);
      box.setAttribute("aria-activedescendant", list.hidden ? "" : `match-${active}`);
      list.replaceChildren(...matches.map((area, i) => {
        const option = element("li", this.names[area], { role: "option", id: `match-${i}`, "aria-selected": i === active });
        if (this.regions) option.append(" ", element("small", this.regions[area]));
        option.addEventListener("click", () => take(area));
        return option;
      }));
    };
    const close = () => { matches = []; show(); };
    const take = (area) => {
      box.value = this.names[area];
      box.select();
      find("no-match").textContent = "";
      close();
      this.goTo(area);
    };
    box.addEventListener("input", () => {
      const typed = plain(box.value.trim()), words = typed.split(/[\s,]+/);
      const tests = [
        (name, area) => name === typed || plain(this.ids[area]) === typed,
        (name) => name.startsWith(typed),
        (name) => name.includes(typed),
        (name, area) => words.every((word) => name.includes(word) || others[area].includes(word)),
      ];
      const found = typed ? [...new Set(tests.flatMap((test) => names.flatMap((name, area) => (test(name, area) ? [area] : []))))] : [];
      [matches, active] = [found.slice(0, MOST_MATCHES), 0];
      find("no-match").textContent = typed && !found.length ? "No area has that name, id or region." : "";
      show();
      if (found.length > matches.length) {
        list.append(element("li", `${written(found.length - matches.length)} more: keep typing`, { role: "option", "aria-disabled": true }));
      }
    });
    box.addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!matches.length || !(step || ["Enter", "Escape"].includes(event.key))) return;
      event.preventDefault();
      if (event.key === "Enter") return take(matches[active]);
      if (!step) return close();
      active = (active + step + matches.length) % matches.length;
      show();
    });
    list.addEventListener("mousedown", (event) => event.preventDefault()); // Or the box would lose the focus first.
    box.addEventListener("blur", close);
  }

  followTabs() {
    this.tabs.forEach((tab, i) => {
      tab.addEventListener("click", () => this.change({ tab: tab.dataset.tab }));
      tab.addEventListener("keydown", (event) => {
        const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
        if (!step) return;
        const next = this.tabs.at((i + step) % this.tabs.length);
        next.focus();
        next.click();
      });
    });
  }

  followRanking() {
    for (const button of this.root.querySelectorAll("[data-sort]")) {
      const sortBy = button.dataset.sort;
      button.addEventListener("click", () => this.change({ sortBy, isReversed: sortBy === this.state.sortBy && !this.state.isReversed, page: 0 }));
    }
    for (const button of this.root.querySelectorAll("[data-turn]")) {
      button.addEventListener("click", () => this.change({ page: this.state.page + Number(button.dataset.turn) }));
    }
  }

  // Areas with no value come last, either way round.
  sortedAreas() {
    const { sortBy, isReversed } = this.state, { ranks } = this.measure, sign = isReversed ? -1 : 1;
    const inOrder = new Intl.Collator(undefined, { numeric: true }).compare;
    const byMeasure = (a, b, way) => (ranks ? (ranks[a] === null) - (ranks[b] === null) || way * (ranks[a] - ranks[b]) : 0);
    const compare = {
      name: (a, b) => sign * inOrder(this.names[a], this.names[b]),
      region: (a, b) => sign * inOrder(this.regions[a], this.regions[b]) || byMeasure(a, b, 1),
      measure: (a, b) => byMeasure(a, b, sign),
    };
    return [...this.names.keys()].sort(compare[sortBy]);
  }

  drawRanking() {
    const { state, measure } = this, areas = this.sortedAreas(), last = Math.ceil(areas.length / ROWS_A_PAGE) - 1;
    state.page = Math.min(Math.max(state.page ?? Math.floor(areas.indexOf(state.area) / ROWS_A_PAGE), 0), last);
    const first = state.page * ROWS_A_PAGE, shown = areas.slice(first, first + ROWS_A_PAGE);
    for (const button of this.root.querySelectorAll("[data-sort]")) {
      if (button.dataset.sort === "measure") button.textContent = measure.label;
      button.parentElement.ariaSort = button.dataset.sort !== state.sortBy ? null : state.isReversed ? "descending" : "ascending";
    }
    for (const button of this.root.querySelectorAll("[data-turn]")) {
      button.ariaDisabled = String(state.page === (button.dataset.turn > 0 ? last : 0));
    }
    find("ranked").replaceChildren(...shown.map((area) => {
      const name = element("button", this.names[area], { type: "button" });
      name.addEventListener("click", () => {
        this.goTo(area);
        find("tab-area").focus({ preventScroll: true });
      });
      const row = tableRow(name, ...(this.regions ? [this.regions[area]] : []), measure.words[area] || measure.absent);
      if (measure.intervals?.[area]) row.lastChild.append(" ", element("small", `(${measure.intervals[area]})`));
      if (this.view.notes[area]) name.after(element("abbr", "†", { title: this.view.notes[area] }));
      row.classList.toggle("chosen", area === state.area);
      return row;
    }));
    find("place").textContent = `${written(first + 1)} to ${written(first + shown.length)} of ${written(areas.length)}`;
    const doubts = shown.some((area) => this.view.notes[area]) ? "† Choose the area to read its note." : "";
    find("about-ranking").textContent = `${measure.intervals ? `In brackets: the ${this.aboutIntervals}.` : ""} ${doubts}`;
  }

  drawArea() {
    const { area } = this.state, { series } = this.charts;
    [find("no-area").hidden, find("one-area").hidden] = [area !== null, area === null];
    if (area === null) return;
    find("area-name").textContent = this.names[area];
    find("area-region").textContent = this.regions?.[area] ?? "";
    find("area-note").textContent = this.view.notes[area];
    const facts = this.view.measures.filter((each) => each.isFact);
    find("facts").parentElement.hidden = !facts.length;
    find("facts").replaceChildren(...facts.map((each) => tableRow(each.label, each.words[area] || each.absent, each.intervals?.[area] ?? "")));
    if (!series) return;
    const { values, hidden } = series.items[area], words = new Map(hidden);
    const rows = find("values").open ? values : [];
    find("value-rows").replaceChildren(...rows.map((value, i) => tableRow(series.times[i], words.get(i) ?? (value === null ? "missing" : written(value)))));
    return this.drawChart("series", series.items[area]);
  }

  drawBorder() {
    const { border } = this.state, menu = find("border");
    if (!menu.length) fillMenu(menu, [...this.borders.entries()], border);
    menu.value = border;
    const [test, profile] = [(this.view.tests ?? this.views[0].tests)[border], this.charts.profile.items[border]];
    find("border-verdict").textContent = test.verdict;
    find("border-print").textContent = test.print;
    find("not-retested").hidden = Boolean(this.view.tests);
    find("about-profile").textContent = profile.sentence;
    return Promise.all([this.drawChart("test", test.counts && test), this.drawChart("profile", profile.x0 && profile)]);
  }

  drawDistance() {
    find("about-variogram").textContent = this.view.variogram.sentence;
    find("about-weights").textContent = this.weights.map.sentence;
    return Promise.all([this.drawChart("variogram", this.view.variogram), this.weightMap.draw(this.weights, { area: this.state.area })]);
  }
}

// If this fails, as in a very old browser, the part stays hidden and the still report is whole.
unpacked(find("atlas").dataset.src).then(async (content) => {
  const root = find("atlas"), atlas = new Atlas(root, content);
  [root.hidden, find("still").hidden] = [false, true];
  await atlas.change({});
  root.dataset.drawn = Math.round(performance.now());
  atlas.prepare();
});
