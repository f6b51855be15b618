// What only the browser can do: notice a lost kernel, keep the address, and mend the widget libraries' markup.

const GRACE_MS = 2500; // A connection often comes back within this.
const PATIENCE_MS = 8000;
const ENDED = ["dead", "restarting", "autorestarting", "terminating"];
const isApp = () => "voila" in document.body.dataset;

function watchConnection(model, root, notice, signal) {
  const manager = model.widget_manager;
  const kernel = manager?.kernel;
  const isKnown = manager !== undefined && "kernel" in manager; // Other hosts keep theirs hidden.
  let hasEnded = false;
  let lastConnected = Date.now();
  let askedAt = null;
  let pending = null;

  const ask = () => {
    askedAt ??= Date.now();
    try {
      model.send("ping");
    } catch {
      hasEnded = true;
    }
  };
  const onStatus = (_, status) => (hasEnded ||= ENDED.includes(status));
  kernel?.statusChanged.connect(onStatus);
  model.on("msg:custom", () => (askedAt = null));

  function check() {
    const isConnected = !isKnown || (kernel?.connectionStatus === "connected" && !kernel.isDisposed);
    if (isConnected) lastConnected = Date.now();
    const isLost = hasEnded || Date.now() - lastConnected > GRACE_MS;
    const isSilent = askedAt !== null && Date.now() - askedAt > PATIENCE_MS;
    const remedy = isApp()
      ? "Check that lvexplorer is still running, then reload this page. Its address keeps your choices."
      : "Start or reconnect the kernel, and run this cell again.";
    const text = isLost
      ? `The explorer has lost its connection, so it no longer responds. ${remedy}`
      : isSilent
        ? `The explorer is not answering. Python may be busy, or the network down. If this lasts: ${remedy}`
        : "";
    if (notice.textContent !== text) notice.textContent = text;
    root.classList.toggle("lv-lost", isLost);
    root.classList.toggle("lv-silent", isSilent);
    for (const part of root.querySelectorAll(".lv-toggles, .lv-drawer, .lv-controls, .lv-bar, .lv-lead, .lv-canvas")) {
      if (part.inert !== isLost) part.inert = isLost;
    }
  }

  // A dropped network closes nothing, so ask after each gesture, late enough not to slow it.
  for (const gesture of ["pointerdown", "keydown"]) {
    const later = () => (pending ??= setTimeout(() => ((pending = null), ask()), 1000));
    root.addEventListener(gesture, later, { capture: true, signal });
  }
  ask(); // Python then knows that the page is listening.
  const timer = setInterval(check, 500);
  signal.addEventListener("abort", () => {
    clearInterval(timer);
    clearTimeout(pending);
    kernel?.statusChanged.disconnect(onStatus);
  });
}

function keepAddress(model, root, signal) {
  if (!isApp() || document.querySelector(".lv-explorer") !== root) return;
  const request = () => {
    model.set("requested", location.hash.slice(1));
    model.save_changes();
  };
  request();
  window.addEventListener("hashchange", request, { signal });
  model.on("change:address", () => history.replaceState(null, "", `#${model.get("address")}`));
}

function label(root) {
  const set = (node, name, value) => node.getAttribute(name) !== value && node.setAttribute(name, value);
  for (const handle of root.querySelectorAll(".noUi-handle")) {
    const slider = handle.closest(".widget-slider");
    set(handle, "aria-label", slider.querySelector(".widget-label").textContent);
    const exact = slider.parentNode.querySelector(".lv-p-control + .lv-p-box input");
    if (exact && slider.matches(".lv-p-control")) set(handle, "aria-valuetext", exact.value);
  }
  for (const toggle of root.querySelectorAll(".widget-toggle-button")) {
    const state = toggle.matches(".lv-disclosure") ? "aria-expanded" : "aria-pressed";
    set(toggle, state, String(toggle.matches(".mod-active")));
  }
  for (const sign of root.querySelectorAll(".lv-sign")) set(sign, "aria-label", sign.title);
  for (const picture of root.querySelectorAll("img:not([alt])")) set(picture, "alt", ""); // Its caption describes it.
  for (const list of root.querySelectorAll(".lv-listing, .lv-drawer")) set(list, "tabindex", "0");
  // The search and the list of borders are the keyboard's way in, not thousands of shapes.
  for (const shapes of root.querySelectorAll(".leaflet-map-pane")) set(shapes, "aria-hidden", "true");
}

function assist(root, signal) {
  const timer = setInterval(() => label(root), 500);
  // Leaflet measures itself only when the window changes size.
  const sizes = new ResizeObserver(() => window.dispatchEvent(new Event("resize")));
  const watchMaps = setInterval(() => {
    for (const canvas of root.querySelectorAll(".lv-canvas:not([data-watched])")) {
      canvas.dataset.watched = "";
      sizes.observe(canvas);
    }
  }, 100);
  root.addEventListener(
    "keydown",
    (event) => {
      if (event.key !== "Escape") return;
      root.querySelector(".lv-explanation details[open]")?.removeAttribute("open");
      const toggle = root.querySelector(".lv-screen:not(.lv-veiled) .lv-disclosure.mod-active");
      toggle?.click();
      toggle?.focus();
    },
    { signal },
  );
  // Or JupyterLab takes the arrow keys to move between cells. It keeps those such as Ctrl-S.
  const claimKey = (event) => root.toggleAttribute("data-lm-suppress-shortcuts", !(event.ctrlKey || event.metaKey));
  window.addEventListener("keydown", claimKey, { capture: true, signal });
  signal.addEventListener("abort", () => {
    [timer, watchMaps].forEach(clearInterval);
    sizes.disconnect();
  });
}

function render({ model, el }) {
  const notice = Object.assign(document.createElement("div"), { role: "alert", className: "lv-notice" });
  const stop = new AbortController();
  el.append(notice);
  const attaching = setInterval(() => {
    const root = el.isConnected && el.closest(".lv-explorer");
    if (!root) return;
    clearInterval(attaching);
    watchConnection(model, root, notice, stop.signal);
    keepAddress(model, root, stop.signal);
    assist(root, stop.signal);
  }, 50);
  return () => {
    clearInterval(attaching);
    stop.abort();
  };
}

export default { render };
