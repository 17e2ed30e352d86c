export function render({model}) {
  const search = make("input", {type: "search", placeholder: "Search by name or height", ariaLabel: "Search the sensors", oninput: () => narrow()})
  const nothing = make("p", {className: "quiet", hidden: true}, "No sensor matches.")
  const list = make("div", {className: "list"}, search, nothing)
  const rows = new Map(), headings = new Map()
  // What was just clicked stays as it is for a moment, or the answer to an earlier click would flip it back.
  const wishes = new Map()

  function ask(ids, show) {
    const wish = {show}
    ids.forEach((id) => wishes.set(id, wish))
    send(model, {ids, show})
    setTimeout(() => {
      ids.forEach((id) => wishes.get(id) == wish && wishes.delete(id))
      tick()
    }, 2000)
  }

  const found = (group) => model.sensors.filter((sensor) => sensor.group == group && !rows.get(sensor.id).hidden)

  for (const group of new Set(model.sensors.map((sensor) => sensor.group))) {
    const sensors = model.sensors.filter((sensor) => sensor.group == group)
    const button = (label, show) =>
      make("button", {ariaLabel: `${label}: ${group}`, onclick: () => ask(found(group).map((s) => s.id), show)}, label)
    headings.set(group, list.appendChild(make("h3", {}, group, ...(sensors.length > 1 ? [button("All", true), button("None", false)] : []))))
    for (const sensor of sensors) {
      const box = make("input", {type: "checkbox", ariaLabel: sensor.id, onchange: () => ask([sensor.id], box.checked)})
      const name = make("span", {className: "id"}, sensor.label, sensor.label != sensor.id && make("small", {}, sensor.id))
      rows.set(sensor.id, list.appendChild(make("label", {}, box, make("i"), name, make("span", {className: "quiet"}, sensor.boom))))
    }
  }

  function narrow() {
    const words = search.value.toLowerCase().split(/\s+/)
    for (const sensor of model.sensors) {
      const text = [sensor.label, sensor.id, sensor.group, sensor.height].join(" ").toLowerCase()
      rows.get(sensor.id).hidden = !words.every((word) => text.includes(word))
    }
    headings.forEach((heading, group) => { heading.hidden = !found(group).length })
    nothing.hidden = [...headings.values()].some((heading) => !heading.hidden)
  }

  function tick() {
    rows.forEach((row, id) => {
      row.querySelector("input").checked = wishes.get(id)?.show ?? Object.hasOwn(model.colours, id)
      row.querySelector("i").style.background = model.colours[id] ?? "none"
    })
  }

  model.on("colours", tick)
  tick()
  return list
}
