// What only the browser can do: notice a lost kernel, keep the address, the focus and messages in sight, and
// mend the widget libraries' markup.

const GRACE_MS = 2500; // A connection often comes back within this.
const PATIENCE_MS = 8000;
const ENDED = ["dead", "restarting", "autorestarting", "terminating"];
const STACKED_WIDTH = 820; // as in the style sheets
const GAP = 4;
const CONTROLS = ":is(button, select, input, textarea):not(:disabled)";
const CLOSERS = [".lv-error button", ".lv-disclosure.mod-active", ".lv-tour > button:last-child"];
const [THINNEST_TARGET, WIDEST_TARGET] = [2, 10]; // pixels
const isApp = () => "voila" in document.body.dataset;
const isShown = (node) => node?.isConnected && node.getClientRects().length > 0 && !node.closest(".lv-veiled");
const shown = (root, selector) => [...root.querySelectorAll(selector)].find(isShown);

function watchConnection(model, root, notice, signal) {
  const manager = model.widget_manager;
  const kernel = manager?.kernel;
  const isKnown = manager !== undefined && "kernel" in manager; // Other hosts keep theirs hidden.
  let hasEnded = false;
  let lastConnected = Date.now();
  let askedAt = null;
  let pending = null;

  const tell = (word) => {
    try {
      model.send(word);
    } catch {
      hasEnded = true;
    }
  };
  const ask = () => {
    askedAt ??= Date.now();
    tell("ping");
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
  // A button is down for a tenth of a second before its click, which is time enough for background work to pause.
  root.addEventListener("pointerdown", () => tell("press"), { capture: true, signal });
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
    const time = slider.parentNode.querySelector(".lv-time-slider + .lv-time-box input");
    if (time && slider.matches(".lv-time-slider")) set(handle, "aria-valuetext", time.value);
    if (exact && slider.matches(".lv-p-control")) set(handle, "aria-valuetext", exact.value);
  }
  for (const toggle of root.querySelectorAll(".widget-toggle-button")) {
    const state = toggle.matches(".lv-disclosure") ? "aria-expanded" : "aria-pressed";
    set(toggle, state, String(toggle.matches(".mod-active")));
  }
  for (const untitled of root.querySelectorAll('[title="null"]')) untitled.removeAttribute("title");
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
      const [error, toggle, tour] = CLOSERS.map((selector) => shown(root, selector));
      (error ?? toggle ?? tour)?.click();
      if (!error) toggle?.focus();
    },
    { capture: true, signal }, // A text box keeps its keys to itself.
  );
  // Or JupyterLab takes the arrow keys to move between cells. It keeps those such as Ctrl-S.
  const claimKey = (event) => root.toggleAttribute("data-lm-suppress-shortcuts", !(event.ctrlKey || event.metaKey));
  window.addEventListener("keydown", claimKey, { capture: true, signal });
  signal.addEventListener("abort", () => {
    [timer, watchMaps].forEach(clearInterval);
    sizes.disconnect();
  });
}

// A border's wide target would cover a small area wholly, so it narrows while the pointer is over one.
function spareSmallAreas(root, signal) {
  function fit({ target, clientX, clientY }) {
    if (!target.matches(".lv-target, .lv-area")) return;
    const below = target.matches(".lv-area") ? [target] : document.elementsFromPoint(clientX, clientY);
    const area = below.find((each) => each.matches(".lv-area"));
    const { width, height } = area?.getBoundingClientRect() ?? { width: Infinity, height: Infinity };
    const room = Math.min(Math.max(Math.floor(Math.min(width, height) / 2.5), THINNEST_TARGET), WIDEST_TARGET);
    const targets = target.closest(".lv-canvas").querySelector(".leaflet-lv-targets-pane");
    targets?.style.setProperty("--lv-target", `${room}px`);
  }
  for (const gesture of ["pointermove", "pointerdown"]) root.addEventListener(gesture, fit, { capture: true, signal });
}

