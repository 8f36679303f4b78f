site_name: railloop
theme:
  name: readthedocs
  # It would be loaded from another site.
  highlightjs: false
use_directory_urls: false
exclude_docs: /generate.py
extra_css: [tables.css]
hooks: [docs/generate.py]
markdown_extensions: [tables, pymdownx.superfences]
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [clients, core, proto, railloop]
          options:
            preload_modules: [railloop_core, railloop_proto]
            # So that a default is shown by its value.
            force_inspection: true
            heading_level: 3
            inherited_members: true
            filters: ["!^_"]
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
