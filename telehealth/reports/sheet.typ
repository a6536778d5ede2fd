// What the PDFs of a report and of a letter share. Their input is what document.py returns.

#let report = json(bytes(sys.inputs.report))
#let words = report.words
#let (brand, muted, rule) = (rgb("#0b6470"), rgb("#51636a"), 0.5pt + rgb("#c5d0d3"))
#let scripts = (
  "Arabic", "Armenian", "Bengali", "Devanagari", "Ethiopic", "Georgian", "Gujarati", "Gurmukhi",
  "Hebrew", "Kannada", "Khmer", "Lao", "Malayalam", "Myanmar", "Oriya", "Sinhala", "Tamil",
  "Telugu", "Thai", "CJK SC", "Symbols",
)

// A line runs in the direction of its first letter.
#let direction(line) = {
  let letter = line.find(regex("\p{L}"))
  let backwards = regex("[\p{Arabic}\p{Hebrew}\p{Syriac}\p{Thaana}\p{Nko}]")
  if letter != none and letter.contains(backwards) { rtl } else { ltr }
}
#let name(value) = box(text(dir: direction(value), value))
#let written(value) = for line in value.split("\n") {
  set text(dir: direction(line))
  if line.trim() == "" { v(0.6em) } else { block(width: 100%, spacing: 0.45em, line) }
}
#let small(body) = text(size: 8pt, fill: muted, body)
#let signature = if report.signed == none [Draft, not signed] else [#words.signed #report.signed]
#let credentials = if report.credentials != "" [, #report.credentials]

#let sheet(body) = {
  set document(title: words.title)
  set text(
    font: ("Noto Sans", ..scripts.map(script => "Noto Sans " + script), "Noto Emoji"),
    lang: words.language,
    size: 10pt,
    fill: rgb("#16262b"),
    // Not each font's own capital height, which leaves too little room in some scripts.
    top-edge: 0.8em,
    bottom-edge: -0.2em,
  )
  set par(leading: 0.45em, spacing: 0.9em)
  set page(
    paper: "a4",
    margin: (x: 2cm, top: 2.4cm, bottom: 2.4cm),
    header: context if here().page() > 1 { small[#name(report.patient) #h(0.6em) #report.identity #h(1fr) #signature] },
    footer: context small[
      #report.notice #h(1fr) #counter(page).display("1 / 1", both: true) \
      #words.report #report.id
    ],
    background: if report.signed == none { rotate(-35deg, text(100pt, fill: luma(232))[DRAFT]) },
  )
  show heading: set text(fill: brand)
  show heading.where(level: 2): set text(size: 11.5pt)
  show heading: set block(above: 1.5em, below: 0.8em)
  // A word too long for a line would run off the page.
  show regex("[!-~]{50,}"): word => word.text.clusters().join(sym.zws)
  body
}

#let letterhead() = if report.clinic != none {
  let contact = (report.clinic.address, report.clinic.phone).filter(part => part != "")
  grid(
    columns: (1fr, auto),
    align: horizon,
    gutter: 12pt,
    [#text(14pt, strong(report.clinic.name)) \ #small(contact.join(" · "))],
    if sys.inputs.logo != "" {
      image(bytes(sys.inputs.logo), format: "svg", width: 4.5cm, height: 1.5cm, fit: "contain", alt: "Logo")
    },
  )
}

#let addenda() = for addendum in report.addenda {
  block(width: 100%, fill: rgb("#fdf0d5"), inset: 9pt)[
    *#words.addendum* #words.signed_by #addendum.by
    #written(addendum.text)
  ]
}

#let exams() = for exam in report.exams [
  == #exam.title
  #block(sticky: true, small(exam.facts))

  #grid(
    columns: (1fr,) * 4,
    gutter: 10pt,
    ..exam.figures.map(figure => [
      #small(figure.label) \
      #if figure.text == none [#words.not_measured] else [*#figure.text* #figure.unit]
    ]),
  )
  #set text(size: 9pt)
  #list(..exam.notes)
  #for plot in exam.plots {
    block(sticky: true, above: 1.3em, strong(plot.title))
    if plot.text != "" { written(plot.text) }
    if plot.svg != none { image(bytes(plot.svg), format: "svg", width: 100%, alt: plot.title) }
  }
  #if exam.versions != "" { small[#words.analysed_by #exam.versions] }
]
