// Draws the fields described in `fields.py`. Everything from the server is set as text, never as HTML.
const STEPS = 400;

function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function number(field, edit) {
  const { low, high, log, whole } = field;
  const box = make("input", { type: "text", className: "typed", inputMode: "decimal", placeholder: field.placeholder });
  box.onchange = () => {
    const typed = box.value.trim();
    // "1,500" may be one and a half or fifteen hundred: the server refuses it.
    const value = Number(/^-?[1-9]\d{0,2},\d{3}$/.test(typed) ? NaN : typed.replace(",", "."));
    edit(typed === "" ? field.default : Number.isFinite(value) ? value : typed);
  };
  const parts = [box, make("span", { className: "unit", textContent: field.unit, title: field.unit })];
  let slider = null;
  const direct = whole && !log;
  const warp = log ? Math.log : (value) => value;
  if (low !== null) {
    slider = make("input", { type: "range", min: direct ? low : 0, max: direct ? high : STEPS });
    let drawn = null;
    slider.oninput = () => {
      const at = warp(low) + (slider.valueAsNumber / STEPS) * (warp(high) - warp(low));
      const digits = Math.min(12, Math.max(0, Math.ceil(-Math.log10((high - low) / STEPS))));
      const fine = log ? Number(Math.exp(at).toPrecision(3)) : Number(at.toFixed(digits));
      drawn = direct ? slider.valueAsNumber : Math.min(high, Math.max(low, whole ? Math.round(fine) : fine));
      edit(drawn);
    };
    slider.place = (value) => {
      if (value === drawn) return; // moving the thumb to the rounded value would trap the arrow keys
      drawn = null;
      slider.value = direct ? value : (STEPS * (warp(value) - warp(low))) / (warp(high) - warp(low));
    };
    box.ariaLabel = `${field.label} value`;
    parts.unshift(slider);
  }
  let reset = null;
  if (field.resettable) {
    reset = make("button", { className: "quiet reset", textContent: "↺", title: "Back to the default", onclick: () => edit(field.default) });
    reset.ariaLabel = `Reset ${field.label}`;
    parts.push(reset);
  }
  const show = (value, node) => {
    const tiny = typeof value === "number" && value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6);
    box.value = tiny ? value.toExponential().replace("+", "") : (value ?? "");
    node.classList.toggle("unset", value === null);
    if (typeof value === "number") slider?.place(value);
    if (slider) slider.ariaValueText = `${value ?? field.placeholder} ${field.unit}`;
    if (reset) reset.disabled = value === field.default;
  };
  return { parts, show };
}

const KINDS = {
  number,
  flag(field, edit) {
    const box = make("input", { type: "checkbox", onchange: () => edit(box.checked) });
    return { parts: [box], show: (value) => (box.checked = value), labelLast: true };
  },
  text(field, edit) {
    const box = make("input", { type: "text", className: "text", placeholder: field.placeholder, onchange: () => edit(box.value) });
    const unit = field.unit ? [make("span", { className: "unit", textContent: field.unit })] : [];
    return { parts: [box, ...unit], show: (value) => (box.value = value ?? "") };
  },
  choice(field, edit) {
    const menu = make("select", { onchange: () => edit(field.options[menu.selectedIndex].value) });
    let group = null;
    for (const option of field.options) {
      if (option.group && group?.label !== option.group) menu.append((group = make("optgroup", { label: option.group })));
      (option.group ? group : menu).append(make("option", { textContent: option.label, value: option.value, title: option.help ?? "" }));
    }
    return { parts: [menu], show: (value) => (menu.selectedIndex = field.options.findIndex((option) => option.value === value)) };
  },
  segments(field, edit) {
    const buttons = field.options.map((option) => make("button", { textContent: option.label, title: option.help ?? "", onclick: () => edit(option.value) }));
    const show = (value) => buttons.forEach((button, i) => (button.ariaPressed = field.options[i].value === value));
    return { parts: [make("div", { className: "segments", role: "group" }, ...buttons)], show };
  },
  button(field, edit, read) {
    const button = make("button", { textContent: field.caption, className: field.look, disabled: field.disabled, onclick: () => edit((read() ?? 0) + 1) });
    return { parts: [button], show() {} };
  },
};

export function render({ model }) {
  const root = make("div");
  const error = make("div", { className: "error", role: "alert" });
  const folded = make("div", { className: "more" });
  const more = make("details", {}, make("summary", { textContent: model.more }), folded);
  let shows = {};

  function build() {
    const focused = root.getRootNode().activeElement?.id;
    root.className = `form ${model.look}`;
    shows = {};
    folded.replaceChildren();
    const plain = [];
    for (const field of model.fields) {
      const edit = (value) => (model.values = { ...model.values, [field.name]: value });
      const { parts, show, labelLast } = KINDS[field.kind](field, edit, () => model.values[field.name]);
      parts[0].id = field.name;
      parts[0].ariaLabel = field.label;
      const label = field.bare ? [] : [make("label", { textContent: field.label, htmlFor: field.name })];
      const node = make("div", { className: `field ${field.kind}${field.grow ? " grow" : ""}`, title: field.help });
      node.append(...(labelLast ? [...parts, ...label] : [...label, ...parts]));
      let shown;
      shows[field.name] = (value) => value !== shown && show((shown = value), node);
      field.advanced ? folded.append(node) : plain.push(node);
    }
    root.replaceChildren(...plain, ...(folded.children.length ? [more] : []), error);
    update();
    if (focused) root.getRootNode().getElementById?.(focused)?.focus();
  }

  function update() {
    for (const [name, show] of Object.entries(shows)) show(model.values[name] ?? null);
    error.textContent = model.problem;
  }

  model.on("fields", build);
  model.on("values", update);
  model.on("problem", update);
  build();
  return root;
}
