const KEYS = {j: "next", n: "next", ArrowDown: "next", k: "previous", p: "previous", ArrowUp: "previous", a: "accept", r: "reject", u: "undo", c: "correct", ",": "earlier", ".": "later"}
const STATUSES = {open: "Open", accepted: "Fault", rejected: "False alarm"}
const ANY = {kind: "Kind", sensor: "Sensor", status: "Status"}  // A menu that filters nothing shows its own name.
const MOST_ROWS = 300  // around the chosen one

// While no event is open, the card shows the whole way from the files to the report.
function guide(resultScreen, link) {
  const step = (name, ...words) => make("li", {}, make("b", {}, name), " ", ...words)
  return make("div", {className: "help"},
    make("ol", {},
      step("Import", "is done for this tower."),
      step("Review", "the events below, the weightiest first. Press J, or click one, to see its evidence."),
      step("Correct", "a changed level or a slipped vane from its card, and keep the data."),
      step("Get the result", "on ", link(resultScreen, "result"), "."),
      step("Share", "the report from ", link("Summary", "report"), ".")),
    make("p", {className: "quiet"}, "To flag a period that the checks missed, drag over it on the plots."))
}

export function render({model}) {
  let asked = model.answered
  function ask(action, more = {}) {
    asked += 1
    queue.classList.add("waiting")
    send(model, {action, key: model.current.key ?? null, ...more})
  }
  const button = (label, key, action, title) =>
    make("button", {className: action, ariaLabel: label, title, onclick: () => ask(action)}, label, make("kbd", {}, key))
  const link = (text, to) => make("a", {href: "#", onclick: (event) => { event.preventDefault(); ask("go", {to}) }}, text)
  const finished = make("div", {className: "finished"}, "All events are reviewed. ", link(`Go on to ${model.result_screen}`, "result"))
  const [count, bar] = [make("span", {role: "status"}), make("progress", {value: 0})]
  const [card, note] = [make("div", {className: "card"}), make("div", {role: "status"})]
  const verdicts = [
    button("Fault", "A", "accept", "Fail these records"),
    button("False alarm", "R", "reject", "Pass these records"),
  ]
  const correct = button("Correct", "C", "correct", "Mend these records instead of leaving them out")
  const verdictRow = make("div", {className: "verdicts"}, verdicts[0], correct, verdicts[1], button("Undo", "U", "undo", "Take the verdict back"))

  // A field gives the focus back, so that the next key is a verdict again.
  const changeFilter = (field, value, input) => { input.blur(); ask("filter", {filter: {[field]: value}}) }
  const menu = (field, ariaLabel) => make("select", {ariaLabel, onchange: ({target}) => changeFilter(field, target.value, target)})
  const menus = {kind: menu("kind", "Kind"), sensor: menu("sensor", "Sensor of the event"), status: menu("status", "Status")}
  const onlyNew = make("input", {type: "checkbox", ariaLabel: "New since the last import", onchange: () => changeFilter("only_new", onlyNew.checked, onlyNew)})
  const filters = make("div", {className: "filters"}, ...Object.values(menus), make("label", {title: "New since the last import"}, onlyNew, "New"))
  const openKeys = () => model.listed.filter((place) => model.statuses[place] == "open").map((place) => model.rows[place]?.key)
  const forAll = (label, action) => make("button", {onclick: () => ask(action, {keys: openKeys()})}, label)
  const togetherCount = make("span", {})
  const together = make("div", {className: "together"}, togetherCount, forAll("All faults", "accept all"), forAll("All false alarms", "reject all"))

  const rows = make("div", {className: "rows", role: "listbox", ariaLabel: "Events"})
  const queue = make("div", {className: "list queue"},
    make("div", {className: "head"}, count, bar, button("Previous", "K", "previous"), button("Next", "J", "next")),
    card, verdictRow, note, finished, filters, together, rows)

  function offerFilters() {
    const choices = {...model.choices, status: Object.entries(STATUSES)}
    for (const [field, select] of Object.entries(menus)) {
      const chosen = select.value
      const options = [["", ANY[field]], ...(choices[field] ?? [])]
      select.replaceChildren(...options.map(([value, name]) => make("option", {value, selected: value == chosen}, name)))
      if (select.value != chosen) changeFilter(field, "", select)  // QC has left no such event.
    }
  }

  function drawCard() {
    card.replaceChildren(...(model.current.key ? cardParts(model.current, ask) : [guide(model.result_screen, link)]))
    correct.hidden = !model.current.can_correct
    verdictRow.classList.toggle("four", !correct.hidden)
    verdicts.forEach((verdict) => { verdict.disabled = !model.current.key })
  }

  function drawList() {
    const done = model.statuses.filter((status) => status != "open").length
    count.textContent = `${done} of ${model.rows.length} reviewed`
    Object.assign(bar, {max: model.rows.length || 1, value: done})
    verdictRow.hidden = filters.hidden = !model.rows.length
    finished.hidden = !done || done < model.rows.length
    const isFiltered = onlyNew.checked || Object.values(menus).some((select) => select.value)
    const open = openKeys().length
    together.hidden = !isFiltered || !open
    togetherCount.textContent = `${open} open`
    const listed = model.listed.filter((place) => model.rows[place])
    const first = Math.max(0, listed.findIndex((place) => model.rows[place].key == model.current.key) - MOST_ROWS / 2)
    rows.replaceChildren(...listed.slice(first, first + MOST_ROWS).map((place) => {
      const [row, status] = [model.rows[place], model.statuses[place]]
      return make("div", {className: `row ${status}`, role: "option", title: row.title, ariaSelected: row.key == model.current.key, onclick: () => ask("choose", {key: row.key})},
        make("span", {className: "quiet"}, `${place + 1}`),
        make("div", {},
          make("div", {}, make("span", {style: `color: ${row.colour}`}, row.mark), " ", make("b", {}, row.title)),
          make("div", {className: "quiet"}, row.extent)),
        status != "open" && make("span", {className: "status"}, STATUSES[status]))
    }))
    if (model.rows.length && !listed.length) rows.append(make("div", {className: "help quiet"}, "No event passes this filter."))
    rows.querySelector("[aria-selected=true]")?.scrollIntoView({block: "nearest"})
  }

  const drawNote = () => Object.assign(note, {textContent: model.message.text, className: `note ${model.message.kind ?? "quiet"}`})

  function onKey(event) {
    const action = KEYS[event.key] ?? KEYS[event.key?.toLowerCase()]
    if (!action || isTyping(event) || event.ctrlKey || event.metaKey || event.altKey || !queue.checkVisibility({visibilityProperty: true})) return
    event.preventDefault()
    // A key held down may move through the queue, but must not judge events unseen.
    if (!event.repeat || action == "next" || action == "previous") ask(action)
  }

  document.addEventListener("keydown", onKey)
  model.on("remove", () => document.removeEventListener("keydown", onKey))
  model.on("choices", offerFilters)
  model.on("current", drawCard)
  model.on(["rows", "statuses", "listed", "current"], drawList)
  model.on("message", drawNote)
  model.on("answered", () => queue.classList.toggle("waiting", model.answered < asked))
  filters.onchange = drawList  // A filter offers its verdict for all, even if it leaves the list as it is.
  for (const draw of [offerFilters, drawCard, drawList, drawNote]) draw()
  return queue
}
