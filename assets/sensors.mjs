export function render({model}) {
  const list = make("div", {className: "list"})
  const boxes = new Map()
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

  for (const group of new Set(model.sensors.map((sensor) => sensor.group))) {
    const sensors = model.sensors.filter((sensor) => sensor.group == group)
    const button = (label, show) =>
      make("button", {ariaLabel: `${label}: ${group}`, onclick: () => ask(sensors.map((s) => s.id), show)}, label)
    list.append(make("h3", {}, group, ...(sensors.length > 1 ? [button("All", true), button("None", false)] : [])))
    for (const sensor of sensors) {
      const box = make("input", {type: "checkbox", ariaLabel: sensor.id, onchange: () => ask([sensor.id], box.checked)})
      boxes.set(sensor.id, box)
      list.append(make("label", {}, box,
        make("i", {style: `background: ${sensor.colour}`}),
        make("span", {className: "id"}, sensor.id),
        make("span", {className: "quiet"}, sensor.boom),
        make("span", {className: "quiet"}, sensor.height)))
    }
  }

  const tick = () => boxes.forEach((box, id) => { box.checked = wishes.get(id)?.show ?? model.shown.includes(id) })
  model.on("shown", tick)
  tick()
  return list
}
