// Far under the message limits of Bokeh and Jupyter, and short enough not to hold up other users.
const PIECE_BYTES = 1 << 20

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1))
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(blob)
  })
}

// Every file at or under a dropped entry, as [path parts, File].
async function walk(entry, parents = []) {
  const parts = [...parents, entry.name]
  if (entry.isFile) return [[parts, await new Promise((ok, fail) => entry.file(ok, fail))]]
  const reader = entry.createReader()
  let found = []
  for (;;) {
    const batch = await new Promise((ok, fail) => reader.readEntries(ok, fail))
    if (!batch.length) return found
    for (const child of batch) found = found.concat(await walk(child, parts))
  }
}

async function dropped(transfer) {
  const items = [...transfer.items].filter((item) => item.kind === "file")
  const found = items.map((item) => {
    const entry = item.webkitGetAsEntry()
    const file = item.getAsFile()
    return entry?.isDirectory ? walk(entry) : [[[file.name], file]]
  })
  return (await Promise.all(found)).flat()
}

export function render({ model }) {
  const root = document.createElement("div")
  root.innerHTML = `
    <label class="zone"><input type="file" multiple><span></span></label>
    <div class="sending" hidden>
      <progress aria-label="Upload"></progress><span></span><button type="button">Cancel</button>
    </div>
    <p class="fault" role="alert"></p>`
  const [zone, input, caption, sending, bar, amount, cancel, fault] = root.querySelectorAll("*")
  const describe = () => {
    caption.textContent = model.label
    zone.classList.toggle("compact", model.compact)
  }
  describe()
  model.on(["label", "compact"], describe)

  const waiting = new Map()
  model.on("msg:custom", ({ id, error }) => {
    waiting.get(id)?.(error)
    waiting.delete(id)
  })
  const ask = (message) =>
    new Promise((resolve, reject) => {
      const id = Math.random().toString(36)
      waiting.set(id, (error) => (error ? reject(new Error(error)) : resolve()))
      model.send_msg({ ...message, id })
    })

  let cancelled = false
  async function send(files) {
    if (!files.length) throw new Error("there are no files in what was dropped")
    const total = files.reduce((sum, [, file]) => sum + file.size, 0)
    const show = (sent) => {
      bar.value = total ? sent / total : 0
      amount.textContent = `${(sent / 1e6).toFixed(0)} of ${Math.ceil(total / 1e6)} MB`
    }
    let sent = 0
    show(sent)
    await ask({ kind: "begin", files: files.map(([parts, file]) => [parts, file.size]) })
    for (const [number, [, file]] of files.entries()) {
      for (let start = 0; start < file.size; start += PIECE_BYTES) {
        if (cancelled) return ask({ kind: "cancel" })
        const piece = file.slice(start, start + PIECE_BYTES)
        await ask({ kind: "piece", file: number, data: await base64(piece) })
        show((sent += piece.size))
      }
    }
    await ask({ kind: "end" })
  }

  let queue = Promise.resolve()
  const take = (files) => {
    queue = queue.then(async () => {
      fault.textContent = ""
      sending.hidden = cancelled = false
      try {
        await send(await files)
      } catch (error) {
        fault.textContent = error.message
      }
      sending.hidden = true
    })
  }

  cancel.onclick = () => (cancelled = true)
  input.onchange = () => {
    if (input.files.length) take([...input.files].map((file) => [[file.name], file]))
    input.value = "" // so that the same file can be picked again
  }
  zone.ondragover = (event) => {
    event.preventDefault()
    zone.classList.add("over")
  }
  zone.ondragleave = () => zone.classList.remove("over")
  zone.ondrop = (event) => {
    event.preventDefault()
    event.stopPropagation() // JupyterLab would take the drop for itself
    zone.classList.remove("over")
    take(dropped(event.dataTransfer))
  }
  return root
}
