export function render({model}) {
  const list = make("div", {className: "list form"})
  let mistake = null

  function cell(row, field, label, properties) {
    const box = make("input", {id: `${row.id}.${field}`, ariaLabel: `${row.id}: ${label}`, ...properties})
    if (mistake?.id == row.id && mistake.field == field) Object.assign(box, {value: mistake.value, ariaInvalid: true})
    box.onchange = () => model.send_msg({id: row.id, field, value: box.type == "checkbox" ? box.checked : box.value})
    return make("td", {}, box)
  }

  function draw() {
    const columns = Object.entries(model.columns)
    redraw(list, [
      make("p", {className: mistake ? "error" : "quiet"}, mistake?.error ?? model.about),
      make("table", {},
        make("tr", {}, ...["Sensor", "Unit", ...columns.map(([, label]) => label), "Lidar", "Typical uncertainty"].map((label) => make("th", {}, label))),
        ...model.rows.map((row) => make("tr", {},
          make("td", {}, make("b", {}, row.id)),
          make("td", {className: "quiet"}, row.unit),
          ...columns.map(([field, label]) => cell(row, field, label, {value: row[field], inputMode: "decimal"})),
          row.lidar == null ? make("td") : cell(row, "instrument", "Lidar", {type: "checkbox", checked: row.lidar}),
          make("td", {className: "quiet typical"}, row.typical)))),
    ])
  }

  model.on("msg:custom", (answer) => { mistake = answer.error ? answer : null; draw() })
  model.on("rows", draw)
  draw()
  return list
}
