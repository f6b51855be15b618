// Runs before a page's own scripts, so that driving.py can ask what is still under way, and where a shape can be hit.
(() => {
  const BRIEF_MS = 300; // Leaflet's and bqplot's pauses are shorter than this, and heartbeats are longer.
  const HEAD_BYTES = 2000; // A kernel message's header comes first.
  const timers = new Set();
  const unanswered = new Set();

  const { setTimeout: start, clearTimeout: stop } = window;
  window.setTimeout = (work, delay = 0, ...rest) => {
    if (delay > BRIEF_MS || typeof work !== "function") return start(work, delay, ...rest);
    const timer = start(() => (timers.delete(timer), work(...rest)), delay);
    timers.add(timer);
    return timer;
  };
  window.clearTimeout = (timer) => (timers.delete(timer), stop(timer));

  // A kernel says "idle", with a message's id, once it has dealt with that message.
  const head = (data) =>
    typeof data === "string" ? data.slice(0, HEAD_BYTES) : new TextDecoder().decode(data.slice(0, HEAD_BYTES));
  function onReply({ data }) {
    const text = unanswered.size ? head(data) : "";
    for (const id of unanswered) if (text.includes(id) && text.includes('"idle"')) unanswered.delete(id);
  }
  const { send } = WebSocket.prototype;
  WebSocket.prototype.send = function (data) {
    const text = head(data);
    if (text.includes('"comm_msg"')) {
      unanswered.add(text.match(/"msg_id":"([^"]+)"/)[1]);
      this.addEventListener("message", onReply);
    }
    send.call(this, data);
  };

  const all = (selector) => [...document.querySelectorAll(selector)];
  const frame = () => new Promise(requestAnimationFrame);
  const layout = () =>
    JSON.stringify(all(".lv-panel, .lv-drawer, .lv-a0, .lv-chart svg > g").map((part) => part.getBoundingClientRect()));

  function underWay() {
    if (unanswered.size) return "the kernel has yet to answer";
    if (timers.size) return "a timer is running";
    if (all(".lv-canvas:not([data-watched])").length) return "a map has yet to be measured";
    if (all(".leaflet-zoom-anim, .leaflet-pan-anim").length) return "a map is moving";
  }

  function* along(shape) {
    if (!shape.getTotalLength()) return;
    for (const share of [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.45, 0.55, 0.35, 0.65, 0.25, 0.75, 0.1, 0.9]) {
      yield shape.getPointAtLength(share * shape.getTotalLength()).matrixTransform(shape.getScreenCTM());
    }
  }

  function* within(shape) {
    const { x, y, width, height } = shape.getBoundingClientRect();
    const shares = [0.5, 0.35, 0.65, 0.2, 0.8];
    for (const across of shares) for (const down of shares) yield { x: x + across * width, y: y + down * height };
  }

  // A pixel at which nothing covers the shape.
  function pointOn(shape) {
    for (const point of getComputedStyle(shape).fill === "none" ? along(shape) : within(shape)) {
      const pixel = [Math.round(point.x), Math.round(point.y)];
      if (document.elementFromPoint(...pixel) === shape) return pixel;
    }
  }

  window.driving = {
    // What is under way, or nothing. One step starts the next within a frame or two, so three must be quiet.
    async unrest() {
      const before = layout();
      for (let frames = 0; frames < 3; frames++) {
        await frame();
        const cause = underWay() ?? (layout() === before ? undefined : "the layout is changing");
        if (cause) return cause;
      }
    },

    pointOn,

    // The next click counts only if it lands on that shape, as the page may move under the pointer.
    aimAtHighest(shapes) {
      const top = (shape) => shape.getBoundingClientRect().y;
      const shape = shapes.sort((one, other) => top(one) - top(other)).find(pointOn);
      if (!shape) return;
      driving.hasHit = false;
      const judge = (click) => (driving.hasHit = click.target === shape) || click.stopImmediatePropagation();
      window.addEventListener("click", judge, { capture: true, once: true });
      return pointOn(shape);
    },

    // Every text that the element shows from now on, however briefly.
    record(element) {
      const texts = [];
      new MutationObserver(() => texts.push(element.textContent)).observe(element, { childList: true, subtree: true });
      return texts;
    },
  };
})();
