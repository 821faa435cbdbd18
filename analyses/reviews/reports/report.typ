// The look of every report. All that it says comes from report.json, as plain strings.
// pdf.py lists the blocks. fitting.py sets the widths of columns, and knows the sizes used here.
#let report = json("report.json")
#let letterhead = report.at("letterhead", default: none)

#let ink = rgb("#1c2733")
#let muted = rgb("#566372")
#let accent = rgb("#0b5c8a")
#let ground = rgb("#f1f4f7")
#let rule = 0.4pt + rgb("#d5dce4")
#let tones = (
  good: (ink: rgb("#13623f"), ground: rgb("#e3f4ea")),
  warn: (ink: rgb("#7a4a00"), ground: rgb("#fdf3dc")),
  bad: (ink: rgb("#a32015"), ground: rgb("#fdeae7")),
  muted: (ink: muted, ground: ground),
)

#set document(title: report.title)
#set text(font: "DejaVu Sans", size: 8.4pt, fill: ink, lang: "en", dir: ltr)
#set par(leading: 0.7em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 20mm, bottom: 20mm),
  header: context {
    set text(size: 7pt, fill: muted)
    if letterhead == none or here().page() > 1 { report.kind }
    h(1fr)
    strong(report.marks.join(" · ", default: ""))
  },
  footer: context {
    set text(size: 7pt, fill: muted)
    report.footer
    h(1fr)
    counter(page).display("1 / 1", both: true)
  },
  foreground: if report.draft {
    rotate(-40deg, text(size: 110pt, weight: "bold", fill: rgb("#b4231810"), "DRAFT"))
  },
)
#show heading.where(level: 1): set text(size: 12pt, fill: accent)
#show heading.where(level: 2): set text(size: 9.6pt)
#show heading.where(level: 3): set text(size: 8.4pt)
#show heading: set block(above: 1.5em, below: 0.8em)
#show outline.entry.where(level: 1): set text(weight: "bold")
#set outline.entry(fill: text(weight: "regular", fill: muted, repeat(gap: 0.25em)[.]))
#set table(stroke: (x, y) => (bottom: rule), inset: (x: 4pt, y: 4pt))

#let points(widths) = widths.map(width => width * 1pt)

#let fact(row) = {
  let (name, value) = row
  let is-hash = value.match(regex("^[0-9a-f]{64}$")) != none
  (
    text(fill: muted, name),
    if is-hash { text(font: "DejaVu Sans Mono", size: 7pt, value) } else { value },
  )
}

#let cell(given) = {
  let body = given.text
  if "page_of" in given {
    let target = label(given.page_of)
    body = link(target, context str(locate(target).page()))
  }
  if given.at("strong", default: false) { body = strong(body) }
  let tone = given.at("tone", default: none)
  if tone == none { return body }
  table.cell(
    fill: if tone != "muted" { tones.at(tone).ground },
    text(fill: tones.at(tone).ink, if tone == "bad" { strong(body) } else { body }),
  )
}

#let row(cells, columns) = if cells.len() < columns {
  let title = table.cell(colspan: columns, align: left, fill: ground, strong(cells.at(0).text))
  table.header(level: 2, title)
} else {
  cells.map(cell)
}

#let grid-of(item) = {
  let columns = item.widths.len()
  let sides = item.at("align", default: "l" * columns).clusters()
  set text(size: 7.2pt)
  set par(leading: 0.5em)
  table(
    columns: points(item.widths),
    align: sides.map(side => if side == "r" { right } else { left }),
    inset: (x: 4pt, y: if item.at("dense", default: false) { 3pt } else { 4pt }),
    table.header(..item.headers.map(header => table.cell(
      align: bottom,
      stroke: (bottom: 0.7pt + muted),
      text(fill: muted, weight: "bold", header.text),
    ))),
    ..item.rows.map(cells => row(cells, columns)).flatten(),
  )
}

#let verdict(item) = {
  let tone = tones.at(item.tone)
  let edge = (left: 3pt + tone.ink)
  block(width: 100%, inset: 11pt, fill: tone.ground, stroke: edge, breakable: false, {
    block(text(size: 13pt, weight: "bold", fill: tone.ink, item.title))
    block(above: 0.9em, text(size: 9pt, item.text))
  })
}

#let show-block(item) = if item.type == "heading" {
  if item.at("new_page", default: false) { pagebreak(weak: true) }
  let title = heading(level: item.level, outlined: item.at("outlined", default: true), item.text)
  if "anchor" in item [#title#label(item.anchor)] else { title }
} else if item.type == "answer" {
  block(text(size: 11pt, item.text))
} else if item.type == "text" {
  par(item.text)
} else if item.type == "note" {
  block(above: 0.9em, text(size: 7.2pt, fill: muted, item.text))
} else if item.type == "warning" {
  block(width: 100%, inset: 7pt, radius: 3pt, fill: tones.warn.ground, item.text)
} else if item.type == "verdict" {
  verdict(item)
} else if item.type == "list" {
  list(spacing: 0.9em, ..item.items)
} else if item.type == "facts" {
  table(columns: points(item.widths), ..item.rows.map(fact).flatten())
} else if item.type == "table" {
  block(breakable: not item.short, grid-of(item))
} else if item.type == "chart" {
  block(breakable: false, {
    if item.title != "" { strong(item.title) }
    block(above: 0.6em, below: 0.6em, image(item.file, width: 100%, alt: item.at("alt", default: item.title)))
    text(size: 7.2pt, fill: muted, item.caption)
  })
} else if item.type == "contents" {
  outline(title: none, depth: 2, indent: 1.2em)
}

#if letterhead != none {
  grid(
    columns: (1fr, 1fr),
    align: (left + horizon, right + horizon),
    if letterhead.logo != none {
      box(width: 60mm, height: 15mm, align(left + horizon, layout(room => {
        let size = measure(image("logo.png"))
        let scale = calc.min(room.width / size.width, room.height / size.height)
        image("logo.png", width: size.width * scale, alt: letterhead.name)
      })))
    },
    {
      text(size: 12pt, weight: "bold", fill: accent, letterhead.name)
      block(above: 0.7em, text(size: 7.2pt, fill: muted, letterhead.address))
    },
  )
  block(above: 0.9em, below: 1.6em, line(length: 100%, stroke: 1pt + accent))
}

#block(text(size: 18pt, weight: "bold", report.heading))
#if report.subtitle != "" { block(below: 1.5em, text(size: 10pt, fill: muted, report.subtitle)) }

#for item in report.blocks { show-block(item) }
