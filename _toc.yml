format: jb-book
root: chapters/intro
parts:
  - caption: Lessons
    chapters:
      - file: chapters/lessons/a-spectra-and-surrogates
      - file: chapters/lessons/b-words-and-cycles
      - file: chapters/lessons/c-recurrence
      - file: chapters/lessons/d-envelopes-and-lags
      - file: chapters/lessons/e-the-oscillator
      - file: chapters/lessons/f-the-automaton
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
      - file: chapters/primer
      - file: chapters/scorecard
      - file: chapters/testing-the-verdicts
      - file: chapters/readings
      - file: chapters/figure-index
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
      - file: docs/labels
      - file: docs/report
      - file: docs/spectrum
      - file: docs/benchmarks
      - file: docs/publishing
      - file: CHANGELOG
      - file: CONTRIBUTING
      - file: chapters/api/index
        sections:
          - glob: chapters/api/eegdyn*
