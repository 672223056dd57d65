title: "Cycles, Recurrence and Rhythm"
author: The eegdyn developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, build, student, lib, tests]

# The one setting for publishing. Give the repository's address on GitHub, and the source,
# Binder and Colab buttons appear. Then run `make refresh`, for the notebooks' set-up cells.
repository:
  url: ""
  branch: main

# tools/book.py executes the notebooks, on copies, before Sphinx sees them.
execute:
  execute_notebooks: "off"

bibtex_bibfiles:
  - chapters/references.bib

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
  local_extensions:
    tools.book_extension: .
  config:
    autodoc_member_order: bysource
    autodoc_typehints: description
    autodoc_typehints_description_target: documented_params
    bibtex_reference_style: author_year
    default_role: literal
    myst_heading_anchors: 3
    myst_linkify_fuzzy_links: false
    napoleon_custom_sections: [[Attributes, params_style]]
    nb_merge_streams: true
    nb_render_markdown_format: myst  # Computed prose has links and citations too.
