format: jb-book
root: chapters/intro
parts:
  - caption: Before you start
    chapters:
      - file: chapters/primer
  - caption: Chapters
    numbered: 1
    chapters:
      - file: chapters/1-semantic-cyclic-graphs
      - file: chapters/2-joint-recurrence
      - file: chapters/3-gamma-delta-coupling
      - file: chapters/4-cellular-automaton
      - file: chapters/5-head-to-head
      - file: chapters/6-your-own-recording
      - file: chapters/7-seizures-and-sleep
      - file: chapters/8-classic-measures
  - caption: Background
    chapters:
      - file: chapters/scorecard
      - file: chapters/testing-the-verdicts
      - file: chapters/readings
      - file: chapters/related-models
      - file: chapters/glossary
      - file: chapters/bibliography
      - file: data/README
  - caption: Using the book
    chapters:
      - file: docs/running
      - file: docs/teaching
      - file: docs/reading-files
      - file: docs/cleaning
      - file: docs/many-files
      - file: docs/report
      - file: docs/benchmarks
      - file: docs/publishing
      - file: CONTRIBUTING
      - file: chapters/api/index
        sections:
          - glob: chapters/api/eegdyn*
