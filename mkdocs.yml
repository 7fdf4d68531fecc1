# The manual as a site: pip install -e ".[docs]", then mkdocs serve or mkdocs build.
site_name: ssgl-omics
site_description: Which few genes explain this response, in what shape, and what do they do?
site_dir: build/site
strict: true
use_directory_urls: false  # so that the built pages also open without a server
exclude_docs: |
  *.py
  theme/
extra_css: [site.css]
hooks: [docs/site_hooks.py]
watch: [README.md, config, ssgl_omics]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# A name with * stands for the pages that match it and are not named elsewhere.
nav:
  - Home: index.md
  - Start:
      - guide.md
      - tutorials/genes.md
      - tutorials/panel.md
      - tutorials/donors.md
  - Manual:
      - usage.md
      - data.md
      - models.md
      - results.md
      - panel.md
      - enrichment.md
      - validation.md
      - anndata.md
      - clusters.md
      - plugins.md
  - Look up:
      - glossary.md
      - thresholds.md
      - Configuration: repository/config/README.md
      - "*.md"
  - API:
      - Overview: api.md
      - reference/examples.md
      - reference/preparing.md
      - reference/tl.md
      - reference/get.md
      - reference/pl.md
      - reference/report.md
      - reference/estimators.md
      - reference/io.md
      - reference/plugins.md
  - Background:
      - method.md
      - benchmarks.md
      - architecture.md
not_in_nav: repository/

theme:
  name: material
  font: false  # Web fonts would need the network.
  palette: {primary: blue grey}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight, toc.follow]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Anchors as GitHub makes them, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      custom_templates: docs/theme
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            members_order: __all__
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_toc_entry: false
            show_source: false
            line_length: 80
            merge_init_into_class: true
            filters: ["!^_"]
