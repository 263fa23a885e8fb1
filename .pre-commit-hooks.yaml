- id: relc-check
  name: relc check
  description: Report the errors of .rel models.
  entry: relc check
  language: python
  files: \.rel$
- id: relc-fmt
  name: relc fmt
  description: Lay out .rel files in the one canonical way.
  entry: relc fmt
  language: python
  files: \.rel$
- id: relc-run
  name: relc run
  description: Refuse a commit after which an assert does not hold.
  entry: relc run
  language: python
  files: \.rel$
