const KEYS = {j: "next", n: "next", ArrowDown: "next", k: "previous", p: "previous", ArrowUp: "previous", a: "accept", r: "reject", u: "undo"}
const MOST_ROWS = 300  // around the chosen one

export function render({model}) {
  const ask = (action, key = model.current.key ?? null) => send(model, {action, key})
  const button = (label, key, action, title) =>
    make("button", {className: action, ariaLabel: label, title, onclick: () => ask(action)}, label, make("kbd", {}, key))
  const [count, bar] = [make("span", {role: "status"}), make("progress", {value: 0})]
  const [sentence, note] = [make("div", {className: "sentence"}), make("div", {role: "status"})]
  const verdicts = [
    button("Accept", "A", "accept", "It is a fault: fail these records"),
    button("Reject", "R", "reject", "It is a false alarm: pass these records"),
  ]
  const rows = make("div", {className: "rows", role: "listbox", ariaLabel: "Events"})
  const queue = make("div", {className: "list queue"},
    make("div", {className: "head"}, count, bar, button("Previous", "K", "previous"), button("Next", "J", "next")),
    sentence,
    make("div", {className: "verdicts"}, ...verdicts, button("Undo", "U", "undo", "Take the verdict back")),
    note, rows)

  function draw() {
    const done = model.statuses.filter((status) => status != "open").length
    const chosen = model.rows.findIndex((row) => row.key == model.current.key)
    count.textContent = `${done} of ${model.rows.length} reviewed`
    Object.assign(bar, {max: model.rows.length || 1, value: done})
    sentence.textContent = model.current.sentence ??
      (model.rows.length ? "These are the suspect periods, the weightiest first. Press J, or click one, to see it with its evidence." : "")
    sentence.hidden = verdicts[0].parentNode.hidden = !model.rows.length
    verdicts.forEach((verdict) => { verdict.disabled = chosen < 0 })
    Object.assign(note, {textContent: model.message.text, className: `note ${model.message.kind ?? "quiet"}`})
    const first = Math.max(0, chosen - MOST_ROWS / 2)
    rows.replaceChildren(...model.rows.slice(first, first + MOST_ROWS).map((row, i) => {
      const status = model.statuses[first + i]
      return make("div", {className: `row ${status}`, role: "option", ariaSelected: first + i == chosen, onclick: () => ask("choose", row.key)},
        make("span", {className: "quiet"}, `${first + i + 1}`),
        make("div", {},
          make("div", {}, make("span", {style: `color: ${row.colour}`}, row.mark), " ", make("b", {}, row.kind), ` ${row.sensors}`),
          make("div", {className: "quiet"}, row.title)),
        status != "open" && make("span", {className: "status"}, status))
    }))
    rows.querySelector("[aria-selected=true]")?.scrollIntoView({block: "nearest"})
  }

  function onKey(event) {
    const action = KEYS[event.key] ?? KEYS[event.key?.toLowerCase()]
    if (!action || isTyping(event) || event.ctrlKey || event.metaKey || event.altKey || !queue.checkVisibility({visibilityProperty: true})) return
    event.preventDefault()
    // A key held down may move through the queue, but must not judge events unseen.
    if (!event.repeat || action == "next" || action == "previous") ask(action)
  }

  document.addEventListener("keydown", onKey)
  model.on("remove", () => document.removeEventListener("keydown", onKey))
  model.on(["rows", "statuses", "current", "message"], draw)
  draw()
  return queue
}
