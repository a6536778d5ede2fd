// A letter's PDF: one page for the referrer or for the patient, and perhaps an appendix.

#import "sheet.typ": *
#show: sheet
#set page(margin: (x: 2cm, top: 1.8cm, bottom: 2.2cm))

#let letter = report.letter
#let panel(body, fill: rgb("#eef4f5")) = block(width: 100%, fill: fill, inset: 9pt, body)

// The type shrinks a little if that keeps the letter to one page.
#let fitted(body) = context {
  let (width, height) = (page.width - 4cm, page.height - 4cm)
  let fits(size) = measure(text(size, body), width: width).height <= height
  let size = (10pt, 9.5pt, 9pt).find(fits)
  text(if size == none { 10pt } else { size }, body)
}

#fitted[
  #letterhead()
  #line(length: 100%, stroke: rule)
  #grid(columns: (1fr, auto), gutter: 12pt, written(letter.to), letter.date)

  #for alert in letter.alerts { panel(fill: rgb("#fde3e0"), strong(alert)) }
  #addenda()
  #v(0.4em)

  #letter.greeting

  #if letter.is_clinical [
    *Re: #name(report.patient)*#if report.identity != "" [, #report.identity] \
    #text(fill: brand, strong(letter.title))

    #letter.opening

    #panel[
      #text(1.1em, strong(letter.findings))
      #if letter.note != "" { written(letter.note) }

      #strong(letter.plan)
    ]

    #table(
      columns: (auto, 1fr),
      stroke: (x, y) => if y > 0 { (top: rule) },
      inset: (left: 0pt, right: 12pt, y: 4pt),
      ..letter.rows.map(((label, value)) => (text(fill: muted, label), written(value))).flatten(),
    )

    #if letter.strip != none {
      block(sticky: true, below: 0.3em, text(9pt, strong(letter.strip.title)))
      let svg = bytes(letter.strip.svg)
      layout(page => {
        let wide = image(svg, format: "svg", width: page.width, alt: letter.strip.title)
        let tall = image(svg, format: "svg", height: letter.strip.tallest_cm * 1cm, alt: letter.strip.title)
        if measure(wide).height > letter.strip.tallest_cm * 1cm { tall } else { wide }
      })
    }
    #small[#letter.machine #letter.limit]
  ] else [
    #set text(size: 1.2em)
    #text(fill: brand, strong(letter.title)) \
    #letter.opening #if report.identity != "" [\ #small[#name(report.patient), #report.identity]]

    #panel[#strong(if letter.findings == "" { report.plain_conclusion } else { letter.findings })]
    #if letter.figures + letter.limit != "" [#letter.figures #letter.limit]

    == #words.next
    #report.next_step

    #if letter.plan != "" { par(strong(letter.plan)) }
    #if report.summary != "" { block(written(report.summary)) }

    #letter.if_worse
  ]

  #block(breakable: false, above: 1.2em)[
    #letter.closing \
    #strong(name(report.author))#credentials \
    #small[
      #if report.signed != none [#words.signed_electronically #name(report.author) #words.on #report.signed.]
      #letter.copied
    ]
  ]
]

#if report.exams.len() > 0 [
  #pagebreak()
  == #letter.appendix
  #for verdict in report.verdicts [#strong(verdict.words) #written(verdict.note)]
  #exams()
]
