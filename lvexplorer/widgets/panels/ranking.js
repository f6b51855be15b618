// The list box of ranking.py. Names are only ever set as text.

function part(className, text = "") {
  return Object.assign(document.createElement("span"), { className, textContent: text });
}

function render({ model, el }) {
  const list = document.createElement("div");
  const prefix = `lv-row-${Math.random().toString(36).slice(2)}`;
  Object.assign(list, { role: "listbox", ariaLabel: model.get("order"), tabIndex: 0 });
  el.append(list);
  let marked = -1;

  function mark(row) {
    list.children[marked]?.setAttribute("aria-selected", "false");
    marked = row;
    const option = list.children[row];
    if (!option) return list.removeAttribute("aria-activedescendant");
    option.setAttribute("aria-selected", "true");
    list.setAttribute("aria-activedescendant", option.id);
    // Not scrollIntoView, which would move the whole notebook.
    const lowest = option.offsetTop + option.offsetHeight - list.clientHeight;
    list.scrollTop = Math.min(Math.max(list.scrollTop, lowest), option.offsetTop);
  }

  function choose(row) {
    mark(Math.min(Math.max(row, 0), list.children.length - 1));
    model.send(marked);
  }

  function fill() {
    const options = model.get("rows").map(([name, figure, estimate, low, high], row) => {
      const option = Object.assign(document.createElement("div"), { role: "option", id: `${prefix}-${row}`, title: name });
      const plot = part(estimate < 0 ? "" : "lv-plot");
      plot.style.cssText = `--at:${estimate};--low:${low};--high:${high};--zero:${model.get("zero")}`;
      option.append(part("lv-name", name), plot, part("lv-figure", figure));
      option.onclick = () => choose(row);
      return option;
    });
    list.replaceChildren(...options);
    mark(model.get("chosen"));
  }

  list.onkeydown = (event) => {
    const moves = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Home: -Infinity, End: Infinity, Enter: 0 };
    if (!(event.key in moves)) return;
    event.preventDefault();
    event.stopPropagation();
    choose(marked + moves[event.key]);
  };
  model.on("change:rows", fill);
  model.on("change:chosen", () => mark(model.get("chosen")));
  fill();
}

export default { render };
