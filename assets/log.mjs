export function render({model}) {
  const list = make("div", {className: "list"})

  function row(entry) {
    const button = (label, action) =>
      make("button", {ariaLabel: `${label} entry ${entry.id}`, onclick: () => send(model, {action, id: entry.id})}, label)
    return make("div", {className: entry.undone_by ? "entry undone" : "entry"},
      make("div", {className: "head"},
        make("span", {className: "quiet"}, entry.number),
        make("span", {className: "verdict", style: `border-color: ${entry.colour}`}, entry.verdict),
        make("b", {}, entry.reason),
        entry.sensors && button("Show", "show"),
        entry.can_undo && !entry.undone_by && button("Undo", "undo")),
      make("div", {title: entry.all_sensors}, entry.sensors),
      make("div", {}, entry.period),
      entry.comment && make("div", {style: "font-style: italic"}, entry.comment),
      make("div", {className: "quiet"}, entry.made, entry.undone_by && `; undone by entry ${entry.undone_by}`))
  }

  function draw() {
    const rows = model.entries.map(row)
    if (model.older) rows.push(make("div", {className: "quiet"}, `For the ${model.older} older entries, run mastqc log.`))
    list.replaceChildren(make("h3", {}, "Log"), ...(rows.length ? rows : [make("div", {className: "quiet"}, "No overrides yet.")]))
  }

  model.on(["entries", "older"], draw)
  draw()
  return list
}
