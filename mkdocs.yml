# The manual as a site: `make docs` builds it into site/.
site_name: ROAD
site_description: Short gene signatures, with an honest error estimate and a report.
copyright: MIT licence
strict: true
# Links name files, so the site also works from a folder, without a server.
use_directory_urls: false
exclude_docs: /hooks/
hooks: [docs/hooks/repository.py, docs/hooks/example.py]
extra_css: [site.css]
watch: [README.md, CHANGELOG.md, config/README.md, road]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette: {primary: custom}
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - attr_list
  - mkdocs-click
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/hooks/docstrings.py]
            filters: ["!^_"]
            heading_level: 2
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Example report: example-report.html
  - Guides:
      - guides/first-signature.md
      - guides/small-panel.md
      - guides/another-cohort.md
      - guides/clinical.md
      - guides/single-cells.md
      - guides/cluster.md
  - Using ROAD:
      - workflow.md
      - inputs.md
      - configuration.md
      - outputs.md
      - python.md
      - scanpy.md
  - Reference:
      - reference/commands.md
      - reference/models.md
      - reference/estimators.md
      - reference/evaluation.md
      - reference/scanpy.md
      - reference/path.md
  - Methods and results:
      - method.md
      - road-plus.md
      - intervals.md
      - solver.md
      - benchmarks.md
      - reproduction.md
  - The project:
      - changelog.md
      - contributing.md
