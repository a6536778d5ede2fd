// A report's PDF.

#import "sheet.typ": *
#show: sheet

#letterhead()

= #words.title

#table(
  columns: (auto, 1fr),
  stroke: (x: none, y: rule),
  inset: (left: 0pt, right: 14pt, y: 5pt),
  words.patient, [#strong(name(report.patient)) #h(1em) #small(report.patient_email)#if report.identity != "" [ \ #report.identity]],
  words.cardiologist, [#name(report.author)#credentials],
  ..if report.visit != none { (words.visit, report.visit) },
  words.status, [#signature#if report.addenda.len() > 0 [, *#words.amended*]],
  words.conclusion, [#strong(report.conclusion) #for verdict in report.verdicts [ \ #verdict.words #written(verdict.note)]],
)

#addenda()

#if report.next_step != "" [
  == #words.next
  #report.next_step
]

== #words.plain
#report.plain_conclusion
#for verdict in report.verdicts [ #verdict.plain_words]
#written(report.summary)

#if report.findings != "" [
  == #words.findings
  #written(report.findings)
]

#exams()

#if report.signed != none {
  block(above: 1.5em, width: 100%, stroke: (top: rule), inset: (top: 8pt))[
    #words.signed_electronically #strong(name(report.author))#credentials #words.on #report.signed.
  ]
}
