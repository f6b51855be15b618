// The strip of strip.py: the whole series, with a button over each wave.

function render({ model, el }) {
  const picture = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const curve = document.createElementNS(picture.namespaceURI, "path");
  picture.setAttribute("viewBox", "0 0 1000 100");
  picture.setAttribute("preserveAspectRatio", "none");
  picture.ariaHidden = "true";
  picture.append(curve);
  const shade = Object.assign(document.createElement("i"), { className: "lv-shown" });
  const buttons = Object.assign(document.createElement("div"), { role: "group", ariaLabel: "Waves" });
  el.append(shade, picture, buttons);

  function place(element, start, end) {
    element.style.cssText = `left:${100 * start}%;width:${100 * (end - start)}%`;
  }

  function mark() {
    place(shade, ...model.get("shown"));
    [...buttons.children].forEach((button, index) => (button.ariaPressed = String(index + 1 === model.get("chosen"))));
  }

  function fill() {
    curve.setAttribute("d", model.get("path"));
    const made = model.get("waves").map(([label, start, end], index) => {
      const button = Object.assign(document.createElement("button"), { title: label, ariaLabel: label });
      button.append(Object.assign(document.createElement("span"), { textContent: index + 1 }));
      place(button, start, end);
      button.onclick = () => model.send(index + 1);
      return button;
    });
    buttons.replaceChildren(...made);
    mark();
  }

  model.on("change:waves change:path", fill);
  model.on("change:shown change:chosen", mark);
  fill();
}

export default { render };
