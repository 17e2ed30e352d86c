// Gathers the pieces of a file that the server sends, and hands it to the browser.
export function render({model}) {
  let pieces = []
  model.on("msg:custom", ({data, name}) => {
    if (data != null) return pieces.push(Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0)))
    const address = URL.createObjectURL(new Blob(pieces))
    pieces = []
    make("a", {href: address, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(address), 60000)
  })
}
