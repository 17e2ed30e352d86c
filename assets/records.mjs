export function render({model}) {
  const [about, table] = [make("span", {className: "quiet"}), make("table")]
  const copy = make("button", {onclick: copyRows}, "Copy")
  const dialog = make("dialog", {ariaLabel: "Records", onkeydown: (event) => event.stopPropagation()},
    make("header", {}, make("h3", {}, "Records"), about, copy, make("button", {onclick: () => dialog.close()}, "Close")),
    make("div", {className: "scroll"}, table))
  const open = make("button", {className: "open", onclick: () => send(model, {})}, "Show these records")
  let rows = []

  // Tabs between the cells are what a spreadsheet takes from the clipboard.
  function copyRows() {
    document.addEventListener("copy", (event) => {
      event.clipboardData.setData("text/plain", rows.map((row) => row.join("\t")).join("\n"))
      event.preventDefault()
    }, {once: true})
    // Unlike navigator.clipboard, this also works on a team's server without HTTPS.
    copy.textContent = document.execCommand("copy") ? "Copied" : "The browser refused"
  }

  model.on("msg:custom", (answer) => {
    rows = answer.rows
    const cell = (text) => make("td", {className: ["fail", "suspect"].includes(text) ? text : ""}, text)
    table.replaceChildren(
      make("thead", {}, make("tr", {}, ...rows[0].map((text) => make("th", {}, text)))),
      make("tbody", {}, ...rows.slice(1, 1 + answer.shown).map((row) => make("tr", {}, ...row.map(cell)))))
    about.textContent = answer.about
    copy.textContent = "Copy"
    dialog.open || dialog.showModal()
  })
  const enable = () => { open.disabled = !model.enabled }
  model.on("enabled", enable)
  enable()
  return make("div", {}, open, dialog)
}
