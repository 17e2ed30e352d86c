const REACH = 4  // pixels within which the tooltip snaps to a failed record
const STYLE = `position: fixed; z-index: 2000; max-width: 430px; padding: 7px 10px; border-radius: 5px; pointer-events: none;
  font: 12px/1.45 Roboto, sans-serif; color: #f2f5f8; background: #17293bf2; box-shadow: 0 2px 8px #0006; overflow-wrap: anywhere`

const stamp = (ms) => new Date(ms).toISOString().slice(0, 19).replace("T", " ").replace(/:00$/, "")

// Seven digits of the stored value are the source's own; the rest is noise from binary and from units.
function number(value, offset = 0, digits = 7) {
  const decimals = digits - 1 - Math.floor(Math.log10(Math.abs(value + offset) || 1))
  return `${Number(value.toFixed(Math.min(Math.max(decimals, 0), 20)))}`
}

function look(data, row, cell, names, name) {
  const cells = data.numbers[row].length / names.length
  return cell >= 0 && cell < cells ? data.numbers[row][names.indexOf(name) * cells + cell] : NaN
}

function describe(data, row, cell, exact, {names, words, colours}) {
  const get = (name) => look(data, row, cell, names, name)
  const has = (name) => !Number.isNaN(get(name))
  const unit = data.unit[row] == "°" ? "°" : ` ${data.unit[row]}`
  const show = (name) => number(get(name), name == "std" ? 0 : data.offset[row])
  const word = words[get("notable_flag")]
  const flag = make("b", {style: `color: color-mix(in srgb, ${colours[word] ?? "#8a949e"} 65%, white)`}, word)
  const reasons = data.whys[row][get("why")].map((line) => make("div", {style: "margin-left: 15px; opacity: 0.85"}, line))
  const head = (...parts) => make("div", {},
    make("i", {style: `display: inline-block; width: 10px; height: 10px; margin-right: 5px; background: ${data.colour[row]}`}),
    make("b", {}, data.label[row]), data.label[row] == data.sensor[row] ? " " : ` · ${data.sensor[row]} `, ...parts)

  if (exact) {
    const others = Object.entries({std: "std", low: "min", high: "max"}).filter(([name]) => has(name))
    const text = [show("mean") + unit, ...others.map(([name, label]) => `${label} ${show(name)}`)].join(" · ")
    return [head(has("mean") && `${text} · `, flag), ...reasons]
  }
  const counts = ["fail", "suspect", "overridden", "missing"].filter(get).map((name) => `${get(name).toLocaleString("en")} ${name}`)
  const range = has("low") && data.unit[row] != "°" ? [`${show("low")} to ${show("high")}${unit}`] : []
  const lines = [head([...range, ...counts].join(" · ") || "not flagged")]
  if (get("fail") || get("suspect") || get("overridden")) {
    const value = has("notable_value") ? `${show("notable_value")}${unit}, ` : ""
    lines.push(make("div", {style: "margin-left: 15px"}, `${stamp(get("at"))}: ${value}`, flag), ...reasons)
  }
  return lines
}

export default (args, event, _, {index}) => {
  const tip = document.getElementById("timeline-tip") ??
    document.body.appendChild(make("div", {id: "timeline-tip", role: "tooltip", style: STYLE}))
  tip.hidden = true
  const view = event.event_name == "mousemove" && index.find_one(event.origin)
  if (!view || !view.frame.bbox.contains(event.sx, event.sy)) return

  const data = args.cells.data, edges = args.edges.data.edge
  const sensors = [...(data.sensor ?? []).keys()]
  const onPlot = (name) => sensors.filter((row) => data.plot[row] == name)
  // A lane has no sensors of its own, so it gives those of the plot that it belongs to.
  const rows = event.origin.name == "flags"
    ? sensors.filter((row) => row == sensors.length - 1 - Math.floor(event.y))
    : onPlot(event.origin.tags[0] ?? event.origin.name)
  let cell = edges.findIndex((edge) => edge > event.x) - 1
  if (cell < 0 || !rows.length) return

  const exact = edges.at(-1) - edges[0] == (edges.length - 1) * data.step[0]
  const reach = Math.floor(REACH * (edges.length - 1) / view.frame.bbox.width)
  const near = Array.from({length: 2 * reach + 1}, (_, i) => cell + (i % 2 ? (i + 1) / 2 : -i / 2))
  cell = near.find((other) => rows.some((row) => look(data, row, other, args.names, "fail"))) ?? cell

  const [start, end] = [stamp(edges[cell]), stamp(edges[cell + 1])]
  const period = `${start} to ${end.slice(0, 10) == start.slice(0, 10) ? end.slice(11) : end} ${data.zone[0]}`
  const changesNear = (row) => data.milestones[row]
    .filter(([time]) => Math.abs(view.frame.x_scale.compute(time) - event.sx) <= 2 * REACH)
    .map(([time, text]) => make("div", {style: "margin-left: 15px"}, `◆ ${stamp(time)} ${text}`))
  tip.replaceChildren(
    make("div", {style: "opacity: 0.8"}, exact ? period : `${period}, ${Math.round((edges[cell + 1] - edges[cell]) / data.step[0])} records`),
    ...rows.flatMap((row) => [...describe(data, row, cell, exact, args), ...changesNear(row)]))
  tip.hidden = false

  const box = view.el.getBoundingClientRect(), [x, y] = [box.left + event.sx, box.top + event.sy]
  tip.style.left = "0"
  tip.style.left = `${x + 16 + tip.offsetWidth < innerWidth ? x + 16 : x - 16 - tip.offsetWidth}px`
  tip.style.top = `${Math.max(0, Math.min(y + 14, innerHeight - tip.offsetHeight - 6))}px`
}
