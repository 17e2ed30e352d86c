export function render({model}) {
  const list = make("div", {className: "list form"})
  const opened = new Set()
  const mistakes = new Map()  // what was typed and refused, by check and setting

  function input(check, name, label, value) {
    const id = `${check.name}.${name}`
    const box = typeof value == "boolean"
      ? make("input", {type: "checkbox", checked: value})
      : make("input", {value: mistakes.get(id)?.value ?? value, inputMode: "decimal"})
    const onchange = () => send(model, {check: check.name, setting: name, value: box.type == "checkbox" ? box.checked : box.value})
    return Object.assign(box, {id, ariaLabel: label, onchange})
  }

  function setting(check, {name, value, usual, meaning, unit}) {
    const error = mistakes.get(`${check.name}.${name}`)?.error
    return make("div", {className: "setting"},
      make("span", {title: name}, meaning),
      input(check, name, `${check.title}: ${meaning}`, value),
      make("span", {className: "quiet"}, unit),
      make("span", {className: error ? "error" : "quiet"}, error ?? (value !== usual && `instead of ${usual === "" ? "none" : usual}`)))
  }

  function row(check) {
    const details = make("details", {open: opened.has(check.name), className: check.enabled ? "" : "off"},
      make("summary", {className: check.settings.length ? "" : "bare"},
        input(check, "enabled", `Run ${check.title}`, check.enabled),
        make("b", {title: `In a profile: ${check.name}`}, check.title),
        make("span", {className: "what"}, check.summary),
        check.changed && make("span", {className: "tag"}, "changed"),
        check.adjusted.length && make("span", {className: "tag"}, `differs for ${check.adjusted.join(", ")}`)),
      ...check.settings.map((described) => setting(check, described)))
    details.ontoggle = () => details.isConnected && opened[details.open ? "add" : "delete"](check.name)
    return details
  }

  function draw() {
    redraw(list, model.checks.flatMap((check, i) =>
      [...(check.source == model.checks[i - 1]?.source ? [] : [make("h3", {}, check.source)]), row(check)]))
  }

  model.on("msg:custom", (answer) => {
    const id = `${answer.check}.${answer.setting}`
    answer.error ? mistakes.set(id, answer) : mistakes.delete(id)
    draw()
  })
  model.on("checks", () => { mistakes.clear(); draw() })
  draw()
  return list
}
