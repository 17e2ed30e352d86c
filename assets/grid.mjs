// A table whose cells are edited in place. The server owns the values, and answers each change.
function spark(points) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg")
  const path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"))
  svg.setAttribute("viewBox", `0 -0.1 ${Math.max(points.length - 1, 1)} 1.2`)
  svg.setAttribute("preserveAspectRatio", "none")
  path.setAttribute("d", points.map((y, x) => y == null ? "" : `${points[x - 1] == null ? "M" : "L"}${x} ${1 - y}h0`).join(""))
  return svg
}

export function render({model}) {
  const list = make("div", {className: "list form grid"})
  let mistake = null

  function cell(row, {key, label, kind, options}) {
    const value = row[key]
    if (value == null) return make("td")
    if (kind == "spark") return make("td", {className: kind}, spark(value))
    if (kind == "name" || kind == "note" || row.fixed?.includes(key)) return make("td", {className: kind, title: `${value}`}, `${value}`)
    const named = {id: `${row.id}.${key}`, ariaLabel: `${row.id}: ${label}`}
    const box = kind == "choice" ? make("select", named, ...options.map((own) => make("option", {selected: own == value}, own)))
      : make("input", {...named, ...kind == "check" ? {type: "checkbox", checked: value} : {value}})
    if (mistake?.id == row.id && mistake.key == key) Object.assign(box, {value: mistake.value, ariaInvalid: true})
    box.onchange = () => send(model, {id: row.id, key, value: kind == "check" ? box.checked : box.value})
    return make("td", {className: kind}, box)
  }

  function lines(row) {
    const cells = make("tr", {}, ...model.columns.map((own) => cell(row, own)))
    if (!row.remark) return [cells]
    const remark = make("td", {colSpan: model.columns.length - 1}, make("div", {}, row.remark))
    return [cells, make("tr", {className: "remark"}, make("td"), remark)]
  }

  function draw() {
    redraw(list, [
      make("p", {className: mistake ? "error" : "quiet", role: mistake ? "alert" : "note"}, mistake?.error ?? model.about),
      make("table", {},
        make("tr", {}, ...model.columns.map((own) => make("th", {className: own.kind, style: `width: ${own.width}px`}, own.label))),
        ...model.rows.flatMap(lines)),
    ])
  }

  model.on("msg:custom", (answer) => { mistake = answer.error ? answer : null; draw() })
  model.on(["rows", "about"], draw)
  draw()
  return list
}
