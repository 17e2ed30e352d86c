const COLUMNS = [
  ["file", "Tower"], ["start", "Period of record"], ["top", "Heights (m)"], ["coverage", "Coverage"],
  ["flagged", "Flagged"], ["open", "To review"], ["edited", "Last edit (UTC)"],
]
const percent = (share) => `${(100 * share).toFixed(1)} %`
const day = (seconds) => new Date(1000 * seconds).toISOString().slice(0, 10)

export function render({model}) {
  const filter = make("input", {type: "search", placeholder: "Find a tower", ariaLabel: "Find a tower", oninput: draw})
  const count = make("span", {className: "quiet", role: "status"}), table = make("table")
  let order = "file", way = 1

  function draw() {
    const read = model.rows.filter((row) => row.start != null)
    const year = (seconds) => 1970 + seconds / (365.2425 * 86400)
    const first = Math.floor(Math.min(...read.map((row) => year(row.start) + 0.01)))
    const last = Math.ceil(Math.max(...read.map((row) => year(row.end) - 0.01), first + 1))
    const place = (at) => `${100 * Math.min(Math.max((at - first) / (last - first), 0), 1)}%`
    const every = [1, 2, 5, 10, 25].find((own) => (last - first) / own <= 6) ?? 50, years = []
    for (let at = Math.ceil(first / every) * every; read.length && at < last; at += every) years.push(at)

    const heading = ([key, label]) => make("th", {className: key, ariaSort: key == order ? (way > 0 ? "ascending" : "descending") : null},
      make("button", {onclick: () => { way = key == order ? -way : key == "file" ? 1 : -1; order = key; draw() }},
        label, key == order && (way > 0 ? " ▴" : " ▾")),
      key == "start" && make("div", {className: "axis"}, ...years.map((at) => make("span", {style: `left: ${place(at)}`}, `${at}`))))

    function line(row) {
      const open = () => model.send_msg({file: row.file})
      const name = make("td", {className: "file"}, make("button", {}, row.file),
        row.name && make("div", {className: "quiet"}, row.name))
      if (row.start == null) return make("tr", {onclick: open}, name, make("td", {colSpan: 6, className: row.error ? "problem" : "quiet"}, row.error ?? "Reading…"))
      const span = `left: ${place(year(row.start))}; width: ${place(first + year(row.end) - year(row.start))}`
      return make("tr", {onclick: open}, name,
        make("td", {className: "start"}, make("div", {className: "track"}, make("i", {style: span})),
          make("div", {className: "quiet"}, `${day(row.start)} to ${day(row.end - 1)}`)),
        make("td", {}, row.heights), make("td", {}, percent(row.coverage)), make("td", {}, percent(row.flagged)),
        make("td", {}, row.open ? make("b", {}, `${row.open}`) : "0", make("span", {className: "quiet"}, ` of ${row.events}`)),
        make("td", {className: "edited"}, row.when, row.editor && make("div", {className: "quiet"}, row.editor)))
    }

    const wanted = filter.value.toLowerCase(), key = (row) => order == "file" ? row.file.toLowerCase() : row[order] ?? -Infinity
    const rows = model.rows.filter((row) => `${row.file} ${row.name ?? ""}`.toLowerCase().includes(wanted))
    rows.sort((a, b) => way * ((key(a) > key(b)) - (key(a) < key(b))))
    count.textContent = `${wanted ? `${rows.length} of ` : ""}${model.rows.length} tower${model.rows.length == 1 ? "" : "s"}. Coverage and flags are those of the cups and vanes.`
    const focused = [...table.querySelectorAll("th button")].indexOf(table.getRootNode().activeElement)
    table.replaceChildren(make("tr", {}, ...COLUMNS.map(heading)), ...rows.map(line))
    table.querySelectorAll("th button")[focused]?.focus()
  }

  model.on("rows", draw)
  draw()
  return make("div", {className: "list towers"}, make("div", {className: "find"}, filter, count), table)
}