// Below its subject if there is room, or else above it, or else on it.
function putBeside(banner, subject, root) {
  banner.toggleAttribute("data-beside", Boolean(subject));
  if (!subject) return;
  const [own, at, page] = [banner, subject, root].map((node) => node.getBoundingClientRect());
  const origin = banner.offsetParent.getBoundingClientRect();
  const floor = Math.min(innerHeight, page.bottom) - own.height - GAP;
  const above = at.top - own.height - GAP;
  const below = at.bottom + GAP;
  const top = below <= floor ? below : above >= Math.max(page.top, 0) ? above : Math.max(floor, at.top);
  const left = Math.max(page.left + 2, Math.min(at.left, page.right - own.width - 2));
  banner.style.setProperty("--lv-left", `${Math.round(left - origin.left)}px`);
  banner.style.setProperty("--lv-top", `${Math.round(top - origin.top)}px`);
}

function keepInSight(root, signal) {
  const isStacked = () => root.clientWidth <= STACKED_WIDTH;
  let lastError = "";
  let lastStop = null;

  function place() {
    const error = shown(root, ".lv-error");
    if (error) putBeside(error, shown(root, ".lv-at-fault"), root);
    const text = error?.textContent ?? "";
    if (text !== lastError) error?.scrollIntoView({ block: "nearest" });
    lastError = text;

    const tour = shown(root, ".lv-tour");
    const stop = tour && isStacked() ? shown(root, ".lv-pointed-at") : null;
    tour?.toggleAttribute("data-beside", Boolean(stop)); // First, as leaving its place moves all that is below it.
    if (stop !== lastStop) stop?.scrollIntoView({ block: "start" });
    if (tour) putBeside(tour, stop, root);
    lastStop = stop;
  }

  function showVerdict({ target }) {
    if (!isStacked() || !target.matches(".lv-target") || shown(root, ".lv-joining-control.mod-active")) return;
    shown(root, ".lv-border-panel")?.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  root.addEventListener("click", showVerdict, { capture: true, signal });
  const timer = setInterval(place, 100);
  signal.addEventListener("abort", () => clearInterval(timer));
}

// A control that goes while it has the focus would send the keyboard back to the top of the page.
function keepFocus(root, signal) {
  const toggles = () => [...root.querySelectorAll(".lv-disclosure")].filter(isShown);
  const toggle = (name) => toggles().find((each) => each.textContent === name);
  let held = null;
  let isByPointer = false;

  function remember({ target }) {
    if (!root.contains(target)) return (held = null);
    const around = target.closest(".lv-error") ? [shown(root, ".lv-at-fault")] : [];
    for (let node = target.parentNode; node !== root.parentNode; node = node.parentNode) around.push(node);
    const open = target.closest(".lv-drawer")?.parentNode.querySelector(".lv-disclosure.mod-active");
    const opener = target.closest(".lv-tour") ? "Help" : target.closest(".lv-back") ? "Data" : open?.textContent;
    held = { target, around, opener, drawer: target.closest(".lv-drawer") };
  }

  function restore() {
    if (!held || isShown(held.target) || !isShown(root)) return;
    const { target, around, opener, drawer } = held;
    if (![document.body, target].includes(document.activeElement)) return (held = null);
    const within = (part) => isShown(part) && (part.matches(CONTROLS) ? part : shown(part, CONTROLS));
    const nearest = () => !isByPointer && around.map(within).find(Boolean);
    const heir = (!isShown(drawer) && toggle(opener)) || nearest();
    if (heir) heir.focus({ preventScroll: isByPointer }); // Otherwise a new screen may be on its way.
  }

  function onPointer({ target }) {
    isByPointer = true;
    if (!held?.target.contains(target)) held = null;
  }

  const options = { capture: true, signal };
  window.addEventListener("focusin", remember, options);
  window.addEventListener("keydown", () => (isByPointer = false), options);
  window.addEventListener("pointerdown", onPointer, options);
  const timer = setInterval(restore, 100);
  signal.addEventListener("abort", () => clearInterval(timer));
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
    keepInSight(root, stop.signal);
    keepFocus(root, stop.signal);
    spareSmallAreas(root, stop.signal);
  }, 50);
  return () => {
    clearInterval(attaching);
    stop.abort();
  };
}

export default { render };
