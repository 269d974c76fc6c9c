site_name: maxplus
site_description: The workbench for particle cellular automata and their max-plus extensions
strict: true
use_directory_urls: false
theme:
  name: material
  font: false  # the theme would fetch its own from the network
  palette: {primary: blue grey}
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]
hooks: [docs/source_links.py, docs/tutorial_page.py, docs/mathematics.py]
markdown_extensions:
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/docstring_sections.py]
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            heading_level: 3
            members: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
nav:
  - The mathematics: index.md
  - Tutorial: tutorial.md
  - Guides:
      - Verify and prove: guide-verify.md
      - A proof that needs a hint: guide-hints.md
      - Generate a simulator: guide-simulator.md
      - A model with memory: guide-memory.md
      - A model with chance: guide-chance.md
      - Tables and figures: guide-paper.md
  - Results: results.md
  - Reference:
      - Platforms: platforms.md
      - Notation: notation.md
      - Models: models.md
      - States: states.md
      - Verifying: verify.md
      - Statuses: statuses.md
      - Proofs for real cells: real-proofs.md
      - Proofs for rules and grids: proofs.md
      - Proofs of weights: weight-proofs.md
      - Finding extensions: extensions.md
      - Heights and particles: forms.md
      - Simulators: simulators.md
      - Fitting: fitting.md
      - The census: census.md
      - Tables: tables.md
      - Pictures: pictures.md
      - Commands: commands.md
      - Python: python.md
      - Python reference: reference.md
  - About:
      - Performance: performance.md
      - Architecture: architecture.md
      - References: references.md
