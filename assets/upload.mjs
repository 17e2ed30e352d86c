// Files go up in pieces of raw bytes, each acknowledged, so that neither size nor encoding can harm them.
const PIECE = 4 << 20

function encoded(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.slice(reader.result.indexOf(",") + 1))
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(blob)
  })
}

// The files of a dropped folder too.
async function filesOf(entry) {
  if (entry.isFile) return [await new Promise((resolve, reject) => entry.file(resolve, reject))]
  const reader = entry.createReader(), found = []
  for (let some; (some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length;) {
    for (const inner of some) if (!inner.name.startsWith(".")) found.push(...await filesOf(inner))
  }
  return found
}

export function render({model}) {
  const input = make("input", {type: "file", multiple: true, ariaLabel: model.label})
  const text = make("span", {role: "status"}, model.label), bar = make("progress", {hidden: true})
  const zone = make("label", {className: "drop"}, input, text, bar)
  let answered = () => {}
  model.on("msg:custom", (answer) => answered(answer))
  model.on("label", () => { if (!input.disabled) text.textContent = model.label })

  async function ask(request) {
    const answer = await new Promise((resolve) => { answered = resolve; model.send_msg(request) })
    if (answer.error) throw new Error(answer.error)
  }

  async function upload(coming) {
    if (input.disabled) return
    input.disabled = true
    try {
      const files = await coming
      if (!files.length) return
      Object.assign(text, {className: "", textContent: "Uploading…"})
      Object.assign(bar, {hidden: false, value: 0, max: files.reduce((sum, file) => sum + file.size, 1)})
      await ask({step: "begin", size: bar.max - 1, files: files.length})
      for (const file of files) {
        await ask({step: "file", name: file.name})
        for (let at = 0; at < file.size; at += PIECE) {
          await ask({step: "piece", data: await encoded(file.slice(at, at + PIECE))})
          bar.value += Math.min(PIECE, file.size - at)
        }
      }
      await ask({step: "end"})
      text.textContent = model.label
    } catch (error) {
      Object.assign(text, {className: "error", textContent: error.message})
    } finally {
      Object.assign(input, {disabled: false, value: ""})
      bar.hidden = true
    }
  }

  input.onchange = () => upload([...input.files])
  zone.ondragover = (event) => { event.preventDefault(); zone.classList.add("over") }
  zone.ondragleave = () => zone.classList.remove("over")
  zone.ondrop = (event) => {
    event.preventDefault()
    zone.classList.remove("over")
    const items = [...event.dataTransfer.items].filter((item) => item.kind == "file")
    const each = items.map((item) => item.webkitGetAsEntry() ? filesOf(item.webkitGetAsEntry()) : [item.getAsFile()])
    upload(Promise.all(each).then((lists) => lists.flat()))
  }
  return zone
}
