// A slider and a number field for each parameter and initial value.

import { byId, element } from "./dom.js";
import { state } from "./state.js";

const MOST_SHOWN = 80;
let rows = new Map();

function roundUp(size) {
  const unit = 10 ** Math.floor(Math.log10(size));
  return [1, 2, 5, 10].find((n) => n * unit >= size * (1 - 1e-12)) * unit;
}

const tidy = (number) => Number(number.toPrecision(12));

function scale(slider, field, value, usualSize) {
  const reach = roundUp(2 * Math.abs(value || usualSize));
  const low = field.low ?? Math.min(-reach, (field.high ?? 0) - reach);
  const high = field.high ?? Math.max(reach, low + reach);
  const step = tidy(roundUp(high - low) / 100);
  Object.assign(slider, { min: tidy(low), max: tidy(high), step });
}

function row(field, usualSize, onChange) {
  const slider = element("input", { type: "range", "aria-label": `${field.name} slider` });
  const box = element("input", { type: "number", step: "any", "aria-label": field.name });
  const label = element("label", { innerHTML: field.label, title: field.meaning });
  label.append(element("span", { className: "meaning" }, field.meaning));
  const node = element("div", { className: "field" }, label, slider, box);
  let unset = field.value;

  function show(source) {
    const value = state.values[field.name] ?? unset;
    if (source !== slider) {
      if (!slider.max || value > +slider.max || value < +slider.min) scale(slider, field, value, usualSize);
      slider.value = value ?? slider.min;
    }
    if (source !== box) box.value = value === null ? "" : Number(value.toPrecision(7));
    node.classList.toggle("changed", field.name in state.values);
    node.classList.toggle("missing", value === null);
  }

  for (const input of [slider, box]) {
    input.oninput = () => {
      if (input.validity.badInput) return;
      if (input.value === "") delete state.values[field.name];
      else state.values[field.name] = input.valueAsNumber;
      show(input);
      onChange();
    };
  }
  box.onblur = () => show();
  label.onclick = () => box.focus();
  show();

  // An initial value that is a formula follows the parameters until it is set.
  function follow(value) {
    if (field.name in state.values || value === unset) return;
    unset = value;
    if (document.activeElement !== box) show();
  }

  return { node, follow };
}

export function showControls(model, onChange) {
  const wanted = byId("filter").value.toLowerCase();
  const population = Math.max(0, ...model.initial.map((field) => field.value ?? 0));
  rows = new Map();
  for (const [id, usualSize] of [["parameters", 0.5], ["initial", population / 2 || 500]]) {
    const found = model[id].filter((f) => `${f.name} ${f.meaning}`.toLowerCase().includes(wanted));
    const shown = found.slice(0, MOST_SHOWN);
    for (const field of shown) rows.set(field.name, row(field, usualSize, onChange));
    byId(id).replaceChildren(...shown.map((field) => rows.get(field.name).node));
    if (found.length > shown.length) {
      const more = `${found.length - shown.length} more. Search to find them.`;
      byId(id).append(element("p", { className: "hint" }, more));
    }
  }
  byId("filter").hidden = model.parameters.length + model.initial.length < 40 && !wanted;
  byId("at-field").hidden = !model.varies;
  byId("at").value = state.at ?? "";
}

export function followValues(values) {
  for (const [name, value] of Object.entries(values)) rows.get(name)?.follow(value);
}
