// The look of every report. All that it says comes from report.json, as plain strings.
#let report = json("report.json")
#let muted = rgb("#566372")
#let rule = 0.5pt + rgb("#d5dce4")

#set document(title: report.title)
#set text(font: "DejaVu Sans", size: 8.6pt, fill: rgb("#1c2733"))
#set par(leading: 0.7em)
#set page(
  paper: "a4",
  margin: (x: 20mm, y: 22mm),
  header: text(size: 7pt, fill: muted, report.kind + h(1fr) + strong(report.marks.join(" · ", default: ""))),
  footer: context text(size: 7pt, fill: muted, report.footer + h(1fr) + counter(page).display("1 / 1", both: true)),
  background: if report.draft { rotate(-40deg, text(size: 110pt, weight: "bold", fill: rgb("#b4231814"), "DRAFT")) },
)
#show heading.where(level: 1): set text(size: 12pt, fill: rgb("#0b5c8a"))
#show heading.where(level: 2): set text(size: 9.6pt)
#show heading: set block(above: 1.6em, below: 0.8em)
#set table(stroke: (x, y) => (bottom: rule), inset: (x: 4pt, y: 4.5pt))

#let note(fill, body) = block(width: 100%, inset: 7pt, radius: 3pt, fill: fill, body)
#let value(cell) = if cell.match(regex("^[0-9a-f]{64}$")) != none {
  text(font: "DejaVu Sans Mono", size: 7pt, cell)
} else { cell }

#text(size: 18pt, weight: "bold", report.title)

#for item in report.blocks {
  if item.type == "heading" { heading(level: item.level, item.text) }
  else if item.type == "answer" { block(text(size: 11pt, item.text)) }
  else if item.type == "text" { par(item.text) }
  else if item.type == "warning" { note(rgb("#fdf3dc"), item.text) }
  else if item.type == "facts" {
    table(columns: (42mm, 1fr), ..item.rows.map(row => (text(fill: muted, row.at(0)), value(row.at(1)))).flatten())
  } else if item.type == "table" {
    set text(size: 7.4pt)
    table(
      // A fraction gets only what the other columns leave, which in a wide table is nothing.
      columns: if item.headers.len() < 4 { (1fr,) * item.headers.len() } else { item.headers.len() },
      table.header(..item.headers.map(cell => text(fill: muted, weight: "bold", cell))),
      ..item.rows.flatten(),
    )
  } else if item.type == "chart" {
    block(breakable: false, {
      strong(item.title)
      image(item.file, width: 100%, alt: item.title)
      text(size: 7.4pt, fill: muted, item.caption)
    })
  }
}
