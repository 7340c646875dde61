// The controls as a request. A control's name is a request's field, and a dot in it nests.
// `data-as` marks a list or JSON, and `data-when` says what another field must be for it to count.

import { $, element } from "./dom.js";

const controls = (root) => [...root.querySelectorAll(":is(input, select)[name]")];
const isOf = (options) => (name) => name.split(".")[0] in options;
const READERS = {
  words: (text) => text.trim().split(/\s+/),
  numbers: (text) => text.trim().split(/[\s,]+/).map(Number),
  json: (text) => JSON.parse(text),
};

// Pairs of a dotted name and its value.
function entries(root) {
  return controls(root)
    .filter((control) => control.value !== "" && !control.matches(":disabled, [type=radio]:not(:checked)"))
    .map(({ name, type, value, dataset }) => [name, type === "number" ? Number(value) : (READERS[dataset.as]?.(value) ?? value)]);
}

function flattened(options, prefix = "") {
  return Object.entries(options).flatMap(([name, value]) => {
    if (value === null) return [];
    return value.constructor === Object ? flattened(value, `${prefix}${name}.`) : [[prefix + name, value]];
  });
}

export function request(id) {
  const whole = {};
  for (const [name, value] of entries($(id))) {
    const path = name.split(".");
    path.slice(0, -1).reduce((part, key) => (part[key] ??= {}), whole)[path.at(-1)] = value;
  }
  return whole;
}

export const valueOf = (name) => entries(document).find(([own]) => own === name)?.[1];

// As in a remedy, each option replaces the whole field of its name. One that has no control gets one.
// Returns the ids of the forms that it touched.
export function apply(options) {
  const touched = controls(document).filter(({ name }) => isOf(options)(name));
  touched.forEach(clear);
  for (const [name, value] of flattened(options)) {
    const own = touched.filter((control) => control.name === name);
    if (!own.length) touched.push((own[0] = added(name)));
    for (const control of own) set(control, value);
  }
  showRelevant();
  return touched.map((control) => control.form.id);
}

export function isApplied(options) {
  const asked = entries(document).filter(([name]) => isOf(options)(name));
  const [now, wanted] = [asked, flattened(options)].map((pairs) => JSON.stringify(pairs.sort()));
  return now === wanted;
}

// Events, for one, cannot be asked of a file that has no times.
export const canApply = (options) =>
  !controls(document).some((control) => control.closest("fieldset:disabled") && isOf(options)(control.name));

export function clear(control) {
  if (control.options) control.selectedIndex = 0;
  else set(control, "");
}

export function choose(name, value) {
  for (const control of controls(document)) if (control.name === name) set(control, value);
}

function set(control, value) {
  if (control.type === "radio") control.checked = control.value === value;
  else if (control.dataset.as === "json" && value !== "") control.value = JSON.stringify(value);
  // A column can also be named by its position.
  else control.value = [...(control.options ?? [])].find((o) => o.dataset.position === value)?.value ?? [value].flat().join(" ");
}

function added(name) {
  const control = Object.assign(element("input"), { name });
  control.dataset.as = "json";
  $("others").append(element("label", name, control));
  return control;
}

export function showRelevant() {
  const holds = (condition) => {
    const [name, ...values] = condition.split(" ");
    return values.includes(String(valueOf(name) ?? "none"));
  };
  for (const part of document.querySelectorAll("[data-when]")) {
    part.hidden = !part.dataset.when.split(", ").every(holds);
    for (const control of controls(part)) control.disabled = part.hidden;
  }
}
